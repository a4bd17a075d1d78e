"""The secant modulus of a tensile test, and how the modulus grows as an epoxy cures."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.errors import AnalysisError
from analysis.estimate import LEVEL, Estimate
from analysis.least_squares import fit_least_squares, root_mean_square
from analysis.regression import fit_line, t_factor

SECANT_STRAINS = (0.0005, 0.0025)
_NEAR = 0.0002  # the stress at each of them is read from a line through the records this near
_HOUR_S = 3600.0


def secant_modulus_MPa(strain: Floats, stress_MPa: Floats) -> Estimate:
    """The slope between 0.05 % and 0.25 % strain, on the way up to the highest stress."""
    known = np.isfinite(strain) & np.isfinite(stress_MPa)
    if known.sum() < 2:
        raise AnalysisError("a secant modulus needs at least 2 records of stress and strain")
    rising = slice(int(np.argmax(stress_MPa[known])) + 1)
    strain, stress = strain[known][rising], stress_MPa[known][rising]
    first, last = SECANT_STRAINS
    if strain.min() > first or strain.max() < last:
        raise AnalysisError(
            f"a secant modulus needs strains from 0.05 % to 0.25 %, and up to its highest stress this test "
            f"runs from {100 * strain.min():.3g} % to {100 * strain.max():.3g} %"
        )
    (low, low_reach), (high, high_reach) = (_stress_at(at, strain, stress) for at in SECANT_STRAINS)
    return Estimate.around(high - low, math.hypot(low_reach, high_reach)).times(1 / (last - first))


def _stress_at(at: float, strain: Floats, stress: Floats) -> tuple[float, float]:
    """The stress, and how far its confidence interval reaches."""
    near = np.abs(strain - at) <= _NEAR
    if np.unique(strain[near]).size < 3:
        return float(np.interp(at, np.maximum.accumulate(strain), stress)), math.inf
    line = fit_line(strain[near], stress[near])
    return line.at(at), t_factor(LEVEL, line.degrees_of_freedom) * line.confidence_se(at)


@dataclass(frozen=True)
class CuringLaw:
    """E(t) = a · exp(−½ (τ / t)^β)"""

    a_MPa: float
    beta: float
    tau_h: float

    def modulus_MPa(self, age_s: Floats) -> Floats:
        return np.asarray(self.a_MPa * np.exp(-0.5 * (self.tau_h * _HOUR_S / age_s) ** self.beta))


@dataclass(frozen=True)
class CuringFit:
    law: CuringLaw
    a_MPa: Estimate
    beta: Estimate
    tau_h: Estimate
    rmse_MPa: float
    r_squared: float
    doubts: tuple[str, ...]


def fit_curing(age_s: Floats, modulus_MPa: Floats) -> CuringFit:
    if not ((age_s > 0).all() and (modulus_MPa > 0).all()):
        raise AnalysisError("the curing law needs a positive age and modulus in each row")
    if (ages := np.unique(age_s).size) < 3:
        raise AnalysisError(f"the curing law needs moduli at 3 or more ages, and there are {ages}")
    if np.ptp(modulus_MPa) == 0:
        raise AnalysisError("the modulus is the same at every age, so these tests show no curing")
    stiffest, log_hours = modulus_MPa.max(), np.log(age_s / _HOUR_S)
    fit = fit_least_squares(
        lambda p: (CuringLaw(*np.exp(p)).modulus_MPa(age_s) - modulus_MPa) / stiffest,
        starts=[(math.log(stiffest), 0.5, log_tau) for log_tau in np.quantile(log_hours, [0, 0.5])],
        limits=[
            (math.log(stiffest) - 2, math.log(stiffest) + 5),
            (-3, 3),
            (log_hours.min() - 7, log_hours.max() + 7),
        ],
    )
    a, beta, tau = (fit.parameter(index).exp() for index in range(3))
    rmse = float(stiffest) * root_mean_square(fit.residuals)
    return CuringFit(
        CuringLaw(a.value, beta.value, tau.value),
        a,
        beta,
        tau,
        rmse_MPa=rmse,
        r_squared=1 - rmse**2 / float(modulus_MPa.var()),
        doubts=tuple(fit.doubts({"a": a, "β": beta, "τ": tau})),
    )
