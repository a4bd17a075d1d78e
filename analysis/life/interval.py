"""A time of rupture with its interval."""

from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats

LEVEL = 0.9
QUANTILES = ((1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2)


class Interval(NamedTuple):
    """The median and the 90 % bounds, in seconds since loading."""

    lo_s: float
    median_s: float
    hi_s: float


def quantiles_of(grid: Floats, weight: Floats) -> Floats:
    """The three quantiles of a distribution that is given by its weight at each point of a rising grid."""
    return np.asarray(np.interp(QUANTILES, (weight.cumsum() - weight / 2) / weight.sum(), grid))
