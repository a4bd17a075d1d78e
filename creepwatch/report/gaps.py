"""When a test's records say nothing, and why."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from creepwatch.store.entities import CreepTest, Event
from creepwatch.store.records import Records
from daq.readings import Quality
from daq.recording import Cause

# A wait this many times the usual one on either side of it is no part of the schedule.
_SILENCE = 3.5
_NEIGHBOURS = 5


@dataclass(frozen=True)
class Gap:
    start: float
    end: float
    why: str

    @property
    def length_s(self) -> float:
        return self.end - self.start


def unrecorded(records: Records, events: Sequence[Event]) -> list[Gap]:
    """The times without any record: those that the log explains, and those that only the records show."""
    logged = list(_downtimes(records.time, events))
    silent = [
        gap
        for gap in _silences(records)
        if not any(other.start < gap.end and gap.start < other.end for other in logged)
    ]
    return sorted(logged + silent, key=lambda gap: gap.start)


def without_deformation(test: CreepTest, records: Records, until: float) -> Iterator[Gap]:
    """The times with records, but with no strain in them."""
    records = records[records.time <= until]
    missing = np.concatenate([[False], np.isnan(records.strain), [False]])
    times = np.append(records.time, until)
    for first, after in np.flatnonzero(np.diff(missing)).reshape(-1, 2):
        faults = [
            f"{sensor.name}: {Quality(code).label}"
            for sensor, code in zip(test.setup.sensors, records.quality[first].tolist(), strict=True)
            if code and sensor.role.is_deformation
        ]
        if times[after] > times[first]:
            why = f"no deformation ({', '.join(faults)})" if faults else "no deformation"
            yield Gap(float(times[first]), float(times[after]), why)


def covered_s(gaps: Sequence[Gap]) -> float:
    """The time in any of these gaps, which may overlap."""
    total, reached = 0.0, -np.inf
    for gap in sorted(gaps, key=lambda gap: gap.start):
        total += max(0.0, gap.end - max(gap.start, reached))
        reached = max(reached, gap.end)
    return total


def _downtimes(time: Floats, events: Sequence[Event]) -> Iterator[Gap]:
    for event in events:
        if event.kind == "gap" and "since" in event.details:
            # The daemon notes its pulse only every few seconds, so a record may be later.
            start = float(time[time < event.time].max(initial=event.details["since"]))
            doubt = "; the clock was uncertain" if event.details.get("uncertain") else ""
            yield Gap(start, max(start, event.time), f"creepwatch was not running{doubt}")


def _silences(records: Records) -> Iterator[Gap]:
    """The schedule is not stored, so the scheduled records themselves tell how long a wait is usual."""
    due = np.unique(records.time[np.isin(records.cause, (Cause.SCHEDULE, Cause.IMPORTED))])
    waits = np.diff(due)
    # The last wait is left out, since it may be the first of a slower stretch.
    for row in np.flatnonzero(waits[1:-1] > _SILENCE * np.minimum(waits[:-2], waits[2:])) + 1:
        sides = waits[max(0, row - _NEIGHBOURS) : row], waits[row + 1 : row + 1 + _NEIGHBOURS]
        longest_s = _SILENCE * max(float(np.median(side)) for side in sides)
        first, last = records.time.searchsorted(due[row : row + 2])
        between = records.time[first : last + 1]
        for index in np.flatnonzero(np.diff(between) > longest_s):
            yield Gap(float(between[index]), float(between[index + 1]), "no records")
