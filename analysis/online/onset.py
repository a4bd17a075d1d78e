"""Decides when tertiary creep has begun, and when it turns out not to have."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.online.grid import CELLS, unevenness
from analysis.online.rates import WIDTHS, Rate, Rates
from analysis.online.turn import FITTED_FROM, LEAST_RECORDS, Turn, fit_turn

RISE = 1.7  # times the secondary rate, when the last windows are carried forward to now
WINDOW_RISE = 1.3  # in the last window itself
SIGNIFICANT = 5.0  # standard errors
BEYOND_DOUBT = 2.5  # standard deviations of what the disturbances could have added
BASE_WIDTH = 16  # cells
DIP = 0.75  # of the usual rate: what is lower was a pause, and is no secondary rate to rise from

TURN_RISE = 1.6  # times the lowest rate of the fitted curve; a steady alloy wavers by a third
TURN_SIGNIFICANT = 6.5  # standard errors: more, since the best of several fits is taken
TURN_MISFITS = 1.5
TURN_DIP = 0.55  # of the usual rate

# The strain that a rise must have gained, for a slow rise and for a quick turn:
REAL_SHARE, TURN_SHARE = 0.007, 0.002  # of the creep so far,
BUMPS = 4.0  # times the curve's largest bump before it,
RESOLUTIONS = 1.5  # counts of the converter,
LEAST_GAIN = 3e-5  # and no less than this
SKIPPED = 2  # cells, which may hold the loading
SMOOTHED = 4  # cells, so that white noise makes no bumps
MOST_FOR_BUMPS = 0.18  # of the creep: one accident must not hide all that follows
MOST_YOUTH = 15.0
LAST_LEAP, EARLIER_LEAP = 0.75, 0.5  # of that gain in one leap; under acceleration the last is the largest
LOADING_SHARE = 0.4  # a rise that made this share of all strain is the load going on

LEFT = 1.1  # at this multiple the rate has left the secondary rate, and below it an onset has subsided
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
    if rates.count.sum() < LEAST_RECORDS:
        return None
    if first <= FITTED_FROM and (turn := fit_turn(rates, TURN_SIGNIFICANT)) and _has_turned(rates, turn):
        onset = locate_onset(rates, turn.base, now_s)
        bumps = _bumps(rates, first, CELLS - turn.length, creep)
        if turn.gain > max(_least_gain(rates, creep, TURN_SHARE), bumps) and _has_gained(rates, onset, 0, 0):
            return onset
    for width in WIDTHS[:-1]:
        base = _secondary_before(rates, width, first)
        if base is not None and _has_risen(rates, width, base):
            onset = locate_onset(rates, base, now_s)
            bumps = _bumps(rates, first, rates.cell_at(onset.at_s) + 1, creep)
            noise = 2 * rates.windows[width].error[-1] * width * rates.cell_s
            if _has_gained(rates, onset, max(_least_gain(rates, creep, REAL_SHARE), bumps), noise):
                return onset
    return None


def _has_turned(rates: Rates, turn: Turn) -> bool:
    """Whether an orderly curve has bent upwards beyond doubt."""
    return (
        turn.gain > max(TURN_SIGNIFICANT * turn.error + BEYOND_DOUBT * turn.doubt, TURN_MISFITS * turn.misfit)
        and turn.rate_per_s > TURN_RISE * turn.base.per_s
        and turn.base.per_s > TURN_DIP * _usual_per_s(rates, 0, turn.length) > 0
    )


def _usual_per_s(rates: Rates, first: int, width: int) -> float:
    """The mean rate before the last `width` cells, without the first quarter from cell `first` on."""
    start, last = first + (CELLS - first) // 4, CELLS - 1 - width
    return float(rates.cells[last] - rates.cells[start]) / ((last - start) * rates.cell_s)


def _secondary_before(rates: Rates, width: int, first: int) -> Rate | None:
    """The lowest rate that two windows in a row stayed under before the last `width` cells.

    One window alone may hold a dip that a disturbance made.
    """
    per_s = rates.windows[width].per_s
    if not per_s[-1] > max(per_s[-1 - width], 0):
        return None
    room = CELLS - width - first
    base_width = BASE_WIDTH if room >= 2 * BASE_WIDTH else WIDTHS[1]
    if room < max(2 * base_width, width):
        return None
    bases = rates.windows[base_width].per_s[first : CELLS - width - base_width + 1]
    pairs = np.maximum(bases[base_width:], bases[:-base_width])
    pair = int(pairs.argmin())
    lowest_per_s = max(float(pairs[pair]), DIP * _usual_per_s(rates, first, width), 0.0)
    return Rate(lowest_per_s, rates.time_of(first + pair + base_width))


def _has_risen(rates: Rates, width: int, base: Rate) -> bool:
    """Whether the last window stands clearly above the secondary rate, and the rate is still going up."""
    per_s, error = rates.windows[width]
    now, earlier = per_s[-1], per_s[-1 - width]
    latest = now + (now - max(earlier, base.per_s)) / 2
    if now < WINDOW_RISE * base.per_s or latest < RISE * base.per_s:
        return False
    shortest, shortest_error = rates.windows[WIDTHS[0]]
    if shortest[-1] + 2 * shortest_error[-1] < (now + earlier) / 2:
        return False
    cell = max(rates.cell_at(base.at_s) - BASE_WIDTH // 2, 0)
    doubt = math.hypot(*rates.doubt_per_s(CELLS - width, width) - rates.doubt_per_s(cell, BASE_WIDTH))
    around_base = max(min(cell - BASE_WIDTH // 2, CELLS - 2 * BASE_WIDTH), 0)
    base_error = rates.windows[2 * BASE_WIDTH].error[around_base]
    return bool(now - base.per_s > SIGNIFICANT * math.hypot(error[-1], base_error) + BEYOND_DOUBT * doubt)


def _least_gain(rates: Rates, creep: float, share: float) -> float:
    """A hold that is young beside the test has shown little of the rig's slow noise, so it must gain more."""
    youth = min(rates.t_s[-1] / (CELLS * rates.cell_s), MOST_YOUTH)
    yardstick = max(creep, abs(rates.cells[-1]) / 2)
    return float(max(share * youth * yardstick, LEAST_GAIN, RESOLUTIONS * rates.resolution))


