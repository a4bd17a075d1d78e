"""The part of a creep record that is under constant load, ready for a model to be fitted to it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from analysis.arrays import Floats
from analysis.errors import AnalysisError

MIN_RECORDS = 10
THINNED_POINTS = 300
_SPIKE = 6  # standard deviations of the noise
_LONGEST_RAMP_S = 900.0
# A recovery begins with the elastic strain, which is 8 % of the total for epoxy loaded when a day old.
_UNLOADING_DROP = 0.05
_SUDDEN = 0.8  # of the rise: what follows so large a first step is creep, and no ramp
# This many ramp lengths after a ramp, a curve is much like that of a sudden load at the ramp's middle.
_SETTLING_RAMPS = 3


@dataclass(frozen=True)
class Thinned:
    """Each point is the mean of `count` records."""

    t_s: Floats
    deformation: Floats
    count: Floats


@dataclass(frozen=True)
class Hold:
    """Deformation, positive and in the record's own unit, against the time under load."""

    t_s: Floats
    deformation: Floats
    initial: float  # as the full load was reached
    noise: float
    ramp_s: float
    recovery: Thinned | None  # on the same clock, if the load was taken off

    @property
    def duration_s(self) -> float:
        return float(self.t_s[-1])

    def thinned(self, from_s: float = 0.0, to_s: float = np.inf) -> Thinned:
        inside = (self.t_s >= from_s) & (self.t_s <= to_s)
        if inside.sum() < MIN_RECORDS:
            raise AnalysisError(
                f"the window holds {inside.sum()} records under load, and a fit needs {MIN_RECORDS}: widen it"
            )
        return _thin(self.t_s[inside], self.deformation[inside], origin_s=0.0)


def find_hold(t_s: Floats, deformation: Floats) -> Hold:
    """Cut off the loading ramp and any recovery, and take out spikes and missing values."""
    known = np.isfinite(t_s) & np.isfinite(deformation)
    order = np.argsort(t_s[known], kind="stable")
    t, y = t_s[known][order], deformation[known][order]
    _require_records(np.unique(t).size)
    noise = noise_of(y)
    y = without_spikes(y, noise)
    if y.max() < -y.min():  # compression
        y = -y
    end = _end_of_hold(y, noise)
    _require_records(end)
    start, ramp_s = _ramp(t[:end], y[:end], noise)
    loaded_at_zero = start == 1 and t[0] == 0 and not ramp_s  # a first row of "0, 0"
    t = t - (t[start] - ramp_s / 2 if start and not loaded_at_zero else min(t[0], 0.0))
    first = max(start, int(np.searchsorted(t, _SETTLING_RAMPS * ramp_s)))
    if end - first < MIN_RECORDS:
        first = start
    _require_records(np.unique(t[first:end]).size)
    recovery = _thin(t[end:], y[end:], origin_s=t[end - 1]) if end < t.size else None
    return Hold(t[first:end], y[first:end], float(y[start]), noise, ramp_s, recovery)


def noise_of(values: Floats) -> float:
    """The standard deviation of one record: by the second differences, or by a coarse sensor's rounding."""
    steps = np.abs(np.diff(values))
    coarse = steps.any() and np.median(steps) == 0
    rounding = steps[steps > 0].min() / np.sqrt(12) if coarse else 0.0
    return float(max(1.4826 * np.median(np.abs(np.diff(values, 2))) / np.sqrt(6), rounding))


def without_spikes(values: Floats, noise: float) -> Floats:
    usual = median_filter(values, size=5, mode="nearest")
    return np.where(np.abs(values - usual) > _SPIKE * noise, usual, values)


def _require_records(count: int) -> None:
    if count < MIN_RECORDS:
        raise AnalysisError(f"there are {count} records under constant load, and a fit needs {MIN_RECORDS}")


