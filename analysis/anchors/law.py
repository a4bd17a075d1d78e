"""A fitted law that carries its uncertainty as random draws, so that laws can be chained."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from analysis.anchors.censored import LEAST_SCATTER, log_likelihood
from analysis.arrays import Floats
from analysis.estimate import LEVEL, Estimate
from analysis.regression import Line

Formula = Callable[[Floats, Floats], Floats]  # (parameters along the first axis, x) -> y

_WALKERS, _WARM_UP_STEPS, _KEPT_STEPS = 256, 200, 64
DRAWS = _WALKERS * _KEPT_STEPS  # enough to place a 95 % bound within 1 % of its distance from the median
_LARGEST_SCATTER = 100.0


@dataclass(frozen=True)
class Law:
    formula: Formula
    best: Floats
    draws: Floats  # one column for each set of parameters that the data allow
    deviations: Floats  # one new specimen's departure from the law, for each draw
    residual_sd: float
    log_likelihood: float

    def at(self, x: Floats) -> Floats:
        return self.formula(self.best, x)

    def draw(self, x: Floats, *, scatter: bool) -> Floats:
        return self.formula(self.draws, x) + (self.deviations if scatter else 0.0)

    def estimate(self, quantity: Callable[[Floats], Floats], level: float = LEVEL) -> Estimate:
        return between_draws(float(quantity(self.best)), quantity(self.draws), level)


def between_draws(value: float, draws: Floats, level: float) -> Estimate:
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], method="nearest")
    return Estimate(value, min(float(low), value), max(float(high), value))


@lru_cache(maxsize=8)
def _t_draws(spare: int, seed: int) -> Floats:
    """Three rows of Student's t that share each column's scatter."""
    random = np.random.default_rng(seed)
    return np.asarray(random.normal(size=(3, DRAWS)) * np.sqrt(spare / random.chisquare(spare, DRAWS)))


def line_law(line: Line, fitted: float, seed: int, scale: Callable[[Floats], Floats] = np.asarray) -> Law:
    """y = intercept + slope · scale(x). Its draws give the line's own t intervals."""
    height, tilt, deviation = _t_draws(line.degrees_of_freedom, seed)
    slopes = line.slope + line.slope_se * tilt
    intercepts = line.at(line.x_mean) + line.confidence_se(line.x_mean) * height - slopes * line.x_mean
    return Law(
        formula=lambda p, x: p[0] + p[1] * scale(x),
        best=np.array([line.intercept, line.slope]),
        draws=np.array([intercepts, slopes]),
        deviations=line.residual_sd * deviation,
        residual_sd=line.residual_sd,
        log_likelihood=fitted,
    )


def line_likelihood(line: Line, x: Floats, y: Floats, side: Floats) -> float:
    scatter = max(line.residual_sd * math.sqrt(line.degrees_of_freedom / line.n), LEAST_SCATTER)
    return float(log_likelihood(y - line.at(x), scatter, side))


def curved_law(
    formula: Formula,
    points: tuple[Floats, Floats, Floats],
    starts: Sequence[Sequence[float]],
    limits: Sequence[tuple[float, float]],
) -> Law:
    """Fit y = formula(x) to the points (x, y, side) by maximum likelihood.

    A threshold's likelihood is far from normal, so the draws come from the posterior, with flat priors
    inside `limits` and on the logarithm of the scatter.
    """
    x, y, side = points
    low, high = np.transpose([*limits, (math.log(LEAST_SCATTER), math.log(_LARGEST_SCATTER))])

    def likelihood(sets: Floats) -> Floats:
        inside = np.clip(sets, low, high)
        columns = inside.T[..., None]
        value = log_likelihood(y - formula(columns[:-1], x), np.exp(columns[-1]), side)
        return np.where((sets == inside).all(axis=-1), value, -np.inf)

    def climb(start: Floats) -> Floats:
        bounds = list(zip(low, high, strict=True))
        return np.asarray(minimize(lambda p: -likelihood(p), start, method="Nelder-Mead", bounds=bounds).x)

    random = np.random.default_rng(0)
    summit = max(
        (climb(np.clip([*start, 0.0], low, high)) for start in starts), key=lambda p: float(likelihood(p))
    )
    crowd = np.clip(
        summit + 1e-2 * math.exp(summit[-1]) * random.normal(size=(_WALKERS, low.size)), low, high
    )
    draws = _wander(likelihood, crowd, random)
    summit = max(summit, climb(draws[np.argmax(likelihood(draws))]), key=lambda p: float(likelihood(p)))
    exact = int((side == 0).sum())
    return Law(
        formula=formula,
        best=summit[:-1],
        draws=draws.T[:-1],
        deviations=np.exp(draws[:, -1]) * random.normal(size=DRAWS),
        residual_sd=math.exp(summit[-1]) * math.sqrt(exact / (exact - len(limits))),
        log_likelihood=float(likelihood(summit)),
    )


def _wander(log_density: Callable[[Floats], Floats], crowd: Floats, random: np.random.Generator) -> Floats:
    """Draws by ter Braak's (2006) differential-evolution Markov chain; each half steps by the other's."""
    halves = np.split(crowd, 2)
    densities = [log_density(half) for half in halves]
    size = len(halves[0])
    kept = []
    for step in range(_WARM_UP_STEPS + _KEPT_STEPS):
        for moving, density, other in zip(halves, densities, halves[::-1], strict=True):
            first, second = other[random.integers(size, size=(2, size))]
            proposal = moving + random.random((size, 1)) * (first - second)
            proposed = log_density(proposal)
            accepted = proposed > density - random.exponential(size=size)
            moving[accepted], density[accepted] = proposal[accepted], proposed[accepted]
        if step >= _WARM_UP_STEPS:
            kept.append(np.concatenate(halves))
    return np.concatenate(kept)
