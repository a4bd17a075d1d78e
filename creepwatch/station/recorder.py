"""Stores a test's records, and holds the last seconds of readings in case the specimen fails."""

import math
from collections import deque

import numpy as np

from creepwatch.config.lab import RecordingSettings
from creepwatch.station.loading import LEAST_BLOCKS
from creepwatch.store.entities import CreepTest, State
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import QUANTITIES, Records
from creepwatch.store.store import Store
from daq.recording import Cause, RecordingPolicy, Stretch

# Readings wait this long at most for an analysis that is behind, and may yet find a failure among them.
LONGEST_LAG_S = 60.0
WHILE_ARMED = (Stretch(60.0),)
# Strain and load, as a slice, which numpy takes ten times as fast as a list.
_WATCHED = slice(0, QUANTITIES.index("load_N") + 1, QUANTITIES.index("load_N"))


class Recorder:
    def __init__(self, store: Store, test: CreepTest, settings: RecordingSettings) -> None:
        self.count = 0
        self.last_record_at: float | None = None
        self._store = store
        self._test = test
        self._settings = settings
        self._buffer: deque[Records] = deque()
        self._keep_all: tuple[Cause, float] = (Cause.NONE, -math.inf)
        self.start_schedule()

    def start_schedule(self) -> None:
        """Follow the schedule of the test's state: it starts at loading, and again at unloading."""
        test, settings = self._test, self._settings
        start = test.unloaded_at or test.time_zero
        if start is None:
            self._policy = RecordingPolicy(WHILE_ARMED, test.armed_at, (math.inf, math.inf))
            return
        load_change = settings.load_change * abs(test.held_load_N or math.inf)
        latest = self.last_record_at if (self.last_record_at or -math.inf) >= start else None
        self._policy = RecordingPolicy(
            settings.stretches, start, (settings.strain_change, load_change), latest
        )

    def configure(self, settings: RecordingSettings) -> None:
        if settings != self._settings:
            self._settings, before = settings, self._policy
            self.start_schedule()
            self._policy.carry_on_from(before)

    def resume(self, reader: StoreReader, last_good: Records | None) -> None:
        self.count = reader.record_count(self._test)
        self.last_record_at = reader.last_record_at(self._test)
        self.start_schedule()
        if last_good:
            self._policy.resume(last_good.quantities[0, _WATCHED], len(self._test.setup.sensors))

    def keep_all(self, cause: Cause, until: float = math.inf) -> None:
        self._keep_all = cause, until

    def keep_around(self, failed_at: float) -> float:
        """Keep every reading from before this moment until after it. Returns until when."""
        until = failed_at + self._settings.around_failure
        self.save_buffer(Cause.BUFFER)
        self.keep_all(Cause.FAILURE, until)
        return until

    def record(self, readings: Records, unanalysed_since: float = math.inf) -> Records | None:
        """Mark each reading with its cause, and store those that have one."""
        causes = readings.cause
        causes[:] = self._policy.choose(readings.time, readings.quantities[:, _WATCHED], readings.quality)
        if self._test.state in (State.ARMED, State.LOADING):
            causes[causes == Cause.SCHEDULE] = (
                Cause.ARMED if self._test.state is State.ARMED else Cause.LOADING
            )
        cause, until = self._keep_all
        if readings.time[0] <= until:
            causes[(causes != Cause.SCHEDULE) & (readings.time <= until)] = cause

        self._buffer.append(readings)
        # Twice as long as is promised, since a failure is recognised a moment after it happens.
        now = float(readings.time[-1])
        oldest = min(now, max(unanalysed_since, now - LONGEST_LAG_S)) - 2 * self._settings.around_failure
        while len(self._buffer) > LEAST_BLOCKS and self._buffer[0].time[-1] < oldest:
            self._buffer.popleft()
        kept = causes.nonzero()[0]
        return self._add(readings[kept]) if len(kept) else None

    def save_buffer(self, cause: Cause, since: float = -math.inf) -> None:
        """Store, after the fact, the recent readings that were not kept."""
        for readings in self._buffer:
            unsaved = (readings.cause == Cause.NONE) & (readings.time >= since)
            if unsaved.any():
                readings.cause[unsaved] = cause
                self._add(readings[unsaved])

    def _add(self, records: Records) -> Records:
        self._store.add_records(self._test, records)
        self.count += len(records)
        self.last_record_at = float(np.fmax(records.time[-1], self.last_record_at or np.nan))
        return records
