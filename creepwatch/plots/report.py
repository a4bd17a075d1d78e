"""The pictures of a test's report, as SVG."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from analysis.arrays import Floats
from analysis.hindsight import Hindsight, rate_curve
from creepwatch.plots.curves import FORECAST_REACH
from creepwatch.plots.deformation import Deformation, creep_span
from creepwatch.plots.records import add_legend, draw_condition, draw_line
from creepwatch.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, new_figure, time_unit
from creepwatch.report.conditions import Condition
from creepwatch.report.gaps import Gap
from creepwatch.report.material_values import Chart
from creepwatch.report.parts import power_of_ten, say_scientific
from creepwatch.store.entities import CreepTest
from creepwatch.store.records import Records

_WIDTH = 8.4
_MOST_FORECASTS = 600
_ONE_SIDED = 4
_TIME_TICKS = {"1 ms": 1e-3, "10 ms": 0.01, "0.1 s": 0.1, "1 s": 1, "10 s": 10, "1 min": 60, "10 min": 600}
_TIME_TICKS |= {
    "1 h": 3600,
    "1 day": 86400,
    "10 days": 864e3,
    "1 year": 31_557_600,
    "50 years": 1_577_880_000,
}


def curve_picture(
    test: CreepTest, records: Records, found: Hindsight | None, gaps: Sequence[Gap], secondary: bool
) -> bytes | None:
    origin = test.time_zero or test.armed_at
    shown = records[records.time >= origin]
    if test.time_zero and test.failed_at and test.failed_at > origin:
        shown = shown[shown.time - origin <= 1.03 * (test.failed_at - origin)]
    if np.isfinite(shown.strain).sum() < 2:
        return None
    deformation, t_s = Deformation.of(test, shown), shown.time - origin
    unit, size = time_unit(float(t_s[-1]))
    figure, (panel,) = new_figure(size=(_WIDTH, 3.9))
    several = len(deformation.sensors) > 1
    lines = deformation.sensors if several else {}
    for index, (name, values) in enumerate(lines.items()):
        style = {"color": (SKY, GREY)[index % 2], "linestyle": ("-", "--")[index // 2 % 2], "linewidth": 0.8}
        draw_line(panel, *_broken(t_s, values, gaps, origin, size), label=name, **style)
    label = "mean" if several else "measured"
    draw_line(panel, *_broken(t_s, deformation.mean, gaps, origin, size), color=BLUE, label=label)
    intact = shown.time < (test.failed_at or math.inf)
    if span := creep_span(np.concatenate([each[intact] for each in (deformation.mean, *lines.values())])):
        panel.set_ylim(span)
    if found and secondary and found.min_rate_per_s and found.min_rate_at_s:
        ends_s = found.curve.t_s[[0, -1]]
        at_minimum = np.interp(found.min_rate_at_s, found.curve.t_s, found.curve.strain)
        line = deformation.per_strain * (at_minimum + found.min_rate_per_s * (ends_s - found.min_rate_at_s))
        panel.plot(ends_s / size, line, "--", color=GREEN, linewidth=1, label="secondary line")
    for at_s, colour, stroke, name in (
        (found and found.onset_s, ORANGE, ":", "onset"),
        (found and found.onset_s and found.failure_intersection_s, PURPLE, "-.", "the two lines cross"),
        (test.failed_at and test.failed_at - origin, RED, "-", "rupture"),
        (test.unloaded_at and test.unloaded_at - origin, GREY, "-.", "unloaded"),
    ):
        if at_s:
            panel.axvline(at_s / size, color=colour, linestyle=stroke, linewidth=1.2, label=name)
    _shade_gaps(panel, gaps, origin, size, float(t_s[-1]))
    panel.set(
        xlabel=f"time since {'loading' if test.time_zero else 'arming'} [{unit}]", ylabel=deformation.label
    )
    add_legend(panel, columns=4)
    return _as_svg(figure)


def rate_picture(found: Hindsight, secondary: bool) -> bytes | None:
    t_s, rates = found.curve.t_s, rate_curve(found.curve)
    shown = (t_s > 0) & (rates > 0)
    # The first slopes look only ahead, which would show a falling rate as a level one.
    shown[: min(_ONE_SIDED, len(t_s) // 10)] = False
    if shown.sum() < 3:
        return None
    figure, (panel,) = new_figure(size=(_WIDTH, 2.7))
    panel.plot(t_s[shown], rates[shown], color=BLUE, label="creep rate")
    if secondary and found.min_rate_per_s and found.min_rate_per_s > 0:
        panel.axhline(found.min_rate_per_s, color=GREEN, linestyle="--", linewidth=1, label="secondary rate")
    if found.onset_s:
        panel.axvline(found.onset_s, color=ORANGE, linestyle=":", linewidth=1.2, label="onset")
    _log_time(panel)
    panel.set(yscale="log", ylabel="strain rate [1/s]")
    _label_decades(panel.yaxis)
    add_legend(panel, columns=3)
    return _as_svg(figure)


def loading_picture(test: CreepTest, records: Records) -> bytes | None:
    if test.loading_at is None:
        return None
    full_at = test.time_zero or test.failed_at or float(records.time.max(initial=test.loading_at))
    margin_s = max(1.0, (full_at - test.loading_at) / 5)
    ramp = records[(records.time >= test.loading_at - margin_s) & (records.time <= full_at + margin_s)]
    if np.isfinite(ramp.strain).sum() < 3:
        return None
    deformation = Deformation.of(test, ramp)
    curves = {deformation.label: deformation.mean}
    if np.isfinite(ramp.load_N).any():
        curves = {"load [kN]": np.abs(ramp.load_N) / 1000} | curves
    figure, panels = new_figure(columns=len(curves), size=(_WIDTH, 2.2))
    origin, since = (test.time_zero, "full load") if test.time_zero else (test.loading_at, "loading began")
    for panel, (label, values) in zip(panels, curves.items(), strict=True):
        draw_line(panel, ramp.time - origin, values, color=BLUE)
        panel.set(xlabel=f"time since {since} [s]", ylabel=label)
    return _as_svg(figure)


def conditions_picture(
    t_s: Floats, conditions: Sequence[Condition], under_load_s: float, gaps: Sequence[Gap], origin: float
) -> bytes:
    unit, size = time_unit(under_load_s)
    held = (t_s >= 0) & (t_s < under_load_s)
    figure, panels = new_figure(len(conditions), size=(_WIDTH, 0.5 + 1.4 * len(conditions)))
    for panel, condition in zip(panels, conditions, strict=True):
        draw_condition(panel, *_broken(t_s[held], condition.values[held], gaps, origin, size), condition)
        _shade_gaps(panel, gaps, origin, size, under_load_s)
        panel.set_xlim(0, under_load_s / size)
    panels[-1].set_xlabel(f"time under load [{unit}]")
    return _as_svg(figure)


def forecast_picture(updates: Sequence[dict[str, Any]], under_load_s: float, failed: bool) -> bytes:
    end_s = max(under_load_s, updates[-1]["t_s"])
    unit, size = time_unit(end_s)
    updates = [*updates[: -1 : len(updates) // _MOST_FORECASTS + 1], updates[-1]]
    time, best, early, late, monkman_grant = (
        np.array([update[key] for update in updates], dtype=float) / size
        for key in ("t_s", "failure_s", "failure_lo_s", "failure_hi_s", "mg_failure_s")
    )
    firm = np.array([not update.get("not_before") for update in updates]) & np.isfinite(best)
    figure, (panel,) = new_figure(size=(_WIDTH, 3.2))
    if firm.any():
        panel.fill_between(
            time, early, late, firm.tolist(), color=BLUE, alpha=0.2, lw=0, label="90 % interval"
        )
    for values, colour, stroke, label in (
        (np.where(firm, best, np.nan), BLUE, "-", "forecast"),
        (np.where(firm, np.nan, early), BLUE, ":", "not before"),
        (monkman_grant, GREEN, "--", "Monkman-Grant"),
        (time, GREY, "-", "time so far"),
    ):
        if np.isfinite(values).any():
            panel.plot(
                time, values, stroke, color=colour, linewidth=0.8 if values is time else 1.5, label=label
            )
    if failed:
        panel.axhline(under_load_s / size, color=RED, linewidth=1.2, label="rupture")
    latest = 0.0 if failed else float(np.nan_to_num(late[-1] if firm[-1] else early[-1]))
    highest = float(np.nanmax([*late[firm], *best[firm], *early, *monkman_grant, 1.3 * end_s / size]))
    top = 1.1 * max(min(highest, FORECAST_REACH * end_s / size), latest) or 1
    panel.set(xlabel=f"time under load [{unit}]", ylabel=f"time of failure [{unit}]", ylim=(0, top))
    add_legend(panel, columns=6)
    return _as_svg(figure)


def material_picture(charts: Sequence[Chart]) -> bytes:
    figure, panels = new_figure(columns=len(charts), size=(_WIDTH, 3))
    for panel, chart in zip(panels, charts, strict=True):
        strokes = iter((("black", "-"), (GREEN, "--")))
        for line in chart.lines:
            if line.measured:
                panel.plot(line.t_s, line.values, "o", color=SKY, ms=4.5, mew=0, label=line.label)
            else:
                colour, stroke = next(strokes)
                panel.plot(line.t_s, line.values, stroke, color=colour, linewidth=1.1, label=line.label)
        if chart.log_y:
            panel.set_yscale("log", nonpositive="mask")
            _label_decades(panel.yaxis)
        panel.set_ylabel(chart.y_label)
        _log_time(panel, most_ticks=12 // len(charts))
    add_legend(panels[0], columns=3)
    return _as_svg(figure)


def _broken(
    t_s: Floats, values: Floats, gaps: Sequence[Gap], origin: float, size: float
) -> tuple[Floats, Floats]:
    """Times in the axis's unit, and values with a NaN in each gap, so that no line is drawn across it."""
    middles = [
        middle for gap in gaps if 0 < (middle := (gap.start + gap.end) / 2 - origin) < t_s.max(initial=0)
    ]
    rows = t_s.searchsorted(middles)
    return np.insert(t_s, rows, middles) / size, np.insert(values, rows, np.nan)


