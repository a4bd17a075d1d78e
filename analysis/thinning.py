"""Chooses the points of a long curve that are worth drawing."""

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats

Rows = NDArray[np.intp]

# The first, the last, the lowest, the highest and a missing one.
_POINTS_PER_BIN = 5


def thin(t_s: Floats, values: Floats, points: int = 4000, failure_s: float | None = None) -> Rows:
    """The rising indices of at most `points` points, which draw the same line as all. `t_s` must not fall.

    Each bin keeps its ends and its extremes (M4; Jugel and others, 2014), so spikes and the failure survive,
    and one NaN if it has any, so gaps do. Bins are laid evenly in time, in the logarithm of the time since
    zero, and in that of the time to and from the failure, or else to the end: the curve stays true on either
    axis, and in its last moments.
    """
    if len(t_s) <= points:
        return np.arange(len(t_s))
    bins = max(1, points // _POINTS_PER_BIN)
    starts = _bin_starts(t_s, bins, t_s[-1] if failure_s is None else failure_s)
    ends = np.append(starts[1:], len(t_s))
    bin_of = np.repeat(np.arange(len(starts)), ends - starts)
    kept = [starts, ends - 1]
    lowest, highest = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    for is_wanted in (values == lowest[bin_of], values == highest[bin_of], np.isnan(values)):
        rows = np.flatnonzero(is_wanted)
        kept.append(rows[np.unique(bin_of[rows], return_index=True)[1]])
    return np.unique(np.concatenate(kept))


def _bin_starts(t_s: Floats, bins: int, last_s: float) -> Rows:
    edges = [np.linspace(t_s[0], t_s[-1], max(1, bins // 2), endpoint=False)]
    for origin, sign in ((0.0, 1), (last_s, -1), (last_s, 1)):
        distances = sign * (t_s - origin)
        distances = distances[distances > 0]
        if len(distances):
            edges.append(origin + sign * np.geomspace(distances.min(), distances.max(), bins // 6))
    return np.unique(np.searchsorted(t_s, np.concatenate(edges)).clip(max=len(t_s) - 1))
