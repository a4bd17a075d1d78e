"""Recognises the break itself, from the records as they were read."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from analysis.online.load import LOAD_STEP, UNLOADED, Load
from analysis.online.record import Record

CONFIRMED = 3  # records: strain counts as reached when so many in a row are at or above it
JUMP_CONFIRMED = 5  # records, for a jump that then stands still
MARK_SPACING = 0.01  # of the strain
LEAST_MARK_SPACING = 1e-5
MOST_MARKS = 200
LOADED = 3e-4  # a specimen with less strain than this may not have been loaded yet
LOADED_BY = 0.8  # of the age

# A runaway adds this share to the strain, within a moment or within a few records.
RUNAWAY = 0.5
MOMENT = 0.005  # of the age
FEW_RECORDS = 3
FEW_RECORDS_WITHIN = 0.15  # of the age
# The least strain it adds. On an anchor 75 mm deep these are 0.3 mm, 0.75 mm and 2.25 mm.
LEAST_RUNAWAY = 0.004
LEAST_JUMP = 0.01
LEAST_UNDER_LOAD = 0.03
LEAP = 0.1  # of the strain, from one record to the next
STILL_RUNNING = 0.02  # of the gain, with each record
UNEXPLAINED = 10.0  # a gain over a gap is no creep if it is so many times what the rate before would give,
STANDING = 0.2  # and the strain then moves at less than this share of that pace

# When the load has collapsed too, far less is proof enough.
COLLAPSE_GAIN = 0.05
LEAST_COLLAPSE_GAIN = 3e-4
COLLAPSE_PACE = 5.0  # times the mean rate of the test


class Mark(NamedTuple):
    """The highest strain so far stood at `strain` until `t_s`, and had gone beyond it at `left_s`."""

    t_s: float
    left_s: float
    strain: float
    stress_MPa: float
    number: int  # of the record


@dataclass
class Rupture:
    """Strain that runs away, or that leaps forward while the load collapses.

    Only the highest strain so far counts, so a sensor that drops out and comes back has gained nothing.
    """

    at_s: float | None = None
    load_drop_s: float | None = None
    recent: list[Record] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    highest: float = 0.0
    next_mark: float = 0.0
    seen: int = 0
    alert_until: int = 0  # the record up to which the last mark is worth another look

    @property
    def watchful(self) -> bool:
        """Whether the very next record could settle a break."""
        return (
            self.seen < self.alert_until
            or self.load_drop_s is not None
            or self.recent[-1].strain > self.next_mark
        )

    def update(self, record: Record, load: Load) -> None:
        """Take a record that has a strain."""
        recent = self.recent
        recent.append(record)
        self.seen += 1
        if len(recent) > JUMP_CONFIRMED:
            del recent[0]
        collapsed = abs(record.stress_MPa) < UNLOADED * load.full_MPa
        if not collapsed:
            self.load_drop_s = None
        elif self.load_drop_s is None:
            self.load_drop_s = record.t_s
        if record.strain > self.next_mark and len(recent) > CONFIRMED:
            self._mark()
        if self.load_drop_s is not None and self.load_drop_s < record.t_s:
            self.at_s = self._leap_with_collapse()
        elif self.seen <= self.alert_until:
            # A reading caught in mid-jump would pass for the start of a gain too small to count.
            self.at_s = self._runaway(load, LEAST_RUNAWAY) or self._runaway(load, LEAST_JUMP)
        if self.at_s is None and self.seen == self.alert_until:
            self.at_s = self._break_in_gap(load)

    def _reached(self) -> float:
        return min(record.strain for record in self.recent[-CONFIRMED:])

    def _mark(self) -> None:
        reached = self._reached()
        if reached <= self.next_mark:
            return
        before, first = self.recent[-CONFIRMED - 1], self.recent[-CONFIRMED]
        stood_at = max(self.highest, min(before.strain, self.next_mark))
        if not self.marks:
            stood_at = before.strain
        self.marks.append(Mark(before.t_s, first.t_s, stood_at, before.stress_MPa, self.seen - CONFIRMED))
        del self.marks[:-MOST_MARKS]
        self.highest = reached
        self.next_mark = reached + max(MARK_SPACING * reached, LEAST_MARK_SPACING)
        self.alert_until = self.seen + JUMP_CONFIRMED - CONFIRMED

    def _start_of_gain(self, share: float, least: float) -> Mark | None:
        """The latest mark since which the strain of a loaded specimen has gained so much."""
        reached = self._reached()
        below = min(reached / (1 + share), reached - least)
        start = next((mark for mark in reversed(self.marks) if mark.strain <= below), None)
        if start is None:
            return None
        earlier = next((mark for mark in self.marks if mark.left_s >= LOADED_BY * start.t_s), start)
        return start if earlier.strain >= LOADED and start.t_s > 0 else None

    def _took(self, start: Mark) -> float:
        """The share of the age that the gain since this mark took."""
        return self.marks[-1].left_s / start.t_s - 1

    def _leap_with_collapse(self) -> float | None:
        if self._reached() < (1 - MARK_SPACING) * self.highest:
            return None  # the strain follows the load down
        start = self._start_of_gain(COLLAPSE_GAIN, LEAST_COLLAPSE_GAIN)
        if start is None or self.recent[-CONFIRMED].t_s > (1 + FEW_RECORDS_WITHIN) * start.t_s:
            return None
        gain = self._reached() / start.strain - 1
        if gain < COLLAPSE_PACE * self._took(start):
            return None
        assert self.load_drop_s is not None
        return min(self._leap_s(start) or self.load_drop_s, self.load_drop_s)

    def _runaway(self, load: Load, least_gain: float) -> float | None:
        start = self._start_of_gain(RUNAWAY, least_gain)
        if start is None:
            return None
        took, records = self._took(start), self.marks[-1].number - start.number + 1
        if took > (FEW_RECORDS_WITHIN if records <= FEW_RECORDS else MOMENT):
            return None
        stress_MPa, before_MPa = abs(self.recent[-1].stress_MPa), abs(start.stress_MPa)
        if stress_MPa > (1 + LOAD_STEP) * before_MPa:
            return None
        gain = self._reached() - start.strain
        moves = [later.strain - earlier.strain for earlier, later in pairwise(self.recent[-CONFIRMED:])]
        running = min(moves) > STILL_RUNNING * gain
        if load.measured and stress_MPa > (1 - LOAD_STEP) * before_MPa:
            broke = running and gain >= LEAST_UNDER_LOAD
        else:
            broke = running or min(record.strain for record in self.recent) - start.strain >= LEAST_JUMP
        return (self._leap_s(start) or self.marks[-1].left_s) if broke else None

    def _break_in_gap(self, load: Load) -> float | None:
        """The middle of a long gap in the records, if the specimen was whole before it and broken after."""
        last = self.marks[-1]
        first, now = self.recent[0], self.recent[-1]
        gain, gap_s = min(record.strain for record in self.recent) - last.strain, last.left_s - last.t_s
        jumped = last.strain >= LOADED and gain >= max(RUNAWAY * last.strain, LEAST_JUMP)
        if not jumped or not gap_s > FEW_RECORDS_WITHIN * last.t_s > 0:
            return None
        if load.measured:
            broke = self.load_drop_s is not None and abs(last.stress_MPa) > UNLOADED * load.full_MPa
        else:
            halfway = [mark for mark in self.marks if mark.t_s <= last.t_s / 2][-1:] or self.marks[:1]
            crept, crept_s = last.strain - halfway[0].strain, last.t_s - halfway[0].t_s
            standing = (now.strain - first.strain) * gap_s < STANDING * gain * (now.t_s - first.t_s)
            broke = standing and gain * crept_s > UNEXPLAINED * crept * gap_s
        return last.t_s + gap_s / 2 if broke else None

    def _leap_s(self, start: Mark) -> float | None:
        """When the strain first leapt, from shortly before this mark on. None if it rose smoothly."""
        marks = [mark for mark in self.marks if mark.number >= start.number - JUMP_CONFIRMED]
        levels = [*(mark.strain for mark in marks[1:]), self.highest]
        gains = [level - mark.strain for mark, level in zip(marks, levels, strict=True)]
        leaps = [mark for mark, gain in zip(marks, gains, strict=True) if gain >= LEAP * mark.strain]
        return leaps[0].left_s if leaps else None
