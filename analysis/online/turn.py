"""A quick turn of the curve away from its primary trend, which is how a short tertiary stage begins."""

import math
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.online.grid import CELLS, CENTRES
from analysis.online.rates import Rate, Rates

FITTED_FROM = CELLS // 4
LENGTHS = (3, 4, 6, 8, 11, 15, 20, 27)  # cells: the turns that are tried
LEAST_RECORDS = 12  # in the fit

_X = CENTRES[FITTED_FROM:]
# These come close to any power law or logarithm of time, with or without steady flow.
_TREND = np.column_stack([np.ones_like(_X), _X, np.sqrt(_X), np.log(_X)])
_TREND_SLOPES = np.column_stack([0 * _X, np.ones_like(_X), 0.5 / np.sqrt(_X), 1 / _X]) / CELLS
_TREND_FIT = np.linalg.pinv(_TREND)
_OFF_TREND = np.eye(len(_X)) - _TREND @ _TREND_FIT
_SINCE = np.array([np.maximum(np.arange(1 - len(_X), 1) + length, 0) / length for length in LENGTHS])
_TURNS = _SINCE**2  # each ends at 1
_TURNS_OFF_TREND = _TURNS @ _OFF_TREND
_NORMS = np.linalg.norm(_TURNS_OFF_TREND, axis=1)


class Turn(NamedTuple):
    length: int  # cells
    gain: float  # the strain beyond the trend
    error: float  # of the gain, from noise
    doubt: float  # and from what the disturbances could have added
    misfit: float  # the range of what neither the trend nor the turn explains
    base: Rate  # the lowest rate of the fitted curve
    rate_per_s: float  # its rate now


def fit_turn(rates: Rates, least_errors: float) -> Turn | None:
    """The least-squares fit of a trend with a parabola on its end.

    None for too few records, or where their scatter alone keeps the gain within so many standard errors.
    """
    records = _records_per_cell(rates, len(_X))
    if records * len(_X) < LEAST_RECORDS:
        return None
    cells = rates.cells[FITTED_FROM:]
    scores = _TURNS_OFF_TREND @ cells / _NORMS
    best = int(scores.argmax())
    weights, length = _TURNS_OFF_TREND[best] / _NORMS[best] ** 2, LENGTHS[best]
    gain = float(weights @ cells)
    scatter = rates.noise / math.sqrt(min(records, _records_per_cell(rates, length)))
    if scores[best] < least_errors * scatter:
        return None
    without = cells - gain * _TURNS[best]
    trend = _TREND_FIT @ without
    residual = without - _TREND @ trend
    per_s = (_TREND_SLOPES @ trend + 2 * gain * _SINCE[best] / length) / rates.cell_s
    lowest = len(_X) - 1 - length + int(per_s[-1 - length :].argmin())
    return Turn(
        length,
        gain,
        max(scatter, _noise(residual, length)) / float(_NORMS[best]),
        math.hypot(*rates.doubt[:, FITTED_FROM:] @ weights),
        float(residual.max() - residual.min()),
        Rate(max(float(per_s[lowest]), 0.0), rates.time_of(FITTED_FROM + lowest)),
        float(per_s[-1]),
    )


def _noise(residual: Floats, length: int) -> float:
    """The independent noise in a cell that would scatter a mean over half the turn as this residual does."""
    width = max(length // 2, 1)
    sums = np.correlate(residual, np.ones(width))
    return math.sqrt(max(sums @ sums / len(sums) / width, residual @ residual / len(residual)))


def _records_per_cell(rates: Rates, last_cells: int) -> float:
    first = min(int(rates.t_s.searchsorted(rates.time_of(CELLS - last_cells))), len(rates.t_s) - 1)
    return float(rates.count[first:].sum()) / last_cells
