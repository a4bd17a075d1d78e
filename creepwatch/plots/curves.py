"""Pictures of one creep curve: as it was followed live, and with hindsight."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.arrays import Floats
from analysis.hindsight import Hindsight, rate_curve
from creepwatch.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, new_figure, time_unit

MOST_RECORDS = 5000  # more dots add only weight
FORECAST_REACH = 2.5  # times the test's duration: the highest top of the forecast's axis
RATE_DECADES = 1e3  # above the median rate: the first and last moments would flatten all the rest
_ALERT_COLOURS = {"tertiary_onset": ORANGE, "failure_soon": PURPLE, "failed": RED}


def replay_figure(name: str, lines: list[dict[str, Any]]) -> Figure:
    """Strain, rate and forecast at each update of a monitor, with its alerts."""

    def column(key: str) -> Floats:
        return np.array([line[key] for line in lines], dtype=float)

    unit, size = time_unit(lines[-1]["t_s"])
    time = column("t_s") / size
    forecasts = bool(np.isfinite(column("failure_s")).any())
    figure, panels = new_figure(2 + forecasts, size=(7.5, 5.5 + 2.5 * forecasts))
    panels[0].plot(time, 100 * column("strain"))
    panels[1].plot(time, column("rate_per_s"), label="rate")
    panels[1].plot(time, column("min_rate_per_s"), color=GREEN, linestyle="--", label="minimum so far")
    if forecasts:
        panel = panels[2]
        early, late = column("failure_lo_s") / size, column("failure_hi_s") / size
        panel.fill_between(time, early, late, color=BLUE, alpha=0.2, linewidth=0, label="90 % interval")
        panel.plot(time, column("failure_s") / size, color=BLUE, label="forecast")
        if np.isfinite(column("mg_failure_s")).any():
            panel.plot(
                time, column("mg_failure_s") / size, color=GREEN, linestyle="--", label="Monkman-Grant"
            )
        panel.plot(time, time, color=GREY, linewidth=0.8, label="now")
        top = min(FORECAST_REACH * time[-1], 1.1 * np.nanmax(np.r_[late, column("failure_s") / size, time]))
        panel.set(ylabel=f"time of failure [{unit}]", ylim=(0, top or 1))
    for line in lines:
        for kind in line["alerts"]:
            _mark(panels, line["t_s"] / size, _ALERT_COLOURS[kind], kind)
    _finish(panels, name, unit, np.interp(np.linspace(0, time[-1]), time, column("rate_per_s")))
    return figure


def hindsight_figure(name: str, t_s: Floats, strain: Floats, found: Hindsight) -> Figure:
    """The records, the cleaned curve with its secondary line, and its rate."""
    unit, size = time_unit(found.duration_s)
    curve, rates = found.curve, rate_curve(found.curve)
    figure, panels = new_figure(2, size=(7.5, 6))
    every = len(t_s) // MOST_RECORDS + 1
    panels[0].plot(
        t_s[::every] / size, 100 * strain[::every], ".", color=GREY, alpha=0.35, ms=3, label="records"
    )
    panels[0].plot(curve.t_s / size, 100 * curve.strain, color=BLUE, label="cleaned curve")
    # Spikes and the pull-out itself would flatten the creep.
    low, high = 100 * curve.strain.min(), 100 * curve.strain.max()
    margin = max(0.15 * (high - low), 1e-4)
    panels[0].set_ylim(low - margin, high + margin)
    panels[1].plot(curve.t_s / size, rates, color=BLUE)
    if found.min_rate_per_s and found.min_rate_at_s:
        ends_s = curve.t_s[[0, -1]]
        at_minimum = np.interp(found.min_rate_at_s, curve.t_s, curve.strain)
        secondary = at_minimum + found.min_rate_per_s * (ends_s - found.min_rate_at_s)
        panels[0].plot(ends_s / size, 100 * secondary, color=GREEN, linestyle="--", label="secondary line")
        panels[1].axhline(found.min_rate_per_s, color=GREEN, linestyle="--", label="minimum rate")
    for at_s, colour, label in (
        (found.onset_s, ORANGE, "onset"),
        (found.failure_intersection_s, PURPLE, "the two lines cross"),
        (found.failure_s, RED, "rupture"),
    ):
        if at_s is not None:
            _mark(panels, at_s / size, colour, label)
    _finish(panels, name, unit, np.interp(np.linspace(0, curve.t_s[-1]), curve.t_s, rates))
    return figure


def _mark(panels: list[Axes], time: float, colour: str, label: str) -> None:
    named = label in panels[0].get_legend_handles_labels()[1]
    for panel in panels:
        shown = label if panel is panels[0] and not named else None
        panel.axvline(time, color=colour, linewidth=1.2, linestyle=":", label=shown)


def _finish(panels: list[Axes], name: str, unit: str, even_rates: Floats) -> None:
    panels[0].set_title(name, loc="left", parse_math=False)
    panels[0].set_ylabel("strain [%]")
    panels[1].set_ylabel("strain rate [1/s]")
    positive = even_rates[even_rates > 0]
    if len(positive):
        panels[1].set_yscale("log", nonpositive="mask")
        top = min(3 * positive.max(), RATE_DECADES * float(np.median(positive)))
        panels[1].set_ylim(positive.min() / 2, top)
    for panel in panels[1:]:
        panel.sharex(panels[0])
    for panel in panels:
        if panel.get_legend_handles_labels()[0]:
            panel.legend(fontsize="small", framealpha=0.85, edgecolor="none")
    panels[-1].set_xlabel(f"time [{unit}]")
