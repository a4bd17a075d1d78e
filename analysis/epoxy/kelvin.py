"""The ageing Kelvin chain (the paper's "ACC"): one model for every loading age and any load history."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from analysis.arrays import Floats
from analysis.epoxy.compliance import Creep
from analysis.errors import AnalysisError
from analysis.estimate import Estimate
from analysis.least_squares import Fit, fit_least_squares, root_mean_square

DAY_S = 86400.0
RETARDATION_DAYS = 10.0 ** np.arange(-3, 3)
SPRING_FACTOR = 1.5  # λ: the free spring is this much stiffer than a tensile test's modulus
_UNITS = RETARDATION_DAYS.size
# The first unit holds a third of the elastic strain, so the chain does not describe the minutes before this.
FITTED_FROM_S = 3 * RETARDATION_DAYS[0] * DAY_S
# The curves fix the exponents loosely, and free ones predict other ages badly. So they are drawn towards
# zero as by a prior of this standard deviation; the paper's own lie between −0.24 and 0.99.
_EXPONENT_SPREAD = 0.5
# Below the lower limit, creep grows so fast with age that a late unloading recovers more than ever crept.
_EXPONENT_LIMITS = (-0.25, 2.0)
_FAINT_PULL = 1e-3
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Moduli:
    """Tensile moduli by age: straight in log age between those measured, and level beyond them."""

    age_s: tuple[float, ...]
    modulus_MPa: tuple[float, ...]

    def at(self, age_s: float) -> float:
        ages, group = np.unique(self.age_s, return_inverse=True)
        means = np.bincount(group, self.modulus_MPa) / np.bincount(group)
        return float(np.interp(math.log(age_s), np.log(ages), means))


@dataclass(frozen=True)
class KelvinChain:
    """1/E_μ = amplitude_μ · (age in days)^−exponent_μ / (λ · E₀(age))

    An amplitude stands for all of b, φ and n in the paper's Eq. 5, which no fit can tell apart.
    """

    amplitudes: Floats
    exponents: Floats
    moduli: Moduli

    def spring_MPa(self, age_s: float) -> float:
        return SPRING_FACTOR * self.moduli.at(age_s)

    def unit_compliances_per_MPa(self, age_s: float) -> Floats:
        return np.asarray(self.amplitudes * (age_s / DAY_S) ** -self.exponents / self.spring_MPa(age_s))

    def compliance_per_MPa(self, t_s: Floats, age_s: float) -> Floats:
        """At `t_s` after a load put on at `age_s`."""
        return 1 / self.spring_MPa(age_s) + _growth(t_s) @ self.unit_compliances_per_MPa(age_s)

    def strain(self, age_s: Floats, history: Sequence[tuple[float, float]]) -> Floats:
        """By superposition. Each (age, stress) of the history holds until the next."""
        if any(at_s <= 0 for at_s, _ in history):
            raise AnalysisError("a load history's ages count from mixing, and must be greater than zero")
        strain, before_MPa = np.zeros_like(age_s, dtype=float), 0.0
        for at_s, stress_MPa in sorted(history, key=lambda step: step[0]):
            later = age_s >= at_s
            strain[later] += (stress_MPa - before_MPa) * self.compliance_per_MPa(age_s[later] - at_s, at_s)
            before_MPa = stress_MPa
        return strain


def _growth(t_s: Floats) -> Floats:
    return np.asarray(-np.expm1(-t_s[:, None] / (RETARDATION_DAYS * DAY_S)))


@dataclass(frozen=True)
class AgedCreep:
    creep: Creep
    age_s: float  # at loading

    @cached_property
    def t_s(self) -> Floats:
        return self.creep.hold.thinned(FITTED_FROM_S).t_s

    @cached_property
    def compliance_per_MPa(self) -> Floats:
        return self.creep.hold.thinned(FITTED_FROM_S).deformation / self.creep.stress_MPa

    def error(self, chain: KelvinChain) -> float:
        """The chain's root-mean-square miss under load, as a share of the largest compliance."""
        missed = chain.compliance_per_MPa(self.t_s, self.age_s) - self.compliance_per_MPa
        return root_mean_square(missed) / float(self.compliance_per_MPa.max())

    def predicted_strain(self, chain: KelvinChain, t_s: Floats) -> Floats:
        history = [(self.age_s, self.creep.stress_MPa)]
        if self.creep.hold.recovery:
            unloaded_s = (self.creep.hold.duration_s + self.creep.hold.recovery.t_s[0]) / 2
            history.append((self.age_s + unloaded_s, 0.0))
        return chain.strain(self.age_s + t_s, history)

    def recovery_error(self, chain: KelvinChain) -> float | None:
        """The same for the recovery, which no fit has seen, as a share of the largest strain."""
        if not (recovery := self.creep.hold.recovery):
            return None
        missed = self.predicted_strain(chain, recovery.t_s) - recovery.deformation
        return root_mean_square(missed) / float(self.creep.points.deformation.max())


