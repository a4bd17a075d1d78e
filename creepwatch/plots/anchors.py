"""Pictures of a series of sustained-load tests, and of one anchor's projection."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.anchors.findley import Projection
from analysis.anchors.monkman_grant import MonkmanGrant, logarithms
from analysis.anchors.series import Specimen, not_failed
from analysis.anchors.stress_life import StressLife
from creepwatch.plots.style import BLUE, GREEN, GREY, ORANGE, RED, as_label, new_figure
from creepwatch.quantities import say_duration

_HOUR_S = 3600.0


def monkman_grant_figure(
    fit: MonkmanGrant, groups: Mapping[str, Sequence[Specimen]], rate_unit: str, level: float
) -> Figure:
    figure, (panel,) = new_figure(size=(7, 5))
    x, y = logarithms(fit.specimens, modified=fit.modified)
    grid = np.linspace(x.min() - 2, x.max() + 1, 100)
    for name, interval in (
        ("prediction", fit.line.prediction_interval),
        ("confidence", fit.line.confidence_interval),
    ):
        low, high = np.exp(interval(grid, level))
        shade = 0.12 if name == "prediction" else 0.3
        label = f"{100 * level:g} % {name} bounds"
        panel.fill_between(np.exp(grid), low, high, color=GREY, alpha=shade, linewidth=0, label=label)
    panel.loglog(np.exp(grid), np.exp(fit.line.at(grid)), color="black", linewidth=1)
    running = not_failed(fit.specimens)
    for name, group in (groups or {"failed": fit.specimens}).items():
        shown = ~running & [specimen in group for specimen in fit.specimens]
        panel.plot(np.exp(x[shown]), np.exp(y[shown]), "o", label=as_label(name))
    if running.any():
        panel.plot(
            np.exp(x[running]), np.exp(y[running]), "^", color=GREY, fillstyle="none", label="not failed"
        )
    panel.set(xlabel=f"minimum creep rate [{rate_unit}]", title="Monkman-Grant", ylabel="time to failure [s]")
    if fit.modified:
        panel.set(title="Modified Monkman-Grant", ylabel="time to failure [s] / deformation at failure")
    panel.legend()
    return figure


def stress_life_figure(fit: StressLife, service_life_s: float) -> Figure:
    figure, (rates, lives) = new_figure(columns=2, size=(11, 4.5))
    specimens = fit.monkman_grant.specimens
    lowest, highest = fit.best.tested_MPa
    allowed = fit.allowed_stress_MPa(service_life_s)
    stresses = np.linspace(0.7 * min(allowed or lowest, lowest), 1.03 * highest, 150)
    for curve, colour in zip(fit.curves.values(), (BLUE, ORANGE, GREEN, RED), strict=False):
        estimates = [curve.life_s(stress) for stress in stresses]
        low, middle, high = np.clip([[e.low, e.value, e.high] for e in estimates], 1e-30, 1e30).T / _HOUR_S
        doubtful = curve.fitted.threshold_shown is False
        stroke, label = ("--", f"{curve.name}, threshold not determined") if doubtful else ("-", curve.name)
        lives.plot(middle, stresses, stroke, color=colour, label=label)
        if curve is fit.curves["norton_bailey"] or curve is fit.best:
            label = f"its {100 * curve.level:g} % prediction bounds"
            lives.fill_betweenx(stresses, low, high, color=colour, alpha=0.15, linewidth=0, label=label)
        if curve.then:
            rates.plot(
                np.exp(np.maximum(curve.fitted.law.at(stresses), -100)), stresses, stroke, color=colour
            )
    _tests(rates, specimens, lambda specimen: specimen.min_rate_per_s, "<")
    _tests(lives, specimens, lambda specimen: specimen.life_s / _HOUR_S, ">")
    lives.axvline(service_life_s / _HOUR_S, color=GREY, linestyle=":")
    label = f"allowed for {say_duration(service_life_s)}"
    lives.plot(service_life_s / _HOUR_S, allowed, "D", color=BLUE, label=label)
    seen_rates, seen_s = [s.min_rate_per_s for s in specimens], [s.life_s for s in specimens]
    rates.set(xscale="log", xlim=(min(seen_rates) / 1e3, max(seen_rates) * 10), ylabel="stress [MPa]")
    rates.set(xlabel="minimum creep rate [1/s]", title="Stress against rate")
    lives.set(xscale="log", xlim=(min(seen_s) / 10 / _HOUR_S, max(service_life_s, *seen_s) * 10 / _HOUR_S))
    lives.set(xlabel="time to failure [h]", title="Stress against time to failure", ylim=rates.get_ylim())
    lives.legend(fontsize="small")
    return figure


def _tests(panel: Axes, specimens: Sequence[Specimen], x: Callable[[Specimen], float], arrow: str) -> None:
    for failed, marker, label in ((True, "o", "failed"), (False, arrow, "not failed")):
        if points := [(x(s), s.stress_MPa) for s in specimens if s.failed == failed]:
            fill = "black" if failed else "none"
            panel.plot(*zip(*points, strict=True), marker, color="black", mfc=fill, markersize=5, label=label)


def findley_figure(projection: Projection, limit_mm: float | None = None) -> Figure:
    figure, (panel,) = new_figure()
    measured = projection.hold.thinned()
    start_s, end_s = projection.window_s
    start_s = max(start_s, measured.t_s[measured.t_s > 0][0])
    t_s = np.geomspace(start_s, max(projection.service_life_s, end_s), 200)
    panel.semilogx(
        measured.t_s / _HOUR_S, measured.deformation, ".", color=BLUE, markersize=3, label="measured"
    )
    panel.plot(t_s / _HOUR_S, projection.findley_at(t_s), color=RED, label="Findley power law")
    panel.plot(t_s / _HOUR_S, projection.logarithmic_at(t_s), color=GREEN, label="logarithm")
    panel.axvspan(start_s / _HOUR_S, end_s / _HOUR_S, color=GREY, alpha=0.15, label="fitted window")
    if limit_mm:
        panel.axhline(limit_mm, color="black", linestyle="--", linewidth=1, label="limit")
    title = f"Displacement projected to {say_duration(projection.service_life_s)}"
    panel.set(xlabel="time under load [h]", ylabel="displacement [mm]", title=title)
    panel.legend()
    return figure