def _bumps(rates: Rates, first: int, end: int, creep: float) -> float:
    """What the rig has done once before cell `end`, it may do again and more."""
    # A step at cell `first` may have begun a new primary creep, which is no bump.
    parts = rates.cells[SKIPPED : min(first, end)], rates.cells[first + SKIPPED : end]
    smooth = [np.correlate(part, np.full(SMOOTHED, 1 / SMOOTHED)) for part in parts if len(part) > SMOOTHED]
    return min(
        BUMPS * max(map(unevenness, smooth), default=0.0),
        MOST_FOR_BUMPS * max(creep, abs(rates.cells[-1]) / 2),
    )


def _has_gained(rates: Rates, onset: Onset, least_gain: float, noise: float) -> bool:
    """Whether the strain beyond the secondary line matters, and is more than one step of a sensor."""
    first = max(int(rates.t_s.searchsorted(onset.at_s)) - 1, 0)
    beyond = rates.strain[first:] - onset.strain - onset.base_per_s * (rates.t_s[first:] - onset.at_s)
    gain = beyond[-1]
    if len(beyond) < 3 or not least_gain < gain < LOADING_SHARE * abs(rates.cells[-1]):
        return False
    # A step inside a point of several records shows on both sides of that point.
    across = np.where(rates.count[first + 1 : -1] > 1, beyond[2:] - beyond[:-2], 0.0)
    leaps = np.maximum(np.diff(beyond), np.concatenate([[0.0], across]))
    most = LAST_LEAP if leaps.argmax() == len(leaps) - 1 else EARLIER_LEAP
    return bool(leaps.max() < min(most * gain, gain - noise))


def locate_onset(rates: Rates, base: Rate, detected_s: float) -> Onset:
    """Where a line slightly steeper than the secondary rate touches the curve from below."""
    first = rates.cell_at(base.at_s)
    slope = LEFT * base.per_s * rates.cell_s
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
    per_s, error = rates.windows[BASE_WIDTH]
    if rates.time_of(CELLS - BASE_WIDTH) < onset.detected_s or not math.isfinite(error[-1]):
        return False
    latest = rates.latest() or 0.0
    return bool(max(per_s[-1], latest) < LEFT * onset.base_per_s)