@dataclass(frozen=True)
class KelvinFit:
    chain: KelvinChain
    amplitudes: tuple[Estimate, ...]
    exponents: tuple[Estimate, ...]
    doubts: tuple[str, ...]


def moduli_of(tests: Sequence[AgedCreep]) -> Moduli:
    moduli = tuple(test.creep.stress_MPa / test.creep.elastic_strain for test in tests)
    return Moduli(tuple(test.age_s for test in tests), moduli)


def fit_kelvin_chain(tests: Sequence[AgedCreep], moduli: Moduli) -> KelvinFit:
    """Trust-region least squares on the compliances of all loading ages at once, even in log time."""
    if not all(test.age_s > 0 for test in tests):
        raise AnalysisError("a loading age counts from mixing, and must be greater than zero")
    if (ages := len({test.age_s for test in tests})) < 2:
        raise AnalysisError(
            f"an ageing Kelvin chain needs tests at 2 or more loading ages, and there are {ages}"
        )
    if min(test.creep.hold.duration_s for test in tests) < 10 * FITTED_FROM_S:
        raise AnalysisError("an ageing Kelvin chain needs tests that held their load for 45 minutes or more")
    counts = [test.t_s.size for test in tests]
    days = np.repeat([test.age_s / DAY_S for test in tests], counts)[:, None]
    measured = np.concatenate([test.compliance_per_MPa for test in tests])
    spring = (
        np.repeat([1 / (SPRING_FACTOR * moduli.at(test.age_s)) for test in tests], counts) / measured.max()
    )
    growth = spring[:, None] * np.concatenate([_growth(test.t_s) for test in tests])
    delayed = measured / measured.max() - spring

    def solve(start: Floats, pull: float) -> Fit:
        return fit_least_squares(
            lambda p: np.append(growth * days ** -p[_UNITS:] @ p[:_UNITS] - delayed, pull * p[_UNITS:]),
            starts=[start.tolist()],
            limits=[(0.0, np.inf)] * _UNITS + [_EXPONENT_LIMITS] * _UNITS,
        )

    free = solve(np.append(nnls(growth, delayed)[0] + 0.01, np.zeros(_UNITS)), _FAINT_PULL)
    misfit = float(np.linalg.norm(free.residuals)) / math.sqrt(free.independent_points)
    fit = solve(free.parameters, max(misfit / _EXPONENT_SPREAD, _FAINT_PULL))
    estimates = [fit.parameter(index) for index in range(2 * _UNITS)]
    amplitudes = [estimate.map(lambda amplitude: max(amplitude, 0.0)) for estimate in estimates[:_UNITS]]
    # A unit that adds next to nothing is absent rather than unknown.
    named = {
        f"the {days:g}-day unit": amplitude
        for days, amplitude in zip(RETARDATION_DAYS, estimates, strict=False)
        if amplitude.high > _NEGLIGIBLE * fit.parameters[:_UNITS].sum()
    }
    chain = KelvinChain(fit.parameters[:_UNITS], fit.parameters[_UNITS:], moduli)
    return KelvinFit(chain, tuple(amplitudes), tuple(estimates[_UNITS:]), tuple(fit.doubts(named)))


def leave_one_age_out(tests: Sequence[AgedCreep], moduli: Moduli) -> list[float | None]:
    """Each test's error by a chain fitted without its loading age. None with fewer than three ages."""
    ages = {test.age_s for test in tests}
    if len(ages) < 3:
        return [None] * len(tests)
    chains = {age: fit_kelvin_chain([t for t in tests if t.age_s != age], moduli).chain for age in ages}
    return [test.error(chains[test.age_s]) for test in tests]
