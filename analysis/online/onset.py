"""Decides when tertiary creep has begun, and when it turns out not to have."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.online.grid import CELLS, quantile
from analysis.online.rates import WIDTHS, Rate, Rates, Windows

RISE = 1.4  # times the secondary rate
EARLIER_RISE = 1.1  # in the window before
SIGNIFICANT = 5.0  # standard errors
EARLIER_SIGNIFICANT = 1.5
BEYOND_DOUBT = 2.5  # standard deviations of what the disturbances could have added
REAL_SHARE = 0.01  # of the creep so far, which the rise must have added
LOADING_SHARE = 0.6  # a rise that made this share of all strain is the load going on
BASE_WIDTH = 16  # cells
BASE_QUANTILE = 0.15  # a low rate, but not the one dip that a disturbance made
SUBSIDED = 1.1  # times the secondary rate
OFFSET = 0.002  # the customary 0.2 % beyond the secondary line


@dataclass(frozen=True)
class Onset:
    detected_s: float
    at_s: float  # when the rate left the secondary rate
    base_per_s: float
    strain: float  # at `at_s`
    offset_s: float | None = None


def detect_onset(rates: Rates, now_s: float, settled_s: float, creep: float) -> Onset | None:
    """An onset, if the rate has risen since `settled_s`, both beyond the noise and by enough to matter."""
    first = max(math.ceil((settled_s - rates.time_of(0)) / rates.cell_s), 0)
    for width in WIDTHS[:-1]:
        base = _risen_from(rates, rates.windows[width], first)
        if base is None:
            continue
        onset = locate_onset(rates, base, now_s)
        gained = rates.cells[-1] - onset.strain - base.per_s * (rates.time_of(CELLS - 0.5) - onset.at_s)
        if REAL_SHARE * creep < gained < LOADING_SHARE * abs(rates.cells[-1]):
            return onset
    return None


def _risen_from(rates: Rates, windows: Windows, first: int) -> Rate | None:
    """The secondary rate, if the last two windows both stand above it and the rate is still going up."""
    width, per_s, error = windows
    now, earlier = float(per_s[-1]), float(per_s[-1 - width])
    base_width = max(width, BASE_WIDTH)
    _, bases, base_errors = rates.windows[base_width]
    bases = bases[first : CELLS - width - base_width + 1]
    if now <= earlier or len(bases) < width:
        return None
    low = quantile(bases, BASE_QUANTILE)
    cell = first + int((bases == low).argmax())
    base = max(low, 0.0)
    if now < RISE * base or earlier < EARLIER_RISE * base:
        return None
    doubt = math.hypot(*rates.doubt_per_s(CELLS - width, width) - rates.doubt_per_s(cell, base_width))
    # A step that was too small to be taken out lifts one or two windows, but not their last cells as well.
    _, shortest, shortest_error = rates.windows[WIDTHS[0]]
    risen = (
        now - base > SIGNIFICANT * math.hypot(error[-1], base_errors[cell]) + BEYOND_DOUBT * doubt
        and earlier - base > EARLIER_SIGNIFICANT * error[-1 - width]
        and (width == WIDTHS[0] or not shortest[-1] + 2 * shortest_error[-1] < (now + earlier) / 2)
    )
    return Rate(base, rates.time_of(cell + base_width / 2)) if risen else None


def locate_onset(rates: Rates, base: Rate, detected_s: float) -> Onset:
    """Where a line slightly steeper than the secondary rate touches the curve from below."""
    first = rates.cell_at(base.at_s)
    slope = EARLIER_RISE * base.per_s * rates.cell_s
    cell = first + int((rates.cells - slope * np.arange(CELLS))[first:].argmin())
    return Onset(detected_s, rates.time_of(cell + 0.5), base.per_s, float(rates.cells[cell]))


def offset_onset_s(rates: Rates, onset: Onset) -> float | None:
    """When the curve last crossed the line 0.2 % above the secondary one, if it is beyond that now."""
    beyond = rates.strain - onset.strain - onset.base_per_s * (rates.t_s - onset.at_s) - OFFSET
    below = np.flatnonzero(beyond < 0)
    if beyond[-1] < 0 or not len(below):
        return None
    crossing = slice(below[-1], below[-1] + 2)
    return max(float(np.interp(0.0, beyond[crossing], rates.t_s[crossing])), onset.at_s)


def has_subsided(rates: Rates, onset: Onset) -> bool:
    """Whether the rate has been back near the secondary rate for a while, all of it after the detection."""
    _, per_s, error = rates.windows[BASE_WIDTH]
    if rates.time_of(CELLS - BASE_WIDTH) < onset.detected_s or not math.isfinite(error[-1]):
        return False
    latest = rates.latest() or 0.0
    return bool(max(per_s[-1], latest) < SUBSIDED * onset.base_per_s + 0.0 * error[-1])
