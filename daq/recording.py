"""Chooses which readings become records: the schedule, and whatever happens in between."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from daq.readings import Floats, Qualities, Quality

Causes = NDArray[np.uint8]

# A change counts only when it is this many times the step between neighbouring readings.
NOISE_MARGIN = 8.0
# After a change of this many thresholds, the next readings tell a spike from a knock or a break.
JUMP = 5.0
READINGS_AFTER_JUMP = 10
# The noise estimate forgets over about this many readings.
NOISE_MEMORY = 200
# While no change is recorded, it learns from so many blocks at once, which costs as much as one.
BLOCKS_PER_LESSON = 8
# Times are UTC in float64, exact to a quarter of a microsecond.
TIME_TOLERANCE_S = 1e-6


class Cause(IntEnum):
    """Why a reading was kept. The values are stored: never renumber them."""

    NONE = 0
    SCHEDULE = 1
    CHANGE = 2
    QUALITY = 3
    LOADING = 4
    FAILURE = 5
    BUFFER = 6  # saved after the fact from the seconds before a failure; the online analysis never saw it
    ARMED = 7
    IMPORTED = 8


@dataclass(frozen=True)
class Stretch:
    every_s: float
    lasts_s: float = math.inf


DOCUMENTED_SCHEDULE = (Stretch(1, 3600), Stretch(60, 7200), Stretch(600))


def next_due(schedule: Sequence[Stretch], elapsed_s: float) -> float:
    """The first scheduled moment after `elapsed_s`. Moments count from loading, so lateness never adds up."""
    start = 0.0
    elapsed_s += TIME_TOLERANCE_S
    for stretch in schedule[:-1]:
        end = start + stretch.lasts_s
        if elapsed_s < end:
            return min(end, start + (math.floor((elapsed_s - start) / stretch.every_s) + 1) * stretch.every_s)
        start = end
    every_s = schedule[-1].every_s
    return start + (math.floor((elapsed_s - start) / every_s) + 1) * every_s


class RecordingPolicy:
    """One rig's choice of records, from `start` on.

    `thresholds` holds the significant change of each watched signal, such as strain and load.
    """

    def __init__(
        self,
        schedule: Sequence[Stretch],
        start: float,
        thresholds: Sequence[float],
        last_record: float | None = None,
    ) -> None:
        self._schedule = schedule
        self._start = start
        self._thresholds = np.array(thresholds, dtype=float)
        self._due = start if last_record is None else self._due_after(last_record)
        self._recorded = np.full(len(thresholds), np.nan)
        self._unlearnt = [self._recorded[None]]  # after the last reading that was learnt from
        self._noise = np.zeros(len(thresholds))
        self._quality: Qualities | None = None
        self._follow_ups = 0

    def resume(self, recorded: Floats, sensors: int) -> None:
        """Carry on from the values kept before a restart, or a break would wait for the schedule."""
        self._recorded = recorded
        self._quality = np.full(sensors, Quality.NO_REPLY, dtype=np.uint8)  # the gap's end is kept

    def carry_on_from(self, other: "RecordingPolicy") -> None:
        """Take the place of a policy with other settings, so that a change is seen from the next reading."""
        self._recorded, self._noise, self._quality = other._recorded, other._noise, other._quality

    def choose(self, time: Floats, watched: Floats, quality: Qualities) -> Causes:
        """Each reading's cause, which is `Cause.NONE` for one that is not to be kept."""
        causes = np.zeros(len(time), dtype=np.uint8)
        self._mark_quality_changes(quality, causes)
        self._mark_schedule(time, causes)
        has_changed = self._mark_changes(watched, causes)
        self._unlearnt.append(watched)
        if has_changed or len(self._unlearnt) > BLOCKS_PER_LESSON:
            self._learn_noise()
        return causes

    def _due_after(self, time: float) -> float:
        return self._start + next_due(self._schedule, time - self._start)

    def _mark_quality_changes(self, quality: Qualities, causes: Causes) -> None:
        before = quality[0] if self._quality is None else self._quality
        if np.count_nonzero(quality != before):
            causes[(quality != np.vstack([before, quality[:-1]])).any(axis=1)] = Cause.QUALITY
        self._quality = quality[-1]

    def _mark_schedule(self, time: Floats, causes: Causes) -> None:
        while time[-1] >= self._due - TIME_TOLERANCE_S:
            row = int(time.searchsorted(self._due - TIME_TOLERANCE_S))
            causes[row] = Cause.SCHEDULE
            self._due = self._due_after(max(float(time[row]), self._due))

    def _mark_changes(self, watched: Floats, causes: Causes) -> bool:
        """Returns whether any reading has moved."""
        limits = np.maximum(self._thresholds, NOISE_MARGIN * self._noise)
        row, has_changed = 0, False
        while row < len(watched):
            if self._follow_ups:
                self._follow_ups, has_changed = self._follow_ups - 1, True
            else:
                moved = np.abs(watched[row:] - self._recorded) > limits
                if np.count_nonzero(moved):
                    has_changed = True
                    row += int(((causes[row:] > 0) | moved.any(axis=1)).argmax())
                elif len(kept := causes[row:].nonzero()[0]):
                    row += int(kept[0])
                else:
                    break
            if has_changed and (np.abs(watched[row] - self._recorded) > JUMP * limits).any():
                self._follow_ups = READINGS_AFTER_JUMP
            causes[row] = causes[row] or Cause.CHANGE
            self._recorded = np.where(np.isnan(watched[row]), self._recorded, watched[row])
            row += 1
        return has_changed

    def _learn_noise(self) -> None:
        """Follow the typical step between readings, so that a noisy sensor does not flood the store."""
        # Steps are clipped so that a real jump teaches little.
        ceiling = np.maximum(self._thresholds, 3 * self._noise)
        watched = np.concatenate(self._unlearnt)
        steps = np.abs(watched[1:] - watched[:-1])
        typical = np.where(np.isnan(steps), self._noise, np.minimum(steps, ceiling))
        self._noise += (typical - self._noise).sum(axis=0) / max(len(steps), NOISE_MEMORY)
        self._unlearnt = [watched[-1:]]
