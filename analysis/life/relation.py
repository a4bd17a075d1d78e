"""The Monkman-Grant relation between the minimum creep rate and the life (Monkman and Grant, 1956)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.life.interval import LEVEL, QUANTILES, Interval
from analysis.regression import Line, fit_line
from analysis.student import chance_above, score_with_chance_above

FEWEST_FOR_SCATTER = 3
POOR_R_SQUARED = 0.7
# Stands in for the scatter of ln(life) where there are too few failures: a factor of about 2.7 either way.
_ASSUMED_SD, _ASSUMED_DEGREES_OF_FREEDOM = 0.5, 5
# Keeps a perfect fit from dividing by zero.
_LEAST_SD = 1e-3
# These keep the far tails of Student's t finite, and ln(life ÷ time so far) above zero.
_LEAST_CHANCE, _LEAST_AHEAD, _MOST_AHEAD = 1e-100, 1e-4, 50.0


@dataclass(frozen=True)
class MonkmanGrant:
    """ln(life in s) = intercept + slope · ln(minimum rate in 1/s).

    Where the failures cannot fix the slope it is taken as −1, that is rate × life is constant.
    """

    line: Line
    slope_assumed: bool

    @property
    def scatter_known(self) -> bool:
        return self.line.n >= FEWEST_FOR_SCATTER

    def life_s(self, rate_per_s: ArrayLike) -> Floats:
        return np.asarray(np.exp(self.line.at(np.log(np.asarray(rate_per_s, dtype=float)))))

    def band(self, rate_per_s: ArrayLike, level: float = LEVEL) -> tuple[Floats, Floats]:
        """The prediction interval of a new specimen's life in s: 0 to infinity if the scatter is unknown."""
        lo, hi = self.line.prediction_interval(np.log(np.asarray(rate_per_s, dtype=float)), level)
        return np.exp(lo), np.exp(hi)

    def given_survival(self, rate_per_s: float, now_s: float) -> Interval:
        """The life of a specimen that has this rate and is known to have lasted until now."""
        return Interval(*self.quantiles_given_survival(rate_per_s, now_s, QUANTILES))

    def quantiles_given_survival(
        self, rate_per_s: float, now_s: float, quantiles: Sequence[float]
    ) -> list[float]:
        centre, sd, freedom = self._log_life(rate_per_s)
        expected_ahead = centre - math.log(now_s)
        still_alive = max(chance_above(-expected_ahead / sd, freedom), _LEAST_CHANCE)
        scores = (score_with_chance_above(still_alive * (1 - each), freedom) for each in quantiles)
        ahead = (min(max(expected_ahead + sd * score, _LEAST_AHEAD), _MOST_AHEAD) for score in scores)
        return [now_s * math.exp(each) for each in ahead]

    def outlived(self, rate_per_s: float, now_s: float) -> bool:
        """Whether the specimen has lasted beyond the prediction interval."""
        centre, sd, freedom = self._log_life(rate_per_s)
        return chance_above((math.log(now_s) - centre) / sd, freedom) < QUANTILES[0]

    def _log_life(self, rate_per_s: float) -> tuple[float, float, int]:
        """The centre, scale and degrees of freedom of Student's t for a new specimen's ln(life)."""
        x = math.log(rate_per_s)
        if not self.scatter_known:
            return self.line.at(x), _ASSUMED_SD, _ASSUMED_DEGREES_OF_FREEDOM
        return self.line.at(x), max(self.line.prediction_se(x), _LEAST_SD), self.line.degrees_of_freedom


def fit_monkman_grant(rates_per_s: Sequence[float], lives_s: Sequence[float]) -> MonkmanGrant:
    x, y = np.log(rates_per_s), np.log(lives_s)
    if len(x) >= FEWEST_FOR_SCATTER and np.ptp(x) > _LEAST_SD:
        line = fit_line(x, y)
        if line.slope < -2 * line.slope_se:
            return MonkmanGrant(line, slope_assumed=False)
    return MonkmanGrant(_line_of_slope_minus_one(x, y), slope_assumed=True)


def _line_of_slope_minus_one(x: Floats, y: Floats) -> Line:
    n = len(x)
    unexplained, total = n * float(np.var(x + y)), n * float(np.var(y))
    return Line(
        intercept=float(np.mean(x + y)),
        slope=-1.0,
        n=n,
        r_squared=max(1 - unexplained / total, 0.0) if total > 0 else 0.0,
        residual_sd=math.sqrt(unexplained / (n - 1)) if n >= FEWEST_FOR_SCATTER else math.inf,
        x_mean=float(x.mean()),
        x_sum_of_squares=math.inf,
    )
