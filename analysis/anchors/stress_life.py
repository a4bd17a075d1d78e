"""Stress against time to failure: a stress-rate law chained with Monkman-Grant, and the older curves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import brentq

from analysis.anchors.law import Law, between_draws, line_law
from analysis.anchors.monkman_grant import MonkmanGrant, fit_monkman_grant
from analysis.anchors.series import Specimen, at_temperature, mixed_temperatures, require_failures
from analysis.anchors.stress_laws import (
    FittedLaw,
    fit_cook,
    fit_norton_bailey,
    fit_prandtl_garofalo,
    fit_sigmoid,
)
from analysis.errors import AnalysisError
from analysis.estimate import LEVEL, Estimate

# A stress is sought from a thousandth of the lowest tested to a hundred times the highest.
_SEARCH = (1e-3, 1e2)


@dataclass(frozen=True)
class StressLifeCurve:
    """Bounds are for one new specimen. Without `scatter` they are confidence bounds for the median."""

    name: str
    fitted: FittedLaw
    then: Law | None  # takes ln rate to ln life, if the fitted law gives a rate
    tested_MPa: tuple[float, float]
    level: float

    def life_s(self, stress_MPa: float, *, scatter: bool = True) -> Estimate:
        """Infinite at or below the law's threshold."""
        if not stress_MPa > 0:
            raise AnalysisError("a life can be given only for a positive stress")
        return self._log_life(stress_MPa, scatter).exp()

    def stress_MPa(self, life_s: float, *, scatter: bool = True) -> Estimate:
        """The stress that gives this life. Zero where the curve fails sooner even without load."""
        if not life_s > 0:
            raise AnalysisError("a stress can be given only for a positive life")
        low, high = math.log(self.tested_MPa[0] * _SEARCH[0]), math.log(self.tested_MPa[1] * _SEARCH[1])

        def solve(bound: str) -> float:
            def surplus(log_stress: float) -> float:
                return float(getattr(self._log_life(math.exp(log_stress), scatter), bound)) - math.log(life_s)

            if surplus(low) < 0:
                return 0.0
            return math.inf if surplus(high) > 0 else math.exp(brentq(surplus, low, high, xtol=1e-5))

        return Estimate(solve("value"), solve("low"), solve("high"))

    def _log_life(self, stress_MPa: float, scatter: bool) -> Estimate:
        stress = np.asarray(stress_MPa)
        best, draws = self.fitted.law.at(stress), self.fitted.law.draw(stress, scatter=scatter)
        if self.then:
            best, draws = self.then.at(best), self.then.draw(draws, scatter=scatter)
        return between_draws(float(best), draws, self.level)


@dataclass(frozen=True)
class StressLife:
    """All the curves that a series supports. `missing` says why each of the others is not among them."""

    monkman_grant: MonkmanGrant
    curves: dict[str, StressLifeCurve]
    missing: dict[str, str]

    @property
    def tau_0_MPa(self) -> Estimate | None:
        """Prandtl-Garofalo's sustained-load strength, if the data determine it."""
        curve = self.curves.get("prandtl_garofalo")
        return curve.fitted.parameters["tau_0_MPa"] if curve and curve.fitted.threshold_shown else None

    @property
    def best(self) -> StressLifeCurve:
        """The curve to plan a test by: Prandtl-Garofalo's if τ₀ is determined, or else Norton-Bailey's."""
        return self.curves["prandtl_garofalo" if self.tau_0_MPa else "norton_bailey"]

    def at_or_below_tau_0(self, stress_MPa: float) -> bool:
        """By the model such a test never fails. That is unconfirmed, and no reason to hold back an alert."""
        return self.tau_0_MPa is not None and stress_MPa <= self.tau_0_MPa.value

    def allowed_stress_MPa(self, life_s: float) -> float:
        """The lower prediction bound by Norton-Bailey, which does not count on a threshold."""
        return self.curves["norton_bailey"].stress_MPa(life_s).low

    def doubts(self) -> list[str]:
        doubts = self.monkman_grant.doubts()
        if self.tau_0_MPa:
            doubts.append("τ₀ is the model's: no experiment has confirmed that nothing fails below it.")
        elif "prandtl_garofalo" in self.curves:
            doubts.append(
                "The data do not determine τ₀: a law without a threshold fits them about as well. "
                "Do not rely on the Prandtl-Garofalo curve below the tested loads."
            )
        if "sigmoid" in self.curves and not self.curves["sigmoid"].fitted.threshold_shown:
            doubts.append("The data do not determine the sigmoid's asymptote.")
        return doubts + [f"Not fitted: {reason}." for reason in self.missing.values()]


def fit_stress_life(
    specimens: Sequence[Specimen],
    *,
    temperature_degC: float | None = None,
    below_MPa: float | None = None,
    strength_MPa: float | None = None,
    level: float = LEVEL,
) -> StressLife:
    """Fit the tests that have a stress and were made at `temperature_degC`.

    Norton-Bailey takes only those under `below_MPa`. The sigmoid needs the short-term `strength_MPa`.
    """
    series = _one_series(specimens, temperature_degC)
    monkman_grant = fit_monkman_grant(series)
    to_life = line_law(monkman_grant.line, fitted=math.nan, seed=2)
    stresses = [specimen.stress_MPa for specimen in series if specimen.stress_MPa]
    curve = partial(StressLifeCurve, tested_MPa=(min(stresses), max(stresses)), level=level)
    low_loads = [s for s, stress in zip(series, stresses, strict=True) if stress < (below_MPa or math.inf)]
    if below_MPa:
        require_failures(low_loads, 3, f"the Norton-Bailey law below {below_MPa:.4g} MPa")
    curves = {"norton_bailey": curve("Norton-Bailey", fit_norton_bailey(low_loads, level), to_life)}
    others: dict[str, Callable[[], StressLifeCurve]] = {
        "prandtl_garofalo": lambda: curve("Prandtl-Garofalo", fit_prandtl_garofalo(series, level), to_life),
        "cook": lambda: curve("Cook's line", fit_cook(series, level), None),
    }
    if strength_MPa:
        others["sigmoid"] = lambda: curve("Sigmoid", fit_sigmoid(series, strength_MPa, level), None)
    missing = {}
    for key, fit in others.items():
        try:
            curves[key] = fit()
        except AnalysisError as error:
            missing[key] = str(error)
    return StressLife(monkman_grant, curves, missing)


def _one_series(specimens: Sequence[Specimen], temperature_degC: float | None) -> list[Specimen]:
    series = [specimen for specimen in at_temperature(specimens, temperature_degC) if specimen.stress_MPa]
    where = "" if temperature_degC is None else f" at {temperature_degC:.3g} °C"
    require_failures(series, 3, f"a stress-life curve{where}, which takes only tests with a known stress,")
    if temperatures := mixed_temperatures(series):
        raise AnalysisError(
            f"a stress-life curve holds for one temperature, and these tests were made at {temperatures}: "
            "choose a temperature"
        )
    return series
