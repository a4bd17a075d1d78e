"""A straight line by least squares, with Student's t intervals."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.errors import AnalysisError
from analysis.student import score_with_chance_above

X = TypeVar("X", float, Floats)

# Values of x that differ by less than this share of their size differ by rounding alone.
_SAME_X = 1e-12


def t_factor(level: float, degrees_of_freedom: float) -> float:
    """How many standard errors each side of an estimate an interval of this level reaches."""
    if not 0 < level < 1:
        raise AnalysisError(f"an interval's level must lie between 0 % and 100 %, not at {100 * level:g} %")
    return (
        score_with_chance_above((1 - level) / 2, degrees_of_freedom) if degrees_of_freedom > 0 else math.inf
    )


@dataclass(frozen=True)
class Line:
    """y = intercept + slope · x.

    Two points say nothing of the scatter: `residual_sd` is then infinite, and so is every interval.
    """

    intercept: float
    slope: float
    n: int
    r_squared: float
    residual_sd: float
    x_mean: float
    x_sum_of_squares: float  # about the mean

    @property
    def degrees_of_freedom(self) -> int:
        return self.n - 2

    @property
    def slope_se(self) -> float:
        return self.residual_sd / math.sqrt(self.x_sum_of_squares)

    def at(self, x: X) -> X:
        return self.intercept + self.slope * x

    def confidence_se(self, x: X) -> X:
        """The standard error of the line itself at x."""
        se: X = self.residual_sd * self._leverage(x) ** 0.5
        return se

    def prediction_se(self, x: X) -> X:
        """The standard error of one new observation at x."""
        se: X = self.residual_sd * (1 + self._leverage(x)) ** 0.5
        return se

    def confidence_interval(self, x: X, level: float) -> tuple[X, X]:
        reach = t_factor(level, self.degrees_of_freedom) * self.confidence_se(x)
        return self.at(x) - reach, self.at(x) + reach

    def prediction_interval(self, x: X, level: float) -> tuple[X, X]:
        reach = t_factor(level, self.degrees_of_freedom) * self.prediction_se(x)
        return self.at(x) - reach, self.at(x) + reach

    def slope_interval(self, level: float) -> tuple[float, float]:
        reach = t_factor(level, self.degrees_of_freedom) * self.slope_se
        return self.slope - reach, self.slope + reach

    def _leverage(self, x: X) -> X:
        return 1 / self.n + (x - self.x_mean) ** 2 / self.x_sum_of_squares


def fit_line(x: ArrayLike, y: ArrayLike) -> Line:
    """Regress y on x. Raises AnalysisError unless there are two or more finite points that differ in x."""
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if xs.ndim != 1 or xs.shape != ys.shape:
        raise AnalysisError("a straight line needs one y for each x")
    if xs.size < 2:
        raise AnalysisError(f"a straight line needs at least 2 points, and there are {xs.size}")
    if not (np.isfinite(xs).all() and np.isfinite(ys).all()):
        raise AnalysisError("a straight line cannot be fitted to values that are missing or infinite")
    if np.ptp(xs) <= _SAME_X * np.abs(xs).max():
        raise AnalysisError("a straight line cannot be fitted to points that all have the same x")
    dx, dy = xs - xs.mean(), ys - ys.mean()
    slope = float(dx @ dy / (dx @ dx))
    residuals = dy - slope * dx
    unexplained, total = float(residuals @ residuals), float(dy @ dy)
    return Line(
        intercept=float(ys.mean() - slope * xs.mean()),
        slope=slope,
        n=xs.size,
        r_squared=1 - unexplained / total if total > 0 else 1.0,
        residual_sd=math.sqrt(unexplained / (xs.size - 2)) if xs.size > 2 else math.inf,
        x_mean=float(xs.mean()),
        x_sum_of_squares=float(dx @ dx),
    )
