"""The picture in an alert's mail: the curve with its forecast, or what is out of order."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from alerts.notice import Notice
from analysis.arrays import Floats
from creepwatch.plots.records import Deformation, add_legend, draw_condition, draw_line, frame_creep
from creepwatch.plots.style import BLUE, GREY, ORANGE, RED, as_png, new_figure, time_unit
from creepwatch.report.conditions import conditions_of
from creepwatch.report.sample import sample_since_loading
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records

_CONDITIONS = {"load_out_of_tolerance": 0, "temperature_out_of_band": 1, "humidity_out_of_band": 2}
_ABOUT_SENSORS = ("sensor_fault", "sensors_diverge", "displacement_limit", "near_end_of_travel")
# So small in inches that its 10-point type is 12 pixels high on a phone.
_WIDTH, _PANEL_HEIGHT, _DPI = 4.1, 2.2, 170
_LEGEND = 9.5
_LATEST_RECORDS = 600
# In times the time under load: the end of the axis, and a forecast so close that it needs a panel of its own.
_REACH, _CLOSE = 3.0, 1.12


def mail_picture(data: Path, notice: Notice) -> bytes | None:
    figure = mail_figure(data, notice)
    return None if figure is None else as_png(figure)


def mail_figure(data: Path, notice: Notice) -> Figure | None:
    """Drawn from the store, which is committed before a mail is written. None where nothing would help."""
    if notice.test_id is None:
        return None
    with StoreReader(data) as reader:
        test = reader.test(notice.test_id)
        if not _is_stored(reader, notice):
            return None
        if notice.warns_of_failure:
            latest = reader.latest_forecast(test)
            return _curve_figure(test, sample_since_loading(reader, test), latest.update if latest else {})
        records = reader.records_after(test, reader.record_count(test) - _LATEST_RECORDS)
    records = records[np.argsort(records.time, kind="stable")]
    return _trouble_figure(test, records[records.time >= (test.time_zero or 0)], notice)


def warm_up() -> None:
    """Load matplotlib's fonts now, so that the first warning does not wait for them."""
    as_png(_new_figure(1, simulated=True)[0])


def _is_stored(reader: StoreReader, notice: Notice) -> bool:
    """While the disk is full, mail goes on from memory, and a picture of the store would be an old one."""
    sql = "SELECT 1 FROM events WHERE test_id = ? AND json_extract(details, '$.alert') = ? LIMIT 1"
    return reader.db.execute(sql, (notice.test_id, notice.kind)).fetchone() is not None


def _curve_figure(test: CreepTest, records: Records, update: Mapping[str, Any]) -> Figure | None:
    if test.time_zero is None or np.isfinite(records.strain).sum() < 2:
        return None
    t_s, deformation = records.time - test.time_zero, Deformation.of(test, records)
    failed_s = None if test.failed_at is None else test.failed_at - test.time_zero
    now_s = failed_s or float(t_s[-1])
    late_s = update.get("failure_lo_s" if update.get("not_before") else "failure_hi_s")
    end_s = now_s if test.failed_at else float(np.clip(late_s or now_s, now_s, _REACH * now_s))
    close = now_s < end_s < _CLOSE * now_s
    figure, panels = _new_figure(1 + close, simulated=test.setup.simulated)

    def draw(panel: Axes, from_s: float, to_s: float, origin_s: float, since: str) -> None:
        unit, size = time_unit(to_s - from_s)
        shown = (t_s >= from_s) & (t_s <= to_s)
        draw_line(panel, (t_s[shown] - origin_s) / size, deformation.mean[shown], color=BLUE, linewidth=2)
        frame_creep(panel, deformation.mean[shown & (t_s < (failed_s or math.inf))])
        _mark_outlook(panel, update, failed_s, origin_s, size)
        panel.set(xlabel=f"{since} [{unit}]", ylabel=deformation.label)
        panel.set_xlim((from_s - origin_s) / size, (to_s - origin_s) / size)

    draw(panels[0], -0.02 * end_s, 1.05 * end_s, 0.0, "time under load")
    if close:
        ahead_s = end_s - now_s
        draw(
            panels[1], now_s - 2 * ahead_s, end_s + ahead_s / 4, now_s, "close-up: time from the last record"
        )
    add_legend(panels[0], _LEGEND, columns=3)
    return figure


def _mark_outlook(
    panel: Axes, update: Mapping[str, Any], failed_s: float | None, origin_s: float, size: float
) -> None:
    onset, best, early, late = (
        None if update.get(key) is None else (update[key] - origin_s) / size
        for key in ("onset_s", "failure_s", "failure_lo_s", "failure_hi_s")
    )
    if onset is not None:
        panel.axvline(onset, color=ORANGE, linestyle=":", linewidth=2, label="onset")
    if failed_s is not None:
        panel.axvline((failed_s - origin_s) / size, color=RED, linewidth=1.5, label="failure")
    elif update.get("not_before") and early is not None:
        panel.axvline(early, color=GREY, linestyle="--", linewidth=1.5, label="failure not before")
    elif best is not None:
        panel.axvline(best, color=RED, linestyle="--", linewidth=1.5, label="forecast")
        if early is not None and late is not None:
            panel.axvspan(early, late, color=RED, alpha=0.18, linewidth=0, label="90 % interval")


def _trouble_figure(test: CreepTest, records: Records, notice: Notice) -> Figure | None:
    """The latest records of what the alert is about."""
    if len(records) < 2:
        return None
    unit, size = time_unit(float(np.ptp(records.time)))
    time = (records.time - records.time[-1]) / size
    if notice.kind in _CONDITIONS:
        condition = conditions_of(test, records)[_CONDITIONS[notice.kind]]
        figure, (panel,) = _new_figure(1, simulated=test.setup.simulated)
        draw_condition(panel, time, condition.values, condition)
    elif sensors := _sensors_concerned(deformation := Deformation.of(test, records), notice):
        figure, (panel,) = _new_figure(1, simulated=test.setup.simulated)
        for name, values in sensors.items():
            draw_line(panel, time, values, label=name)
        panel.set_ylabel(deformation.label)
    else:
        return None
    panel.set(xlabel=f"time from the last record [{unit}]", xlim=(time[0], -0.03 * time[0]))
    add_legend(panel, _LEGEND, columns=2)
    return figure


def _sensors_concerned(deformation: Deformation, notice: Notice) -> dict[str, Floats]:
    """All of them, since the others show whether it is the sensor or the specimen."""
    if notice.kind not in _ABOUT_SENSORS or (notice.about and notice.about not in deformation.sensors):
        return {}
    return {name: values for name, values in deformation.sensors.items() if np.isfinite(values).any()}


def _new_figure(rows: int, *, simulated: bool) -> tuple[Figure, list[Axes]]:
    """With fixed margins, since working them out would double the time."""
    height = 0.75 + rows * _PANEL_HEIGHT - 0.1 * (rows - 1)
    figure, panels = new_figure(rows, size=(_WIDTH, height))
    figure.set_layout_engine(None)
    figure.set_dpi(_DPI)
    figure.subplots_adjust(left=0.19, right=0.97, bottom=0.5 / height, top=1 - 0.45 / height, hspace=0.36)
    for panel in panels:
        panel.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        panel.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        panel.ticklabel_format(useOffset=False)
    if simulated:
        panels[0].text(0.02, 0.98, "simulated", color=GREY, va="top", transform=panels[0].transAxes)
    return figure, panels
