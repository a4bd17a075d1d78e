"""The creep rate over trailing stretches of a curve: the numbers by which two curves are compared."""

import numpy as np

from analysis.arrays import Floats

# Each window runs from this fraction of the elapsed time up to now.
WINDOW_STARTS = np.array([0.02, 0.1, 0.3, 0.6, 0.85, 0.95])

# A window is sampled evenly, so that the recording rate does not weight one part of it.
_ACROSS = np.linspace(-1, 1, 24)
_HALF_WIDTHS = (1 - WINDOW_STARTS) / 2
_SAMPLED_AT = 1 - _HALF_WIDTHS[:, None] * (1 - _ACROSS)
_SLOPE = _ACROSS / (_ACROSS @ _ACROSS)
_CUBIC = np.vander(_ACROSS, 4)
_OFF_CUBIC = np.eye(len(_ACROSS)) - _CUBIC @ np.linalg.pinv(_CUBIC)
# Noise in a creep test is correlated, so a window counts as only this many independent readings.
_INDEPENDENT_READINGS = 4
# The variance of a window's slope, for each unit of the sum of its squared residuals.
_VARIANCE_PER_SQUARE = 3 / len(_ACROSS) / _INDEPENDENT_READINGS / _HALF_WIDTHS**2
# Far below any sensor's resolution. It keeps the logarithm of a flat curve finite.
_LEAST_STRAIN = 1e-12


def trailing_creep(t: Floats, strain: Floats, now: float | Floats) -> tuple[Floats, Floats]:
    """ln(rate × elapsed time) for each window, and its variance from noise. Both are free of the time unit.

    With an array for `now`, each gets one row for each time in it.
    """
    samples = np.interp(np.multiply.outer(now, _SAMPLED_AT), t, strain)
    creep = samples @ _SLOPE / _HALF_WIDTHS
    off_cubic = samples @ _OFF_CUBIC
    variance = np.vecdot(off_cubic, off_cubic) * _VARIANCE_PER_SQUARE + _LEAST_STRAIN**2
    # A rate that is lost in the noise is taken to be as large as the noise, and wholly uncertain.
    squared = np.maximum(creep, 0) ** 2 + variance
    return np.log(squared) / 2, variance / squared