def _end_of_hold(y: Floats, noise: float) -> int:
    peak = y.max()
    size = max(peak - y[0], min(peak, 10 * (peak - y[0])))  # a sensor's offset is no deformation
    if peak - y[-1] < max(_UNLOADING_DROP * size, 2 * _SPIKE * noise) or size == 0:
        return y.size
    return int(np.flatnonzero(y >= peak - max(_SPIKE * noise, 0.1 * _UNLOADING_DROP * size))[-1]) + 1


def _ramp(t: Floats, y: Floats, noise: float) -> tuple[int, float]:
    """The first record at full load and the ramp's length, or zeros where the record starts under load.

    A ramp is a steep early rise that ends in a knee. Creep alone slows down far more gradually.
    """
    rise = np.maximum.accumulate(y) - y[0]
    moved = int(np.argmax(rise > max(_SPIKE * noise, 0.02 * rise[-1])))
    last = max(moved, int(np.searchsorted(t, t[moved] + min(_LONGEST_RAMP_S, (t[-1] - t[moved]) / 3))) - 1)
    if rise[last] <= 2 * _SPIKE * noise:
        return 0, 0.0
    if moved == 1 and t[1] - t[0] > _LONGEST_RAMP_S and y[0] > _SPIKE * noise:
        return 0, 0.0  # sparse records that begin under load: the first gap holds creep
    began_s, knee = _knee(t[: last + 1], rise[: last + 1], noise)
    if rise[moved] > _SUDDEN * rise[knee] and moved == 1:
        began_s, knee = float(t[0]), 1
    ramp_s = float(t[knee] - began_s)
    halfway, after = np.interp(t[knee] + np.array([-0.5, 1]) * ramp_s, t, rise) / rise[knee]
    # A rise from one record to the next was a step: nothing says that it took the whole gap.
    step = began_s >= t[knee - 1] - 0.01 * ramp_s
    from_no_load = rise[knee] > 3 * abs(y[0])
    straight = halfway < 0.6 and not step
    # Noise makes knees of its own, so it counts against one unless the rise is plainly the loading.
    doubt = 0.0 if from_no_load else _SPIKE * noise / rise[knee]
    if after + doubt > (1.25 if from_no_load or straight else 1.03):
        return 0, 0.0
    return knee, 0.0 if step else ramp_s


def _knee(t: Floats, rise: Floats, noise: float) -> tuple[float, int]:
    """When the rise began, and the record at which it has slowed to a fifth of its early pace."""
    early_s, later_s = (_time_of(share * rise[-1], rise, t) for share in (0.1, 0.4))
    began_s = max(float(t[0]), early_s - (later_s - early_s) / 3)
    lead = rise * (later_s - early_s) - (0.4 - 0.1) * rise[-1] / 5 * t
    begin = int(np.searchsorted(t, early_s))
    knee = begin + int(np.argmax(lead[begin:]))
    # Dead weights go on one by one, so a like rise may follow.
    span_s = t[knee] - began_s
    gain = rise - np.interp(t - span_s, t, rise)
    again = (t > t[knee] + 2 * span_s) & (gain > max(rise[knee] / 5, 2 * _SPIKE * noise))
    return began_s, int(np.flatnonzero(again).max(initial=knee))


def _time_of(level: float, rise: Floats, t: Floats) -> float:
    after = int(np.searchsorted(rise, level))
    return float(np.interp(level, rise[after - 1 : after + 1], t[after - 1 : after + 1]))


def _thin(t: Floats, y: Floats, origin_s: float) -> Thinned:
    """Means over spans that grow with the time since the origin, as creep slows."""
    elapsed = t - origin_s
    shortest = elapsed[elapsed > 0].min(initial=max(elapsed[-1], 1.0))
    spans = np.searchsorted(np.geomspace(shortest, max(elapsed[-1], shortest), THINNED_POINTS), elapsed)
    spans[elapsed <= 0] = -1  # the curve is steepest here, so a mean with the next record would lie off it
    _, span, count = np.unique(spans, return_inverse=True, return_counts=True)
    return Thinned(np.bincount(span, t) / count, np.bincount(span, y) / count, count.astype(float))
