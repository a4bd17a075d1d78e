"""Finds where a loading ramp ends, in the load or, where that is not measured, in the deformation."""

import numpy as np

from analysis.arrays import Floats

# A controller creeps up on its set point, so the last percent is not waited for.
TARGET_REACHED = 0.99
# The ramp is over when the signal rose by less than this share of its height during the settling time.
SETTLED_RISE = 0.03
SETTLING_TIME_S = 2.0
SETTLING_SHARE = 0.25
# A plateau well below the target is a preload, unless it lasts this long.
NEAR_TARGET = 0.9
LONGEST_PRELOAD_S = 600.0
# A deformation never levels off if the specimen creeps fast. It only slows to this share of the ramp's rate.
CREEP_PACE = 0.2
# A step between readings of this many times the usual one is a gap.
GAP_STEPS = 5.0


def ramp_end(
    time: Floats, signal: Floats, target: float | None = None, *, creeps: bool = False
) -> int | None:
    """The index at which full load was reached, or None while the ramp goes on. `signal` has no NaN."""
    # Two in a row, since one could be a spike.
    if (
        target is not None
        and (reached := np.minimum(signal[:-1], signal[1:]) >= TARGET_REACHED * target).any()
    ):
        return int(reached.argmax())
    time = _without_gaps(time, signal)
    is_preload = target is not None and signal[-1] < NEAR_TARGET * target
    settling_s = max(
        LONGEST_PRELOAD_S if is_preload else SETTLING_TIME_S, SETTLING_SHARE * (time[-1] - time[0])
    )
    start = int(time.searchsorted(time[-1] - settling_s, side="right")) - 1
    if start < 0:
        return None
    earlier, later = (np.median(half) for half in np.array_split(signal[start:], 2))
    end, rise = knee(time, signal), SETTLED_RISE * later
    if creeps and 0 < end <= start:
        rate = (signal[end] - signal[0]) / (time[end] - time[0])
        rise = max(rise, CREEP_PACE * rate * (time[-1] - time[start]))
    # The halves' middles lie half the settling time apart.
    settled = 2 * abs(later - earlier) < rise and abs(later - signal[start]) < 2 * rise
    return end if settled else None


def after_gaps(time: Floats) -> list[int]:
    """The index of the first reading after each gap."""
    steps = np.diff(time)
    return [int(index) + 1 for index in np.flatnonzero(steps > GAP_STEPS * np.median(steps))]


def time_to_rise(time: Floats, signal: Floats, to: int) -> float | None:
    """From the reading before `to`, at the pace of the second half of the rise so far, pauses included."""
    last = to - 1
    lower = np.flatnonzero(signal[:last] < signal[last] / 2)
    if not len(lower):
        return None
    pace = (signal[last] - signal[lower[-1]]) / (time[last] - time[lower[-1]])
    return float(np.clip((signal[to] - signal[last]) / pace, 0, time[to] - time[last]))


def _without_gaps(time: Floats, signal: Floats) -> Floats:
    """A gap counts for as long as the rise across it would take, so that downtime passes for no slow ramp."""
    if not (gap_ends := after_gaps(time)):
        return time
    steps = np.diff(time)
    usual_s = np.median(steps)
    for after in gap_ends:
        steps[after - 1] = max(time_to_rise(time, signal, after) or 0.0, usual_s)
    return np.concatenate([[0.0], steps.cumsum()])


def knee(time: Floats, signal: Floats) -> int:
    """The index where a rise turns into a plateau: the point farthest above the chord."""
    chord = np.interp(time, time[[0, -1]], signal[[0, -1]])
    above = signal - chord
    return int(above.argmax()) if above.max() > 0 else len(signal) - 1


def ramp_rate(time: Floats, signal: Floats) -> float | None:
    """The slope between 10 and 90 % of a ramp's height, or None where too few readings fall there."""
    middle = (signal > 0.1 * signal[-1]) & (signal < 0.9 * signal[-1])
    if np.count_nonzero(middle) < 2:
        return None
    return float(np.polyfit(time[middle] - time[0], signal[middle], 1)[0])
