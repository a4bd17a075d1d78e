"""Feeds a test's records to the online analysis, stores its updates, and picks it up after a restart."""

import logging
import math
from collections import deque
from typing import Any

import numpy as np

from analysis.errors import AnalysisError
from analysis.life.model import LifeModel
from creepwatch.monitor import Monitor
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records
from creepwatch.store.store import Store, checkpoint_key

log = logging.getLogger(__name__)

Update = dict[str, Any]

# A restart replays the records after the last checkpoint, so this bounds its time.
RECORDS_PER_CHECKPOINT = 200
# An update counts as so many records, since in a young test the updates are what takes the time.
RECORDS_PER_UPDATE = 20
# Each may bring an update, so this bounds how long one step keeps the station from recording.
RECORDS_PER_STEP = 8
# Of the strain. A larger step across a gap may be a break, and is too plain to be taken for faster creep.
LARGEST_CUT = 0.05


def monitor_for(test: CreepTest, model: LifeModel | None) -> Monitor:
    """The analysis with the settings that the test was armed with."""
    return Monitor(
        model,
        warn_before_s=test.setup.warn_before_s,
        warn_fraction=test.setup.warn_fraction,
        disturbance_period_s=test.setup.disturbance_period_s,
        failure_strain=test.failure_strain,
    )


class Tracking:
    """Records wait in a queue, so that the analysis can fall behind without holding up their storing."""

    def __init__(self, store: Store, test: CreepTest, model: LifeModel | None) -> None:
        self.latest: Update | None = None
        self._store = store
        self._test = test
        self._model = model
        self._monitor = monitor_for(test, model)
        self._queue: deque[Records] = deque()
        self._records_since_checkpoint = 0
        self._strain_before_gap: float | None = None
        self._cut_strain = 0.0

    @property
    def open_alerts(self) -> list[str]:
        return self._monitor.open_alerts

    def cut_out_gap(self, strain_before: float) -> None:
        """A gap of unknown length takes no time, so its creep is left out, or the rate would seem to rise."""
        self._strain_before_gap = self._test.direction * strain_before

    @property
    def is_behind(self) -> bool:
        return bool(self._queue)

    @property
    def waiting_since(self) -> float:
        """The time of the first record that is yet to be analysed."""
        return float(self._queue[0].time[0]) if self._queue else math.inf

    def queue(self, records: Records) -> None:
        self._queue.append(records)

    def step(self) -> tuple[Records, list[Update]]:
        """Analyse the next few records of the queue. Returns them, and their updates."""
        records = self._queue.popleft()
        if len(records) > RECORDS_PER_STEP:
            self._queue.appendleft(records[RECORDS_PER_STEP:])
            records = records[:RECORDS_PER_STEP]
        t_s, strain, *conditions = records.for_tracker(self._test)
        if (before := self._strain_before_gap) is not None and len(after := strain[~np.isnan(strain)]):
            self._strain_before_gap = None
            if abs(after[0] - before) < LARGEST_CUT * abs(before):
                self._cut_strain = float(after[0] - before)
        updates = self._monitor.feed(t_s, strain - self._cut_strain, *conditions)
        # A checkpoint must fit the records as they are stored.
        self._keep(updates, 0 if self._cut_strain else len(records))
        return records, updates

    def feed(self, records: Records) -> None:
        """Analyse all of these now."""
        self.queue(records)
        while self.is_behind:
            self.step()

    def resume(self, reader: StoreReader) -> list[Update]:
        """Catch up with the stored records. Returns the updates that were not stored yet."""
        stored = reader.latest_forecast(self._test)
        self.latest = stored.update if stored else None
        record_id = 0
        if checkpoint := reader.bookmark(checkpoint_key(self._test)):
            try:
                self._monitor.restore(checkpoint["analysis"])
                record_id = checkpoint["record_id"]
            except AnalysisError:
                log.info(
                    "%s: working through all records again, since the analysis has changed", self._test.rig
                )
                self._monitor = monitor_for(self._test, self._model)
        records = reader.records_after(self._test, record_id)
        updates = self._monitor.feed(*records.for_tracker(self._test))
        new = [update for update in updates if stored is None or update["t_s"] > stored.update["t_s"]]
        self._keep(new, len(records))
        return new

    def _keep(self, updates: list[Update], records: int) -> None:
        for update in updates:
            self._store.add_forecast(self._test, update)
            self.latest = update
        self._records_since_checkpoint += records + RECORDS_PER_UPDATE * len(updates)
        is_due = self._records_since_checkpoint >= RECORDS_PER_CHECKPOINT and self._test.time_zero is not None
        if is_due and not self.is_behind:
            self._records_since_checkpoint = 0
            self._store.save_checkpoint(self._test, self._monitor.state())
