"""The time of rupture from the acceleration alone: rate ∝ (t_f − t)^−p.

This is Voight's relation (1988) with α = 1 + 1/p. The inverse-rate method and Omega are the case p = 1.
"""

import numpy as np

from analysis.arrays import Floats
from analysis.curve import CurveSoFar
from analysis.life.interval import Interval, quantiles_of

# The fit takes the shortest trailing window in which the rate rises by this factor, from its first third to
# its last. Windows are tried from 2 % to 60 % of the elapsed time.
_RISE = 1.5
_SPANS = np.geomspace(0.02, 0.6, 20)
# A wobble is no acceleration: so many longer windows must rise as well, the longest 1.7 times as long.
_CONFIRMING_SPANS = 3
# The last rate must be this multiple of the mean rate over the last three quarters of the test. The shorter
# the window the more it must be, so that over the window it would add this share of that mean's creep.
_LEAST_MULTIPLE, _LEAST_GAIN = 2.0, 0.15
_MEAN_FROM = 0.25
_FEWEST_POINTS = 5
# A law that leaves room for more than this multiple of the time so far is not yet stable.
_FURTHEST = 2.0
# The law's misfit, as a share of the strain's spread in the window: the usual one, and one that disproves it.
_USUAL_MISFIT, _MOST_MISFIT = 0.015, 0.06
_INDEPENDENT_READINGS = 8
# The law gives the time of an infinite rate. With this chance the specimen breaks at some time before that.
_BREAKS_EARLIER = 0.15

_ACROSS = np.linspace(-1, 0, 24)
_THIRD = len(_ACROSS) // 3
_SLOPE = np.linalg.pinv(np.vander(_ACROSS[:_THIRD], 2))[0]
_TIMES_LEFT = np.geomspace(0.01, 20, 70)  # in windows
_SOMETIME_BEFORE = np.triu(_TIMES_LEFT[:, None] / np.cumsum(_TIMES_LEFT))
# Before the data, p is log-normal about 0.8, within a factor of 2.7 nine times in ten.
_EXPONENT_SCORES = np.linspace(-2.5, 2.5, 11)
_EXPONENTS = 0.8 * np.exp(0.6 * _EXPONENT_SCORES)
_EXPONENT_WEIGHTS = np.exp(-(_EXPONENT_SCORES**2) / 2)


def _standardised(curves: Floats) -> Floats:
    centred = curves - curves.mean(axis=-1, keepdims=True)
    return np.asarray(centred / np.linalg.norm(centred, axis=-1, keepdims=True))


_LAWS = _standardised((_TIMES_LEFT[:, None, None] - _ACROSS) ** (1 - _EXPONENTS[:, None]))


def from_acceleration(curve: CurveSoFar, *, mild_too: bool = False) -> Interval | None:
    """None until the acceleration is large, sustained and smooth enough to extrapolate.

    A mild one, to twice the minimum rate, often passes. Trust it only where something else agrees.
    """
    if len(curve.t_s) < _FEWEST_POINTS or curve.t_s[0] >= curve.t_s[-1] or not curve.min_rate_per_s:
        return None
    spans_s = curve.t_s[-1] * _SPANS
    windows = np.interp(curve.t_s[-1] + spans_s[:, None] * _ACROSS, curve.t_s, curve.strain)
    first, last = windows[:, :_THIRD] @ _SLOPE / spans_s, windows[:, -_THIRD:] @ _SLOPE / spans_s
    rises = (last > _RISE * np.abs(first)) & (spans_s <= curve.t_s[-1] - curve.t_s[0])
    if mild_too:
        large = last >= _LEAST_MULTIPLE * curve.min_rate_per_s
    else:
        large = last >= _mean_rate(curve) * np.maximum(_LEAST_MULTIPLE, 1 + _LEAST_GAIN / _SPANS)
    recorded = spans_s >= curve.t_s[-1] - curve.t_s[-_FEWEST_POINTS]
    for k in np.flatnonzero(rises & large & recorded):
        if rises[k : k + 1 + _CONFIRMING_SPANS].all():
            misfits = 1 - (_LAWS @ _standardised(windows[k])) ** 2
            if misfits.min() < _MOST_MISFIT**2:
                life = Interval(*(curve.now_s + spans_s[k] * _windows_left(misfits)).tolist())
                return life if life.hi_s <= _FURTHEST * curve.now_s else None
    return None


def _mean_rate(curve: CurveSoFar) -> float:
    from_s = max(_MEAN_FROM * curve.t_s[-1], curve.t_s[0])
    crept = curve.strain[-1] - np.interp(from_s, curve.t_s, curve.strain)
    return max(float(crept / (curve.t_s[-1] - from_s)), curve.min_rate_per_s or 0.0)


def _windows_left(misfits: Floats) -> Floats:
    """Quantiles of the time left, from the squared misfit by time left (rows) and exponent (columns)."""
    weight = (misfits + _USUAL_MISFIT**2) ** (-_INDEPENDENT_READINGS / 2) @ _EXPONENT_WEIGHTS
    weight = (1 - _BREAKS_EARLIER) * weight + _BREAKS_EARLIER * _SOMETIME_BEFORE @ weight
    return np.exp(quantiles_of(np.log(_TIMES_LEFT), weight))
