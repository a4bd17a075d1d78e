"""Pictures of short-term pull-out tests."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from analysis.pullout.calibrate import HookFit
from analysis.pullout.capacity import Capacity, PullOut
from analysis.pullout.hook import strength_share
from creepwatch.plots.style import BLUE, GREY, RED, as_label, new_figure


def hook_figure(test: PullOut, fit: HookFit) -> Figure:
    figure, (curve, size) = new_figure(columns=2, size=(10, 4))
    displacement = np.linspace(test.displacement_mm.min(), test.displacement_mm.max(), 600)
    curve.plot(test.displacement_mm, test.load_N / 1e3, ".", color=BLUE, markersize=3, label="measured")
    softening = "bilinear" if fit.anchor.kink else "single-linear"
    curve.plot(displacement, fit.load_N(displacement) / 1e3, color=RED, label=f"model, {softening} softening")
    curve.set(xlabel="displacement [mm]", ylabel="load [kN]", title="Hook-anchor model")
    curve.legend()

    brittleness = np.geomspace(min(1e-3, fit.anchor.brittleness), 5, 100)
    size.semilogx(brittleness, [strength_share(number) for number in brittleness], color=GREY)
    size.plot(
        fit.anchor.brittleness, strength_share(fit.anchor.brittleness), "o", color=RED, label="this test"
    )
    size.set(xlabel="brittleness number, which grows with size", ylabel="peak load / (σ_u π R²)")
    size.set(title="Size effect", ylim=(0, 1))
    size.legend()
    return figure


def capacity_figure(names: Sequence[str], capacity: Capacity, sustained_load_N: float | None) -> Figure:
    figure, (panel,) = new_figure()
    for name, test in zip(names, capacity.tests, strict=True):
        (line,) = panel.plot(test.displacement_mm, test.load_N / 1e3, label=as_label(name))
        panel.plot(test.displacement_at_peak_mm, test.peak_load_N / 1e3, "o", color=line.get_color())
    panel.axhline(capacity.capacity_N.value / 1e3, color=GREY, linestyle="--", label="mean capacity")
    if sustained_load_N:
        panel.axhline(sustained_load_N / 1e3, color=GREY, linestyle=":", label="sustained load")
    panel.set(xlabel="displacement [mm]", ylabel="load [kN]", title="Short-term capacity")
    figure.legend(loc="outside right upper")
    return figure
