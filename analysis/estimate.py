"""A number with its bounds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.regression import t_factor

LEVEL = 0.95  # of all bounds, unless another is asked for


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float

    @classmethod
    def around(cls, value: float, reach: float) -> "Estimate":
        return cls(float(value), float(value - reach), float(value + reach))

    @property
    def determined(self) -> bool:
        """Whether the data fix it: its bounds lie closer together than its own size."""
        return self.high - self.low < abs(self.value)

    def map(self, function: Callable[[float], float]) -> "Estimate":
        """The estimate of a function of this number, which must only rise or only fall."""
        with np.errstate(over="ignore"):
            low, high = sorted((float(function(self.low)), float(function(self.high))))
            return Estimate(float(function(self.value)), low, high)

    def times(self, factor: float) -> "Estimate":
        return self.map(lambda number: number * factor)

    def exp(self) -> "Estimate":
        return self.map(np.exp)

    def reciprocal(self) -> "Estimate":
        """Of a quantity that cannot be negative: what reaches zero becomes infinite."""
        return self.map(lambda number: 1 / number if number > 0 else math.inf)


def mean_of(values: Sequence[float]) -> Estimate:
    """The mean with its confidence interval, which is infinite for a single value."""
    if len(values) == 1:
        return Estimate.around(values[0], math.inf)
    error = float(np.std(values, ddof=1)) / math.sqrt(len(values))
    return Estimate.around(float(np.mean(values)), t_factor(LEVEL, len(values) - 1) * error)


def variation_of(values: Sequence[float]) -> float | None:
    """The coefficient of variation, if there is more than one value."""
    return float(np.std(values, ddof=1) / np.mean(values)) if len(values) > 1 else None
