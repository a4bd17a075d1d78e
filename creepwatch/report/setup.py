"""The sections on what was tested, with what, and how it was loaded."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo

import numpy as np

from creepwatch.plots.report import loading_picture
from creepwatch.quantities import say_duration
from creepwatch.report.conditions import held_values
from creepwatch.report.dossier import Dossier
from creepwatch.report.parts import Picture, Section, Table, known, say_amount, say_time
from creepwatch.store.entities import AppliedScaling, Sensor

_KILO = 1e-3
_RIG_KINDS = {"hydraulic": "hydraulic sustained-load rig", "lever": "lever frame"}


def specimen_section(dossier: Dossier, zone: tzinfo) -> Section:
    test, imported = dossier.test, dossier.details("imported")
    specimen, setup = test.specimen, test.setup
    cast_at, loaded_at = specimen.cast_at, test.time_zero
    rig = f"{test.rig}, a {_RIG_KINDS.get(setup.rig_kind, setup.rig_kind)}"
    facts = [
        ("Material", specimen.material or "not stated"),
        ("Diameter", say_amount(specimen.diameter_mm, "mm")),
        ("Embedment", say_amount(specimen.embedment_mm, "mm")),
        ("Gauge length", say_amount(specimen.gauge_length_mm, "mm")),
        (
            "Cross-section" if specimen.area_mm2 else "Bonded area",
            say_amount(specimen.loaded_area_mm2, "mm²"),
        ),
        ("Cast", say_time(cast_at, zone) if cast_at else None),
        ("Age at loading", say_duration(loaded_at - cast_at) if cast_at and loaded_at else None),
        ("Reference capacity", say_amount(specimen.reference_capacity_N, "kN", _KILO)),
        ("Failure displacement", say_amount(specimen.failure_displacement_mm, "mm")),
        ("Stated stress", say_amount(imported.get("stress_MPa"), "MPa")),
        ("Stated temperature", say_amount(imported.get("temperature_degC"), "°C")),
        ("Rig", "not known" if dossier.is_imported else rig),
        ("Piston area", say_amount(setup.piston_area_mm2, "mm²")),
        ("Lever ratio", say_amount(setup.lever_ratio)),
    ]
    return Section("Specimen and rig", known(facts), notes=imported.get("notes", ()))


def sensors_section(dossier: Dossier, zone: tzinfo) -> Section:
    title, sensors = "Sensors and calibrations", dossier.test.setup.sensors
    if not sensors:
        return Section(title, notes=["An imported test has no record of its sensors."])
    overview = [
        (sensor.name, sensor.role.value, sensor.instrument, _say_missing(dossier, column))
        for column, sensor in enumerate(sensors)
    ]
    scalings = [
        (
            sensor.name,
            say_time(scaling.time, zone),
            _say_scaling(sensor, scaling),
            _say_calibration(dossier, scaling, zone),
        )
        for sensor in sensors
        for scaling in _scalings_used(dossier, sensor)
    ]
    tables = [
        Table(("Channel", "Measures", "Instrument", "Without a value, under load"), overview),
        Table(("Channel", "From", "Value of the raw reading x", "Calibration"), scalings, unbroken=2),
    ]
    return Section(title, tables=tables)


def loading_section(dossier: Dossier, zone: tzinfo) -> Section:
    test, specimen = dossier.test, dossier.test.specimen
    moments = {
        "Armed": None if dossier.is_imported else test.armed_at,
        "Loading began": test.loading_at,
        "Full load (time zero)": test.time_zero,
        "Unloaded": test.unloaded_at,
        "Recording ended": test.ended_at,
    }
    ramp_s = test.time_zero - test.loading_at if test.time_zero and test.loading_at else None
    facts = [
        ("Sustained load", say_amount(specimen.load_N, "kN", _KILO)),
        ("Share of the capacity", f"{100 * specimen.load_level:.3g} %" if specimen.load_level else None),
        ("Stress" if specimen.area_mm2 else "Bond stress", say_amount(specimen.stress_MPa, "MPa")),
        ("Weight", say_amount(specimen.weight_kg, "kg")),
        ("Load at time zero", say_amount(test.held_load_N, "kN", _KILO)),
        ("Strain at time zero", say_amount(test.initial_strain, "%", 100)),
        ("Ramp", say_duration(ramp_s) if ramp_s and ramp_s > 0 else None),
        ("Loading rate", say_amount(test.ramp_rate_N_per_s, "kN/s", _KILO)),
        *((label, say_time(at, zone)) for label, at in moments.items() if at is not None),
    ]
    svg = loading_picture(test, dossier.records)
    return Section("Loading", known(facts), pictures=[Picture(svg, "The loading ramp.")] if svg else [])


def _say_missing(dossier: Dossier, column: int) -> str:
    records, start = dossier.records, dossier.test.time_zero
    if start is None:
        return "–"
    values, seconds = held_values(
        records.time, records.values[:, column], dossier.unrecorded, start, start + dossier.under_load_s
    )
    missing_s = float(seconds[np.isnan(values)].sum())
    return say_duration(missing_s) if missing_s else "never"


def _scalings_used(dossier: Dossier, sensor: Sensor) -> list[AppliedScaling]:
    """Without those that were replaced before any record, as by the zeroing when a test is armed."""
    own = [scaling for scaling in dossier.scalings if scaling.channel == sensor.name]
    first_rows = dossier.records.time.searchsorted([scaling.time for scaling in own]).tolist()
    return list(dict(zip(first_rows, own, strict=True)).values())


def _say_scaling(sensor: Sensor, scaling: AppliedScaling) -> str:
    constant, *others = scaling.coefficients
    formula = " + ".join(_terms([round(constant - scaling.zero, 12), *others])).replace("+ -", "− ")
    unit = {"": "strain", "degC": "°C"}.get(sensor.role.unit, sensor.role.unit)
    raw_unit = f", with x in {sensor.raw_unit}" if sensor.raw_unit and sensor.raw_unit != unit else ""
    return f"{formula or 0} [{unit}]{raw_unit}"


def _terms(coefficients: Sequence[float]) -> Iterator[str]:
    for power, coefficient in reversed(list(enumerate(coefficients))):
        variable = {0: "", 1: " x", 2: " x²", 3: " x³"}.get(power, f" x^{power}")
        if coefficient:
            yield f"{coefficient:.6g}{variable}".removeprefix("1 ")


def _say_calibration(dossier: Dossier, scaling: AppliedScaling, zone: tzinfo) -> str:
    for each in dossier.calibrations:
        if (each.channel, each.time) == (scaling.channel, scaling.calibrated_at):
            method = f"{len(each.points)} points" if each.method == "points" else each.method
            words = f"{say_time(each.time, zone)[:10]} by {each.who}, {method}"
            if each.due_at is None:
                return words
            overdue = ", overdue during the test" if each.due_at < dossier.last_record_at else ""
            return f"{words}; due {say_time(each.due_at, zone)[:10]}{overdue}"
    return "as in the lab file"
