"""The picture in an alert's mail: the curve with its forecast, or what is out of order."""

import math
from collections.abc import Mapping
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from alerts.notice import Notice
from analysis.arrays import Floats
from analysis.thinning import thin
from creepwatch.plots.deformation import Deformation, creep_span
from creepwatch.plots.raster import DASHED, DOTTED, Line, Mark, Panel, Shade, Span, as_png
from creepwatch.plots.style import BLUE, GREEN, GREY, ORANGE, RED, SERIES, time_unit
from creepwatch.report.conditions import conditions_of
from creepwatch.report.sample import sample_since_loading
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records

# The place of each in `conditions_of`.
_CONDITIONS = {"load_out_of_tolerance": 0, "temperature_out_of_band": 1, "humidity_out_of_band": 2}
_ABOUT_SENSORS = ("sensor_fault", "sensors_diverge", "displacement_limit", "near_end_of_travel")
_LATEST_RECORDS = 600
_POINTS = 2000
# In times the time under load: the end of the axis, and a forecast so close that it needs a panel of its own.
_REACH, _CLOSE = 3.0, 1.12


def mail_picture(data: Path, notice: Notice) -> bytes | None:
    """Drawn from the store, which is committed before a mail is written. None where nothing would help."""
    if notice.test_id is None:
        return None
    with StoreReader(data) as reader:
        test = reader.test(notice.test_id)
        panels = mail_panels(reader, test, notice)
    return as_png(panels, remark="simulated" if test.setup.simulated else "") if panels else None


def mail_panels(reader: StoreReader, test: CreepTest, notice: Notice) -> list[Panel]:
    if not _is_stored(reader, notice):
        return []
    if notice.warns_of_failure:
        latest = reader.latest_forecast(test)
        return _curve_panels(test, sample_since_loading(reader, test), latest.update if latest else {})
    records = reader.records_after(test, reader.record_count(test) - _LATEST_RECORDS)
    records = records[np.argsort(records.time, kind="stable")]
    return _trouble_panels(test, records[records.time >= (test.time_zero or 0)], notice)


def warm_up() -> None:
    """Load the font and the PNG writer now, so that the first warning does not wait for them."""
    as_png([Panel("", "", (0, 1), (0, 1), [])])


def _is_stored(reader: StoreReader, notice: Notice) -> bool:
    """While the disk is full, mail goes on from memory, and a picture of the store would be an old one."""
    sql = "SELECT 1 FROM events WHERE test_id = ? AND json_extract(details, '$.alert') = ? LIMIT 1"
    return reader.db.execute(sql, (notice.test_id, notice.kind)).fetchone() is not None


def _curve_panels(test: CreepTest, records: Records, update: Mapping[str, Any]) -> list[Panel]:
    if test.time_zero is None or np.isfinite(records.strain).sum() < 2:
        return []
    t_s, deformation = records.time - test.time_zero, Deformation.of(test, records)
    failed_s = None if test.failed_at is None else test.failed_at - test.time_zero
    now_s = failed_s or float(t_s[-1])
    late_s = update.get("failure_lo_s" if update.get("not_before") else "failure_hi_s")
    end_s = now_s if test.failed_at else float(np.clip(late_s or now_s, now_s, _REACH * now_s))

    def panel(from_s: float, to_s: float, origin_s: float, since: str) -> Panel:
        unit, size = time_unit(to_s - from_s)
        shown = (t_s >= from_s) & (t_s <= to_s)
        intact = deformation.mean[shown & (t_s < (failed_s or math.inf))]
        return Panel(
            f"{since} [{unit}]",
            deformation.label,
            ((from_s - origin_s) / size, (to_s - origin_s) / size),
            creep_span(intact) or _span_of(deformation.mean),
            [_line((t_s[shown] - origin_s) / size, deformation.mean[shown], BLUE)],
            *_outlook(update, failed_s, origin_s, size),
        )

    if end_s <= 0:
        return []
    panels = [panel(-0.02 * end_s, 1.05 * end_s, 0.0, "time under load")]
    if now_s < end_s < _CLOSE * now_s:
        ahead_s = end_s - now_s
        panels.append(
            panel(now_s - 2 * ahead_s, end_s + ahead_s / 4, now_s, "close-up: time from the last record")
        )
    return panels


def _outlook(
    update: Mapping[str, Any], failed_s: float | None, origin_s: float, size: float
) -> tuple[list[Mark], list[Shade]]:
    onset, best, early, late = (
        None if update.get(key) is None else (update[key] - origin_s) / size
        for key in ("onset_s", "failure_s", "failure_lo_s", "failure_hi_s")
    )
    marks, shades = [], []
    if onset is not None:
        marks.append(Mark(onset, ORANGE, "onset", DOTTED))
    if failed_s is not None:
        marks.append(Mark((failed_s - origin_s) / size, RED, "failure"))
    elif update.get("not_before") and early is not None:
        marks.append(Mark(early, GREY, "failure not before", DASHED))
    elif best is not None:
        marks.append(Mark(best, RED, "forecast", DASHED))
        if early is not None and late is not None:
            shades.append(Shade(RED, "90 % interval", x=(early, late)))
    return marks, shades


def _trouble_panels(test: CreepTest, records: Records, notice: Notice) -> list[Panel]:
    """The latest records of what the alert is about."""
    if len(records) < 2 or not (length_s := float(np.ptp(records.time))):
        return []
    unit, size = time_unit(length_s)
    time = (records.time - records.time[-1]) / size
    x_label, x_span = f"time from the last record [{unit}]", (time[0], -0.03 * time[0])
    if notice.kind in _CONDITIONS:
        condition = conditions_of(test, records)[_CONDITIONS[notice.kind]]
        y_label, band = f"{condition.name} [{condition.unit}]", condition.band
        y_span = _span_of(np.append(condition.values, band or ()))
        shades = [Shade(GREEN, "tolerance", y=band)] if band else []
        return [Panel(x_label, y_label, x_span, y_span, [_line(time, condition.values, BLUE)], shades=shades)]
    deformation = Deformation.of(test, records)
    if not (sensors := _sensors_concerned(deformation, notice)):
        return []
    lines = [_line(time, sensors[name], colour, name) for name, colour in zip(sensors, cycle(SERIES))]
    return [Panel(x_label, deformation.label, x_span, _span_of(np.array(list(sensors.values()))), lines)]


def _sensors_concerned(deformation: Deformation, notice: Notice) -> dict[str, Floats]:
    """All of them, since the others show whether it is the sensor or the specimen."""
    if notice.kind not in _ABOUT_SENSORS or (notice.about and notice.about not in deformation.sensors):
        return {}
    return {name: values for name, values in deformation.sensors.items() if np.isfinite(values).any()}


def _line(x: Floats, y: Floats, colour: str, label: str = "") -> Line:
    rows = thin(x, y, _POINTS)
    return Line(x[rows], y[rows], colour, label)


def _span_of(values: Floats) -> Span:
    """An axis for all these values, even if they are level or missing."""
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    margin = 0.05 * (high - low or abs(high) or 1)
    return low - margin, high + margin
