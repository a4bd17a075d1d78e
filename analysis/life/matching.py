"""How far through its life a specimen is, from the likeness of its curve to earlier failures' curves.

At each age (fraction of life) the earlier failures give a mean and a scatter of `trailing_creep`. That is the
Monkman-Grant product, rate × time, at every age and not only at the minimum. Bayes' rule then weighs each age
by how well the running curve fits there. docs/forecast.md has the equations.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.curve import CurveSoFar
from analysis.life.failure import Failure, Shape
from analysis.life.interval import Interval, quantiles_of
from analysis.life.trailing import WINDOW_STARTS, trailing_creep


def _age_at(logits: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-logits)))


# From 0.7 % to 99.9 % of life, closer together towards both ends.
_LOGITS = np.arange(-5, 7.01, 0.08)
_AGES = _age_at(_LOGITS)
_WINDOWS = len(WINDOW_STARTS)
_FEWEST_POINTS = 8

# The scatter between specimens that is assumed before any is seen, as standard deviations of ln(rate): common
# to all windows, shared by neighbouring windows, and each window's own. It counts as this many failures.
_LEVEL_SD, _TILT_SD, _OWN_SD = 0.2, 0.14, 0.04
_ASSUMED_FAILURES = 3
_APART = np.subtract.outer(np.arange(_WINDOWS), np.arange(_WINDOWS))
_ASSUMED_FORM_SCATTER = _TILT_SD**2 * np.exp(-((_APART / 4) ** 2) / 2) + _OWN_SD**2 * np.eye(_WINDOWS)
# How far rate × time may be expected to drift with ln(life). It is zero where the Monkman-Grant slope is −1.
_DRIFT_SD = 0.1
# Heavy tails, since real families hold the odd specimen.
_DEGREES_OF_FREEDOM = 2
# The likelihood of n failures is raised to the power n / (n + this), so that few give wider intervals.
_DOUBT = 1.25
# A curve that is this many standard deviations from the family at every age is not of its kind.
_STRANGE_SD = 7.0
# The last moments differ in ways that no curve shows beforehand. So ln(time left) is blurred, by this
# scale at the very end, by half of it at 92 % of life, and hardly at all before 75 %.
_LAST_MOMENTS = 0.4
_BLUR = (1 + (np.subtract.outer(_LOGITS, _LOGITS) / (_LAST_MOMENTS * _AGES**8)) ** 2 / 3) ** -2
_BLUR /= _BLUR.sum(axis=0)
# Where the curve says little, the later ages are favoured by this power of the age: a forecast that is too
# late costs more than one that is too early.
_CAUTION = 0.5
_LOG_AGE_PRIOR = np.log(_AGES ** (1 + _CAUTION) * (1 - _AGES))


@dataclass(frozen=True)
class Match:
    life: Interval
    resembles: bool


class ShapeFamily:
    """The earlier failures' curves, reduced to a mean, a drift with life and a scatter at each age."""

    def __init__(self, lives_s: Sequence[float], shapes: Sequence[Shape]) -> None:
        self._count = len(shapes)
        self._mean_log_life = float(np.mean(np.log(lives_s)))
        log_lives = np.log(lives_s) - self._mean_log_life
        self._log_life_variance = float(np.var(log_lives))
        creep = np.stack([_at_every_age(shape) for shape in shapes], axis=1)  # age, failure, window
        mean = creep.mean(axis=1)
        deviations = creep - mean[:, None]

        ridge = (_LEVEL_SD / _DRIFT_SD) ** 2
        self._spread = float(log_lives @ log_lives) + ridge
        drift = log_lives @ deviations / self._spread
        squares = deviations.mT @ deviations - self._spread * drift[:, :, None] * drift[:, None]
        assumed = _LEVEL_SD**2 + _form_scale(squares, self._count) * _ASSUMED_FORM_SCATTER
        scatter = (squares + _ASSUMED_FAILURES * assumed) / (self._count - 1 + _ASSUMED_FAILURES)
        # From here on, age is the last axis.
        self._mean, self._drift, self._scatter = mean.T.copy(), drift.T.copy(), scatter.T.copy()

    def match(self, curve: CurveSoFar) -> Match | None:
        """None while the curve is too short to have a shape, or if its start was not recorded."""
        if len(curve.t_s) < _FEWEST_POINTS or curve.t_s[0] > WINDOW_STARTS[1] * curve.t_s[-1]:
            return None
        seen_s = float(curve.t_s[-1])
        still_possible = _AGES * curve.now_s < seen_s
        if not still_possible.any():
            return None
        log_lives = np.log(seen_s / _AGES) - self._mean_log_life
        distance, log_size = self._compare(*trailing_creep(curve.t_s, curve.strain, seen_s), log_lives)
        trust = self._count / (self._count + _DOUBT)
        log_weight = trust * (_log_student(distance, _WINDOWS) - log_size) + self._log_prior(log_lives)
        weight = (_BLUR @ np.exp(log_weight - log_weight.max()))[still_possible]
        ages = _age_at(quantiles_of(_LOGITS[still_possible], weight))
        return Match(Interval(*(seen_s / ages[::-1]).tolist()), bool(distance.min() < _STRANGE_SD**2))

    def _compare(self, creep: Floats, noise: Floats, log_lives: Floats) -> tuple[Floats, Floats]:
        """At each age: the squared Mahalanobis distance, and half the covariance's log determinant."""
        leverage = 1 + 1 / self._count + log_lives**2 / self._spread
        # With the residual as a border, Gaussian elimination leaves minus the distance in the corner. The
        # pivots multiply to the determinant. Done for all ages at once, this is quicker than numpy's solvers.
        bordered = np.zeros((_WINDOWS + 1, _WINDOWS + 1, len(_AGES)))
        bordered[:-1, :-1] = self._scatter * leverage + np.diag(noise)[:, :, None]
        bordered[-1, :-1] = bordered[:-1, -1] = creep[:, None] - self._mean - log_lives * self._drift
        determinant = np.ones(len(_AGES))
        for _ in range(_WINDOWS):
            pivot, row = bordered[0, 0], bordered[0, 1:]
            determinant *= pivot
            bordered = bordered[1:, 1:] - row[:, None] * (row / pivot)
        return -bordered[0, 0], np.log(determinant) / 2

    def _log_prior(self, log_lives: Floats) -> Floats:
        """Any age is possible, with a loose lean towards lives like the earlier ones."""
        lean = _log_student(log_lives**2 / (1 + 2 * self._log_life_variance), 1)
        return np.asarray(_LOG_AGE_PRIOR + lean)