def _shade_gaps(panel: Axes, gaps: Sequence[Gap], origin: float, size: float, end_s: float) -> None:
    spans = np.clip([(gap.start - origin, gap.end - origin) for gap in gaps], 0, end_s) / size
    if bars := [(start, end - start) for start, end in spans if end > start]:
        whole_height = panel.get_xaxis_transform()
        limits = panel.get_ylim()
        panel.broken_barh(bars, (0, 1), transform=whole_height, color=GREY, alpha=0.2, lw=0, label="gap")
        panel.set_ylim(limits)


def _log_time(panel: Axes, most_ticks: int = 12) -> None:
    panel.set(xscale="log", xlabel="time under load (logarithmic)")
    low, high = panel.get_xlim()
    ticks = [(at_s, name) for name, at_s in _TIME_TICKS.items() if low <= at_s <= high]
    if len(ticks) < 2:
        panel.set_xlabel("time under load [s] (logarithmic)")
        _label_decades(panel.xaxis)
        return
    at_s, names = zip(*ticks[:: math.ceil(len(ticks) / most_ticks)], strict=True)
    panel.set_xticks(at_s, names)
    panel.xaxis.set_minor_locator(NullLocator())


def _label_decades(axis: Axis) -> None:
    """matplotlib's own labels are formulas, and its parser for them must not run in two threads at once."""
    low, high = axis.get_view_interval()
    axis.set_minor_formatter(NullFormatter())
    if high < 100 * low:
        round_steps = LogLocator(subs=(1, 2, 5)) if high > 5 * low else MaxNLocator(4, steps=[1, 2, 5, 10])
        axis.set_major_locator(round_steps)
        axis.set_major_formatter(FuncFormatter(lambda at, _: say_scientific(at).replace(".00 ×", " ×")))
    else:
        axis.set_major_formatter(FuncFormatter(lambda at, _: power_of_ten(round(math.log10(at)))))


def _as_svg(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return picture.getvalue()
