"""Reports of the epoxy models."""

from collections.abc import Sequence

from analysis.epoxy.burgers import BurgersFit
from analysis.epoxy.compliance import Creep, at_several_stresses, check_linearity
from analysis.epoxy.modulus import CuringFit
from analysis.estimate import Estimate, mean_of, variation_of
from creepwatch.fits.report import Entry, Listing, Report
from creepwatch.quantities import say_duration

_BURGERS_RESULTS = {
    "E_M_MPa": ("Maxwell modulus E_M", "MPa"),
    "eta_M_MPa_h": ("Maxwell viscosity η_M", "MPa·h"),
    "E_K_MPa": ("Kelvin modulus E_K", "MPa"),
    "eta_K_MPa_h": ("Kelvin viscosity η_K", "MPa·h"),
    "n": ("coupling n", ""),
}
_LATE_START = 1e-5  # of the duration: the first record of a 57-day test should come within a minute


def modulus_report(names: Sequence[str], moduli: Sequence[Estimate]) -> Report:
    values = [modulus.value for modulus in moduli]
    entries = [
        Entry("modulus_MPa", "modulus", mean_of(values) if len(values) > 1 else moduli[0], "MPa"),
        Entry("variation", "coefficient of variation", variation_of(values), "%"),
    ]
    rows = [
        [Entry("name", "test", name), Entry("modulus_MPa", "modulus", modulus, "MPa")]
        for name, modulus in zip(names, moduli, strict=True)
    ]
    return Report("Secant modulus, 0.05 % to 0.25 % strain", entries, [Listing("tests", "Tests", rows)])


def curing_report(fit: CuringFit) -> Report:
    entries = [
        Entry("a_MPa", "final modulus a", fit.a_MPa, "MPa"),
        Entry("beta", "shape β", fit.beta),
        Entry("tau_h", "reaction time τ", fit.tau_h, "h"),
        Entry("r_squared", "R²", fit.r_squared),
        Entry("rmse_MPa", "RMSE", fit.rmse_MPa, "MPa"),
    ]
    return Report("Curing law: E(t) = a · exp(−½ (τ/t)^β)", entries, notes=fit.doubts)


def compliance_report(
    names: Sequence[str], tests: Sequence[Creep], at_s: float | None, tolerance: float
) -> Report:
    """By default at the longest time under load that all the tests reached."""
    at_s = at_s or min(test.hold.duration_s for test in tests)
    entries = [Entry("t_s", "time under load", at_s, "s")]
    rows = [
        [
            Entry("name", "test", name),
            Entry("stress_MPa", "stress", test.stress_MPa, "MPa"),
            Entry("elastic_strain", "elastic strain", test.elastic_strain, "µm/m"),
            *_creep_entries(test, at_s),
        ]
        for name, test in zip(names, tests, strict=True)
    ]
    notes = [
        f"{name}: {note}" for name, test in zip(names, tests, strict=True) for note in _elastic_notes(test)
    ]
    if at_several_stresses(tests):
        linearity = check_linearity(tests, tolerance)
        entries.append(Entry("linear", f"linear, within {100 * tolerance:g} %", linearity.linear))
        for row, departure in zip(rows, linearity.departures, strict=True):
            row.append(Entry("departure", "departure from the lowest stress", departure, "%"))
        notes.append("The linearity check holds only for specimens loaded at the same age and temperature.")
    return Report("Creep compliance", entries, [Listing("tests", "Tests", rows)], notes)


def burgers_report(creep: Creep, fit: BurgersFit) -> Report:
    entries = [
        *(Entry(key, label, fit.parameters[key], unit) for key, (label, unit) in _BURGERS_RESULTS.items()),
        Entry("rmse", "RMSE", fit.rmse, "µm/m"),
        Entry("stress_MPa", "stress", creep.stress_MPa, "MPa"),
        Entry("t_s", "time under load", creep.hold.duration_s, "s"),
        *_creep_entries(creep, creep.hold.duration_s),
    ]
    notes = list(fit.doubts)
    if creep.hold.ramp_s:
        notes.append(
            f"A loading ramp of {say_duration(creep.hold.ramp_s)} was left out. Time counts from its middle."
        )
    if creep.hold.recovery:
        notes.append(
            "The recovery was left out: this model overestimates it, and the Kelvin chain predicts it."
        )
    return Report("Modified Burgers model", entries, notes=notes)


def _creep_entries(creep: Creep, at_s: float) -> list[Entry]:
    return [
        Entry("compliance_per_MPa", "compliance", creep.compliance_at(at_s), "1/GPa"),
        Entry("creep_coefficient", "creep coefficient", creep.creep_coefficient_at(at_s)),
    ]


def _elastic_notes(creep: Creep) -> list[str]:
    first_s = creep.hold.ramp_s or float(creep.hold.t_s[0])
    if creep.elastic_strain != creep.hold.initial or first_s <= _LATE_START * creep.hold.duration_s:
        return []
    return [f"the elastic strain includes the creep of the first {say_duration(first_s)}. --modulus sets it."]
