"""Judges whether a whole curve ends in rupture. The mere end of a file is none."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.online.points import COUNT, STRAIN, TIME
from analysis.online.rupture import LEAST_RUNAWAY, RUNAWAY
from analysis.review import Review

LAST_SPANS = (0.003, 0.01, 0.03, 0.08)  # of the age: the last rate is the highest precise one over these
BEFORE = (0.82, 0.92)  # of the age: where the rate is taken that it is compared with
STEEP, SURELY_STEEP, RISING = 2.5, 4.0, 1.2  # the ratio of the two
MID_LIFE = (0.25, 0.6)  # of the age
DEEP = 0.05  # strain beyond the line of mid-life
REAL_NOISES = 8.0  # a gain of so many standard deviations of one record is real,
REAL_SHARE = 0.004  # if it is also this share of the creep
AFTER_THE_END = 3  # records that stand still or fall, which show that the curve was over before the file


@dataclass(frozen=True)
class Ending:
    failure_s: float | None
    in_doubt: bool
    reason: str


def judge_ending(seen: Review, last_s: float, failed: bool | None) -> Ending:
    """`last_s` is the time of the last record, and `failed` is the user's word where there is one."""
    if failed is False:
        return Ending(None, False, "it was named as still running")
    if seen.break_s is not None:
        collapsed = " and the load collapsed" if seen.load_drop_s is not None else ""
        return Ending(seen.break_s, False, f"the strain ran away{collapsed}")
    top_s = _top_s(seen)
    end_s = top_s or (seen.last_leap[0].t_s if seen.last_leap else last_s)
    ending = _judge_shape(seen, top_s, end_s)
    if failed and ending.failure_s is None:
        # A plateau has a top too, so only a drop of the load or the strain places the end before the file's.
        end_s = seen.load_drop_s or seen.unloaded_s or last_s
    return Ending(end_s, False, "it was named as failed") if failed else ending


def _judge_shape(seen: Review, top_s: float | None, end_s: float) -> Ending:
    steepness = _steepness(seen, top_s or float(seen.points[TIME, -1]))
    if steepness >= STEEP:
        return Ending(end_s, steepness < SURELY_STEEP and not seen.last_leap, "it ends in steep acceleration")
    if seen.last_leap:
        gain = seen.last_leap[-1].strain - seen.points[STRAIN, -1]
        if steepness >= RISING or gain > max(RUNAWAY * seen.points[STRAIN, -1], LEAST_RUNAWAY):
            reason = "the strain leaps in the last records, too few to rule out a fault of the sensor"
            return Ending(seen.last_leap[0].t_s, True, reason)
    if _is_deep_in_tertiary(seen):
        return Ending(end_s, True, "it ends deep in tertiary creep, though not in a runaway")
    if steepness >= RISING:
        return Ending(None, True, "the rate is rising at the end, but not steeply")
    if seen.unloaded_s is not None:
        return Ending(None, False, "it was unloaded, with no acceleration before that")
    return Ending(None, False, "it ends with no acceleration")


def _is_deep_in_tertiary(seen: Review) -> bool:
    """A ductile specimen can neck at a high but steady rate, or run its gauge out of travel."""
    t_s, strain = seen.points[TIME], seen.points[STRAIN]
    start_s, end_s = max(seen.holds, key=lambda hold: hold.end_s - hold.start_s)
    early_s, middle_s, late_s = (start_s + share * (end_s - start_s) for share in (*MID_LIFE, BEFORE[1]))
    middle = _rate(t_s, strain, early_s, middle_s)
    gained = (_rate(t_s, strain, middle_s, end_s) - middle) * (end_s - middle_s)
    return _rate(t_s, strain, late_s, end_s) > STEEP * middle > 0 and gained > DEEP


def _top_s(seen: Review) -> float | None:
    """When the strain stopped rising, if the records go on after that."""
    t_s, strain, count = seen.points[[TIME, STRAIN, COUNT]]
    top = int((strain >= strain.max() - REAL_NOISES * seen.noise).argmax())
    if not top or count[top + 1 :].sum() < AFTER_THE_END:
        return seen.unloaded_s
    before, after = _rate(t_s, strain, t_s[top - 1], t_s[top]), _rate(t_s, strain, t_s[top], t_s[-1])
    return float(t_s[top]) if after < before / 10 else seen.unloaded_s


def _steepness(seen: Review, end_s: float) -> float:
    """How many times faster the curve is at its end than a little earlier."""
    t_s, strain = seen.points[TIME], seen.points[STRAIN]
    start_s = max((hold.start_s for hold in seen.holds if hold.start_s < BEFORE[0] * end_s), default=0.0)
    age_s = end_s - start_s
    if age_s <= 0 or np.count_nonzero((t_s > start_s + BEFORE[0] * age_s) & (t_s <= end_s)) < 3:
        return 0.0
    early_s = start_s + age_s / 100
    creep = _rate(t_s, strain, early_s, end_s) * (end_s - early_s)
    real = max(REAL_NOISES * seen.noise, REAL_SHARE * creep, _largest_setback(strain[t_s <= end_s]))
    # A dip of a wavering rate must not pass for the rate before, so the whole second half has a say too.
    before = max(
        _rate(t_s, strain, start_s + BEFORE[0] * age_s, start_s + BEFORE[1] * age_s),
        _rate(t_s, strain, start_s + age_s / 2, start_s + BEFORE[1] * age_s),
        real / age_s,
    )
    last = {span: _rate(t_s, strain, end_s - span * age_s, end_s) for span in LAST_SPANS}
    return max(
        (rate / before for span, rate in last.items() if (rate - before) * span * age_s > real), default=1.0
    )


def _largest_setback(strain: Floats) -> float:
    """Creep never goes backwards, so twice what the strain has lost in its second half may be disturbance."""
    late = strain[len(strain) // 2 :]
    return 2 * float(np.quantile(np.maximum.accumulate(late) - late, 0.95))


def _rate(t_s: Floats, strain: Floats, from_s: float, to_s: float) -> float:
    first, last = np.interp([from_s, to_s], t_s, strain)
    return float((last - first) / (to_s - from_s)) if to_s > from_s else 0.0