def family_of(failures: Sequence[Failure]) -> ShapeFamily | None:
    """None if no failure has a curve with enough points."""
    usable = [(f.life_s, f.shape) for f in failures if f.shape and len(f.shape.age) >= _FEWEST_POINTS]
    return ShapeFamily(*zip(*usable, strict=True)) if usable else None


def _at_every_age(shape: Shape) -> Floats:
    # Before its first few points a curve says nothing, and is taken to creep as the square root of time.
    ages = np.maximum(_AGES, shape.age[3])
    return np.asarray(trailing_creep(shape.age, shape.strain, ages)[0] + np.log(_AGES / ages)[:, None] / 2)


def _form_scale(squares: Floats, count: int) -> float:
    """How much the family's curves differ in form, level apart, as a multiple of what was assumed."""
    without_level = np.eye(_WINDOWS) - 1 / _WINDOWS
    seen = (squares * without_level).sum(axis=(1, 2)) / (_ASSUMED_FORM_SCATTER * without_level).sum()
    return float(np.exp(np.log((seen + 1) / count).mean()))


def _log_student(distance: Floats, dimensions: int) -> Floats:
    return -(_DEGREES_OF_FREEDOM + dimensions) / 2 * np.log1p(distance / _DEGREES_OF_FREEDOM)
