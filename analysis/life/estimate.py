"""A time of rupture with its interval."""

from typing import NamedTuple

LEVEL = 0.9
QUANTILES = ((1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2)


class Estimate(NamedTuple):
    """The median and the 90 % interval, in seconds since loading."""

    lo_s: float
    median_s: float
    hi_s: float
