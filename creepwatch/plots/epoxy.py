"""Pictures of epoxy specimens and their models."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from analysis.arrays import Floats
from analysis.epoxy.burgers import BurgersFit
from analysis.epoxy.compliance import Creep
from analysis.epoxy.kelvin import DAY_S, AgedCreep, KelvinChain
from analysis.epoxy.modulus import SECANT_STRAINS, CuringLaw
from creepwatch.plots.style import BLUE, GREY, RED, as_label, new_figure, time_unit

_HOUR_S = 3600.0
_MICRO = 1e6
_PER_GPA = 1e3
_COMPLIANCE = "compliance [1/GPa]"


def modulus_figure(curves: Sequence[tuple[str, Floats, Floats]]) -> Figure:
    """Each curve is a name, strains and stresses."""
    figure, (panel,) = new_figure()
    for name, strain, stress_MPa in curves:
        panel.plot(100 * strain, stress_MPa, label=as_label(name))
    panel.axvspan(
        100 * SECANT_STRAINS[0], 100 * SECANT_STRAINS[1], color=GREY, alpha=0.15, label="the secant"
    )
    panel.set(xlabel="strain [%]", ylabel="stress [MPa]", title="Tensile tests")
    figure.legend(loc="outside right upper")
    return figure


def curing_figure(age_s: Floats, modulus_MPa: Floats, law: CuringLaw) -> Figure:
    figure, (panel,) = new_figure()
    ages = np.geomspace(age_s.min() / 3, age_s.max() * 1.5, 200)
    panel.semilogx(age_s / _HOUR_S, modulus_MPa / 1e3, "o", color=BLUE, label="measured")
    panel.semilogx(ages / _HOUR_S, law.modulus_MPa(ages) / 1e3, color=RED, label="curing law")
    panel.set(xlabel="age [h]", ylabel="modulus [GPa]", title="Curing", ylim=(0, None))
    panel.legend()
    return figure


def compliance_figure(names: Sequence[str], tests: Sequence[Creep]) -> Figure:
    figure, (compliance, coefficient) = new_figure(columns=2, size=(10, 4))
    for name, test in zip(names, tests, strict=True):
        label = f"{as_label(name)}, {test.stress_MPa:.3g} MPa"
        compliance.semilogx(test.t_s / _HOUR_S, _PER_GPA * test.compliance_per_MPa, label=label)
        coefficient.semilogx(test.t_s / _HOUR_S, test.creep_coefficient)
    compliance.set(xlabel="time under load [h]", ylabel=_COMPLIANCE, title="Creep compliance")
    coefficient.set(
        xlabel="time under load [h]", ylabel="creep strain / elastic strain", title="Creep coefficient"
    )
    compliance.legend()
    return figure


def burgers_figure(creep: Creep, fit: BurgersFit) -> Figure:
    figure, (linear, logarithmic) = new_figure(columns=2, size=(10, 4))
    unit, size = time_unit(creep.hold.duration_s)
    for panel in (linear, logarithmic):
        panel.plot(creep.t_s / size, _MICRO * creep.points.deformation, ".", color=BLUE, label="measured")
        strain = fit.model.strain(creep.t_s, creep.stress_MPa)
        panel.plot(creep.t_s / size, _MICRO * strain, color=RED, label="modified Burgers")
        panel.set(xlabel=f"time under load [{unit}]", ylabel="strain [µm/m]")
    if recovery := creep.hold.recovery:
        linear.plot(
            recovery.t_s / size, _MICRO * recovery.deformation, color=GREY, label="recovery, not fitted"
        )
    logarithmic.set_xscale("log")
    linear.legend()
    figure.suptitle(f"Creep at {creep.stress_MPa:.3g} MPa")
    return figure


def kelvin_figure(
    tests: Sequence[AgedCreep], chain: KelvinChain, predicted: tuple[Floats, Floats] | None = None
) -> Figure:
    """Dots are measured and lines are the chain. `predicted` is the ages and strains of a load history."""
    figure, (compliance, strain) = new_figure(columns=2, size=(10, 4))
    for test in tests:
        fitted = _PER_GPA * chain.compliance_per_MPa(test.t_s, test.age_s)
        (line,) = compliance.semilogx(test.t_s / DAY_S, fitted, label=f"loaded at {test.age_s / DAY_S:.3g} d")
        colour = line.get_color()
        compliance.plot(test.t_s[::4] / DAY_S, _PER_GPA * test.compliance_per_MPa[::4], ".", color=colour)
        parts = [part for part in (test.creep.points, test.creep.hold.recovery) if part]
        t_s = np.concatenate([part.t_s for part in parts])
        measured = np.concatenate([part.deformation for part in parts])
        days = (test.age_s + t_s) / DAY_S
        strain.plot(days, _MICRO * test.predicted_strain(chain, t_s), color=colour)
        strain.plot(days[::-4], _MICRO * measured[::-4], ".", color=colour)
    if predicted:
        strain.plot(predicted[0] / DAY_S, _MICRO * predicted[1], "--", color="black", label="load history")
        strain.legend()
    compliance.set(xlabel="time under load [days]", ylabel=_COMPLIANCE)
    strain.set(xlabel="age [days]", ylabel="strain [µm/m]")
    compliance.legend()
    figure.suptitle("Ageing Kelvin chain (lines) and measurements (dots)")
    return figure
