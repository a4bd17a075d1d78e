"""Student's t distribution. Importing scipy for it would add 15 MB to the daemon.

Both functions work in u = asinh(t / √ν). There the density is proportional to cosh(u)^−ν, whose logarithm
is concave, so Newton's method finds a quantile from any start, however far out in the tail.
"""

import math
from functools import lru_cache
from itertools import count
from statistics import NormalDist

_NORMAL = NormalDist()
_LAST_FACTOR = 1e-12  # a continued fraction has converged when its next term changes it by this share
_LAST_STEP = 1e-5  # of the spread of u. Newton's method leaves about the square of that as its error


def chance_above(score: float, degrees_of_freedom: float) -> float:
    """The chance that t is above this score."""
    u = math.asinh(abs(score) / math.sqrt(degrees_of_freedom))
    tail = math.exp(_log_tail(u, degrees_of_freedom))
    return tail if score > 0 else 1 - tail


def score_with_chance_above(chance: float, degrees_of_freedom: float) -> float:
    """The inverse of `chance_above`, for a chance between 0 and 1, and one degree of freedom or more."""
    if chance > 0.5:
        return -score_with_chance_above(1 - chance, degrees_of_freedom)
    root, log_chance = math.sqrt(degrees_of_freedom), math.log(chance)
    # A first guess, from the normal distribution: ln cosh(u) is about z² / (2ν − 1).
    log_cosh = _NORMAL.inv_cdf(chance) ** 2 / (2 * degrees_of_freedom - 1)
    u, step = math.sqrt(log_cosh * (2 + log_cosh * 2 / 3)), math.inf
    while abs(step) * root > _LAST_STEP:
        log_tail = _log_tail(u, degrees_of_freedom)
        step = (log_tail - log_chance) * math.exp(log_tail - _log_density(u, degrees_of_freedom))
        u += step
    return root * math.sinh(u)


@lru_cache
def _log_beta(freedom: float) -> float:
    return math.lgamma(freedom / 2) + math.lgamma(0.5) - math.lgamma(freedom / 2 + 0.5)


def _log_density(u: float, freedom: float) -> float:
    return -freedom * math.log(math.cosh(u)) - _log_beta(freedom)


def _log_tail(u: float, freedom: float) -> float:
    """The tail beyond u ≥ 0 is half the incomplete beta function I(ν/2, 1/2) at 1 − tanh²(u)."""
    tanh, log_density = math.tanh(u), _log_density(u, freedom)
    # Each fraction converges quickly on its own side of this.
    if tanh**2 > 3 / (freedom + 5):
        return log_density + math.log(tanh / freedom * _beta_fraction(freedom / 2, 0.5, 1 - tanh**2))
    return math.log(0.5 - math.exp(log_density) * tanh * _beta_fraction(0.5, freedom / 2, tanh**2))


def _beta_fraction(a: float, b: float, x: float) -> float:
    """The continued fraction in the incomplete beta function I(a, b) at x, by Lentz's method."""
    upper, lower = 1.0, 1 - (a + b) * x / (a + 1)
    value = 1 / lower
    for m in count(1):
        middle = a + 2 * m
        even = m * (b - m) * x / ((middle - 1) * middle)
        odd = -(a + m) * (a + b + m) * x / (middle * (middle + 1))
        upper, lower = 1 + even / upper, 1 + even / lower
        value *= upper / lower
        upper, lower = 1 + odd / upper, 1 + odd / lower
        value *= upper / lower
        if not abs(upper / lower - 1) > _LAST_FACTOR:
            break
    return value
