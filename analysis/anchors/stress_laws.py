"""Laws that give the logarithm of the minimum rate, or of the life, at a stress in MPa.

The stress is what a test sets and the rate or life is what scatters, so each is fitted that way round.
A test that has not failed is censored: its minimum rate is at most, and its life at least, what was seen.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from analysis.anchors.censored import fit_censored_line
from analysis.anchors.law import Law, curved_law, line_law, line_likelihood
from analysis.anchors.series import Specimen, not_failed, require_failures
from analysis.arrays import Floats
from analysis.errors import AnalysisError
from analysis.estimate import LEVEL, Estimate

Points = tuple[Floats, Floats, Floats]  # stress, a logarithm, and the side on which the truth lies

_SAME_STRESS = 0.01  # stresses closer than this share are one load level
_NEVER = 1e6  # stands for the logarithm of infinity, with which no sums can be done
_THRESHOLD_LIMITS = (0.0, 1 - 1e-6)  # as a share of the lowest stress at which a test failed
_SURE = 0.99  # a false threshold tells people that a load is safe, so it takes more than the usual evidence
_THRESHOLD_STARTS = (0.5, 0.95)


@dataclass(frozen=True)
class FittedLaw:
    """`threshold_shown` is None for a law without a threshold, and else whether the data determine it."""

    law: Law
    parameters: dict[str, Estimate]
    threshold_shown: bool | None = None


def fit_norton_bailey(specimens: Sequence[Specimen], level: float = LEVEL) -> FittedLaw:
    """rate = A · stress^m"""
    _require_levels(specimens, 2, "the Norton-Bailey law")
    law = _straight_law(_rates(specimens), np.log)
    m = law.estimate(lambda p: p[1], level)
    if m.low <= 0:
        raise AnalysisError(
            "the rate does not clearly rise with the stress in these tests: more tests, or a wider range "
            "of loads, are needed"
        )
    return FittedLaw(law, {"ln_A": law.estimate(lambda p: p[0], level), "m": m})


def fit_prandtl_garofalo(specimens: Sequence[Specimen], level: float = LEVEL) -> FittedLaw:
    """stress = τ₀ · (1 + c₁ · asinh(rate / c₂))"""
    _require_levels(specimens, 3, "the Prandtl-Garofalo law")
    stress, log_rate, side = points = _rates(specimens)
    lowest, highest = stress[side == 0].min(), stress[side == 0].max()

    # Fitted as ln rate at the highest stress, ln(lowest / (τ₀ c₁)) and τ₀ / lowest, which interact little.
    def log_sinh(p: Floats, at: Floats) -> Floats:
        excess = np.exp(p[1]) * (at / lowest - p[2])
        safe = np.maximum(excess, 1e-300)
        return np.where(excess > 0, safe + np.log(-np.expm1(-2 * safe) / 2), -_NEVER)

    exponential = _straight_law(points)
    steepness = math.log(max(exponential.best[1] * lowest, 1e-3))
    law = curved_law(
        lambda p, at: p[0] + log_sinh(p, at) - log_sinh(p, highest),
        points,
        starts=[(float(exponential.at(highest)), steepness, share) for share in _THRESHOLD_STARTS],
        limits=[
            (log_rate.min() - 20, log_rate.max() + 20),
            (steepness - 4, steepness + 2),
            _THRESHOLD_LIMITS,
        ],
    )
    tau_0 = law.estimate(lambda p: p[2] * lowest, level)
    parameters = {
        "tau_0_MPa": tau_0,
        "c_1": law.estimate(lambda p: np.exp(p[1]) * p[2], level).reciprocal(),
        "c_2_per_s": law.estimate(lambda p: p[0] - log_sinh(p, highest), level).exp(),
    }
    # A power law bends too, and would pass for a threshold if it were not tried as well.
    shown = _beats(law, [exponential, _straight_law(points, np.log)], side) and tau_0.determined
    return FittedLaw(law, parameters, shown)


def fit_cook(specimens: Sequence[Specimen], level: float = LEVEL) -> FittedLaw:
    """stress = stress at 1 s − fall per decade · log₁₀(life / 1 s)"""
    _require_levels(specimens, 2, "Cook's line")
    law = _straight_law(_lives(specimens))
    decades_per_MPa = law.estimate(lambda p: -p[1] / math.log(10), level)
    if decades_per_MPa.low <= 0:
        raise AnalysisError("the life does not clearly fall with the stress in these tests")
    at_one_second = law.estimate(lambda p: -p[0] / p[1], level)
    return FittedLaw(
        law, {"stress_at_1_s_MPa": at_one_second, "fall_per_decade_MPa": decades_per_MPa.reciprocal()}
    )


def fit_sigmoid(specimens: Sequence[Specimen], strength_MPa: float, level: float = LEVEL) -> FittedLaw:
    """stress = asymptote + (strength − asymptote) / (1 + (life / midpoint)^p)

    The paper prints no formula. This one is ours: a logistic step in log time, from the short-term strength.
    """
    _require_levels(specimens, 3, "the sigmoid")
    stress, log_life, side = points = _lives(specimens)
    if stress.max() >= strength_MPa:
        raise AnalysisError(
            f"the sigmoid starts at the short-term strength, {strength_MPa:.4g} MPa, "
            f"and a test was held at {stress.max():.4g} MPa"
        )
    lowest = stress[side == 0].min()

    def log_odds(at: Floats, asymptote: Floats | float = 0.0) -> Floats:
        odds = np.log(np.maximum(strength_MPa - at, 1e-300)) - np.log(np.maximum(at - asymptote, 1e-300))
        return np.where(at > asymptote, odds, _NEVER)

    lines = {
        share: fit_censored_line(
            log_odds(stress, share * lowest)[side == 0], log_life[side == 0], side[side == 0]
        )
        for share in _THRESHOLD_STARTS
    }
    law = curved_law(
        lambda p, at: p[0] + p[1] * log_odds(at, p[2] * lowest),
        points,
        starts=[(line.intercept, line.slope, share) for share, line in lines.items()],
        limits=[(-500, 500), (1e-2, 500), _THRESHOLD_LIMITS],
    )
    asymptote = law.estimate(lambda p: p[2] * lowest, level)
    parameters = {
        "asymptote_MPa": asymptote,
        "midpoint_s": law.estimate(lambda p: p[0], level).exp(),
        "p": law.estimate(lambda p: p[1], level).reciprocal(),
    }
    endless = [_straight_law(points, scale) for scale in (log_odds, np.log, np.asarray)]
    shown = _beats(law, endless, side) and asymptote.determined
    return FittedLaw(law, parameters, shown)


def _rates(specimens: Sequence[Specimen]) -> Points:
    log_rates = np.log([specimen.min_rate_per_s for specimen in specimens])
    side = np.array([0.0 if specimen.failed or specimen.past_minimum else -1.0 for specimen in specimens])
    return _stresses(specimens), log_rates, side


def _lives(specimens: Sequence[Specimen]) -> Points:
    log_lives = np.log([specimen.life_s for specimen in specimens])
    return _stresses(specimens), log_lives, not_failed(specimens).astype(float)


def _stresses(specimens: Sequence[Specimen]) -> Floats:
    stresses = np.array([specimen.stress_MPa for specimen in specimens], dtype=float)
    if not (stresses > 0).all():
        raise AnalysisError("each test needs a positive stress")
    return stresses


def _require_levels(specimens: Sequence[Specimen], terms: int, purpose: str) -> None:
    require_failures(specimens, terms + 1, purpose)
    levels, last = 0, 0.0
    for stress in np.sort(_stresses([specimen for specimen in specimens if specimen.failed])):
        if stress > (1 + _SAME_STRESS) * last:
            levels, last = levels + 1, stress
    if levels < terms:
        raise AnalysisError(
            f"{purpose} needs failures at {terms} or more load levels, and there are {levels}"
        )


def _straight_law(points: Points, scale: Callable[[Floats], Floats] = np.asarray) -> Law:
    stress, y, side = points
    line = fit_censored_line(scale(stress), y, side)
    return line_law(line, line_likelihood(line, scale(stress), y, side), seed=1, scale=scale)


def _beats(law: Law, simpler: Sequence[Law], side: Floats) -> bool:
    """Whether one more parameter fits significantly better than each simpler law, by an F test."""
    failures = int((side == 0).sum())
    spare = failures - law.best.size
    needed = failures / 2 * math.log1p(fdtri(1, spare, _SURE) / spare)
    return all(law.log_likelihood - other.log_likelihood > needed for other in simpler)
