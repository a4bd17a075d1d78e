"""Watches whether a running test is still the test that was meant: its sensors, load and climate."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from alerts.notice import Notice, Severity
from creepwatch.station.adjustments import Adjustments
from creepwatch.station.loading import SLOW_STRAIN
from creepwatch.station.logbook import Logbook
from creepwatch.station.rig import Rig
from creepwatch.store.entities import CreepTest, State
from creepwatch.store.records import Records
from daq.readings import Quality

# For each kind: how long trouble must last to be raised, and how long it must stay away to be cleared.
PATIENCE_S = {
    "sensor_fault": (10, 60),
    "load_out_of_tolerance": (30, 300),
    "temperature_out_of_band": (300, 1800),
    "humidity_out_of_band": (900, 1800),
    "sensors_diverge": (60, 1800),
    "displacement_limit": (5, 300),
    "near_end_of_travel": (10, 300),
    "calibration_due": (0, 0),
}
# A sensor that is still left out after this long has been forgotten.
RESEATING_PATIENCE_S = (900, 0)
# A technician may still be at the rig.
WAITING_PATIENCE_S = (300, 30)
# An open alert stays open down to this share of its limit, so that noise at the limit is one alert.
HYSTERESIS = 0.9
END_OF_TRAVEL = 0.1
# Below this strain, the difference between two sensors is noise and seating.
LEAST_STRAIN_FOR_BENDING = 2e-4

_ADVICE = {
    Quality.OUT_OF_RANGE: "It may be at the end of its travel, or its cable may be broken.",
    Quality.OPEN_CIRCUIT: "The gauge, its leads or its current loop are broken, or it has no supply.",
    Quality.STUCK: "Its reading has stopped changing. It may be jammed, or its conditioner may have hung.",
}


class Check(NamedTuple):
    kind: str
    channel: str
    level: float  # above 1 is trouble; NaN is "cannot be told now"
    words: Callable[[], tuple[str, str]]  # headline and text
    patience_s: tuple[float, float] | None = None  # if not that of its kind


def watch_validity(rig: Rig, test: CreepTest, logbook: Logbook, adjustments: Adjustments) -> None:
    if rig.sensors.latest is None or test.state is State.FAILED:
        return
    row = rig.sensors.latest[-1:]
    checks = [*_sensor_checks(rig, row), *_calibration_checks(rig, logbook, adjustments)]
    if test.state in (State.HOLDING, State.UNLOADED):
        checks += _climate_checks(rig, row)
    if test.state is State.ARMED:
        checks += [_waiting_check(rig, row), *_bending_checks(rig, row, only_opposed=True)]
    if test.state is State.HOLDING:
        checks += [*_load_checks(rig, test, row), *_deformation_checks(rig, row), *_travel_checks(rig, row)]
    for check in checks:
        if math.isnan(check.level):
            continue
        key, notice = (check.kind, rig.name, check.channel), None
        if check.level > (HYSTERESIS if logbook.is_open(key) else 1):
            severity = Severity.INFO if check.kind == "calibration_due" else Severity.WARNING
            headline, text = check.words()
            notice = Notice(
                check.kind, severity, headline, *key[1:], text, (("Test", test.name),), test_id=test.id
            )
        logbook.watch(key, notice, *(check.patience_s or PATIENCE_S[check.kind]))


def _sensor_checks(rig: Rig, row: Records) -> Iterator[Check]:
    for name, feed, code in zip(rig.sensors.names, rig.sensors.feeds, row.quality[0].tolist(), strict=True):
        # A silent instrument is one alert of its own, not one for each of its channels.
        if code == Quality.RESEATING:
            yield _reseating_check(rig.name, name)
        elif feed.poller.error is None:
            yield _sensor_check(name, code)


def fault_advice(quality: Quality) -> str:
    return _ADVICE.get(quality, "Check the sensor and its wiring.")


def _reseating_check(rig: str, name: str) -> Check:
    text = f"It is left out of the curve until `creepwatch reseat {rig} {name} --done`."
    return Check(
        "sensor_fault",
        name,
        math.inf,
        lambda: (f"{name} is still being re-seated", text),
        RESEATING_PATIENCE_S,
    )


def _sensor_check(name: str, code: int) -> Check:
    def words() -> tuple[str, str]:
        advice = fault_advice(Quality(code))
        return f"{name} gives no value: {Quality(code).label}", f"{advice} The gap is flagged in the records."

    return Check("sensor_fault", name, math.inf if code else 0, words)


def _calibration_checks(rig: Rig, logbook: Logbook, adjustments: Adjustments) -> Iterator[Check]:
    for name in rig.sensors.names:
        due_at = adjustments.due_at(rig.lab.channels[name], logbook.letterhead.zone)
        yield _calibration_check(name, due_at or math.inf, logbook)


def _calibration_check(name: str, due_at: float, logbook: Logbook) -> Check:
    def words() -> tuple[str, str]:
        return f"the calibration of {name} is overdue", f"It was due on {logbook.local_time(due_at)[:10]}."

    return Check("calibration_due", name, math.inf if logbook.now() > due_at else 0, words)


def _climate_checks(rig: Rig, row: Records) -> Iterator[Check]:
    yield _band_check(
        "temperature", float(row.column("temperature_degC")[0]), rig.settings.temperature_band, "°C"
    )
    yield _band_check("humidity", float(row.column("humidity_pct")[0]), rig.settings.humidity_band, "%")


def _band_check(quantity: str, value: float, band: tuple[float, float] | None, unit: str) -> Check:
    low, high = band or (0, 0)

    def words() -> tuple[str, str]:
        return f"{quantity} is {value:.1f} {unit}", f"It should stay between {low:g} and {high:g} {unit}."

    return Check(
        f"{quantity}_out_of_band", "", abs(2 * value - low - high) / (high - low) if band else 0, words
    )


def _load_checks(rig: Rig, test: CreepTest, row: Records) -> Iterator[Check]:
    if rig.run and rig.run.signs.lost_load.is_unexplained:
        return  # it may be a break, which has warnings of its own
    if sustained_N := test.specimen.load_N or abs(test.held_load_N or 0):
        load_N, tolerance = abs(float(row.load_N[0])), rig.settings.load_tolerance
        yield Check(
            "load_out_of_tolerance",
            "",
            abs(load_N / sustained_N - 1) / tolerance,
            lambda: (
                f"load is {load_N / 1000:.4g} kN, not {sustained_N / 1000:.4g} kN",
                f"It should stay within {100 * tolerance:g} % of that. Check the pump and the seals.",
            ),
        )


def _waiting_check(rig: Rig, row: Records) -> Check:
    strain = abs(float(row.strain[0]))
    text = (
        "No failure is warned of before time zero. If it is under load, check the load sensor and run "
        f"`creepwatch loaded {rig.name}`. If it has only settled, run `creepwatch zero {rig.name}`."
    )
    headline = "the specimen has deformed, but no loading was seen"
    return Check(
        "load_out_of_tolerance", "", strain / SLOW_STRAIN, lambda: (headline, text), WAITING_PATIENCE_S
    )


def _bending_checks(rig: Rig, row: Records, *, only_opposed: bool = False) -> Iterator[Check]:
    values = [value for value in row.values[0, rig.sensors.deformation].tolist() if not math.isnan(value)]
    if len(values) < 2:
        return
    if min(max(values), -min(values)) > LEAST_STRAIN_FOR_BENDING * rig.sensors.length_mm:
        text = "Their mean then hides the creep. One may be wired or scaled backwards, or the specimen bends."
        yield Check("sensors_diverge", "", math.inf, lambda: ("sensors move in opposite directions", text))
    elif only_opposed:
        yield Check("sensors_diverge", "", 0, lambda: ("", ""))
    elif (mean := sum(values) / len(values)) and abs(row.strain[0]) > LEAST_STRAIN_FOR_BENDING:
        bending = max(abs(value - mean) for value in values) / abs(mean)
        yield Check(
            "sensors_diverge",
            "",
            bending / rig.settings.max_bending,
            lambda: (
                f"sensors differ from their mean by {100 * bending:.0f} %",
                "The specimen may be bending, or a sensor may have slipped.",
            ),
        )


def _deformation_checks(rig: Rig, row: Records) -> Iterator[Check]:
    yield from _bending_checks(rig, row)
    limit_mm = rig.settings.displacement_limit or math.inf
    displacement_mm = abs(float(row.column("displacement_mm")[0]))
    yield Check(
        "displacement_limit",
        "",
        displacement_mm / limit_mm,
        lambda: (f"displacement has reached {displacement_mm:.3g} mm", f"Its limit is {limit_mm:g} mm."),
    )


def _travel_checks(rig: Rig, row: Records) -> Iterator[Check]:
    for column in rig.sensors.deformation:
        scaling, value = rig.sensors.scaler.scalings[column], float(row.values[0, column])
        low, high = scaling.valid
        if math.isfinite(high - low):
            # Only the end that it is moving towards matters.
            left = high - (value + scaling.zero) if value >= 0 else value + scaling.zero - low
            yield _travel_check(rig.name, rig.sensors.names[column], left / (high - low))


def _travel_check(rig: str, name: str, share_left: float) -> Check:
    def words() -> tuple[str, str]:
        headline = f"{name} has {100 * share_left:.0f} % of its travel left"
        return (
            headline,
            f"Re-seat it with `creepwatch reseat {rig} {name}`, which keeps the curve continuous.",
        )

    return Check("near_end_of_travel", name, END_OF_TRAVEL / (share_left + 1e-9), words)
