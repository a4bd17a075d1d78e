"""Signs of a break outside the creep curve: torn sensors, a lost load, and a spell without readings."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from creepwatch.station.loading import COLLAPSED
from creepwatch.store.records import Records
from daq.readings import Floats, Quality

_TORN = {Quality.OUT_OF_RANGE, Quality.OPEN_CIRCUIT}
# One wild reading is no torn gauge.
TORN_AFTER_S = 1.0
# Signs that come within this time of each other have one cause.
TOGETHER_S = 5.0
# The analysis needs a few records to be sure of a break that it did not see happen.
RECORDS_TO_RECOGNISE = 30


class BreakSigns:
    def __init__(self, deformation_columns: list[int], fresh_s: float) -> None:
        self.torn_at: float | None = None
        self.load_lost_at: float | None = None
        self.last_seen_at: float | None = None
        self.fresh_s = fresh_s
        self._columns = deformation_columns
        self._now = 0.0
        self._blind: deque[tuple[float, float]] = deque(maxlen=RECORDS_TO_RECOGNISE)
        self._restarted = False

    def resume(self, seen_at: Floats, restarts: Iterable[float]) -> None:
        """From the times of the last good records. A rig stays blind until its instrument is open again."""
        for after in seen_at.searchsorted(list(restarts)):
            if 0 < after < len(seen_at):
                self._blind.append((float(seen_at[after - 1]), float(seen_at[after])))
        if len(seen_at):
            self.last_seen_at, self._restarted = float(seen_at[-1]), True

    def follow(self, readings: Records, held_load_N: float | None) -> None:
        self._now = now = float(readings.time[-1])
        qualities = set(readings.quality[-1, self._columns].tolist())
        # A sensor that was out of order already does not speak against it, but a silent instrument does.
        torn = bool(qualities & _TORN) and qualities <= _TORN | {Quality.STUCK, Quality.SENSOR_ERROR}
        self.torn_at = (self.torn_at or now) if torn else None
        lost = held_load_N is not None and abs(readings.load_N[-1]) < COLLAPSED * abs(held_load_N)
        self.load_lost_at = (self.load_lost_at or now) if lost else None
        if Quality.GOOD in qualities or torn:
            if self.last_seen_at and (self._restarted or now - self.last_seen_at > self.fresh_s):
                first_seen_at = float(readings.time[np.isfinite(readings.strain).argmax()])
                if self._restarted or first_seen_at - self.last_seen_at > self.fresh_s:
                    self._blind.append((self.last_seen_at, first_seen_at))
            self.last_seen_at, self._restarted = now, False

    @property
    def sensors_are_torn(self) -> bool:
        return self.torn_at is not None and self._now - self.torn_at >= TORN_AFTER_S

    @property
    def load_went_with_sensors(self) -> bool:
        return bool(
            self.torn_at and self.load_lost_at and abs(self.torn_at - self.load_lost_at) <= TOGETHER_S
        )

    def blind_spell_around(self, failed_at: float) -> tuple[float, float] | None:
        """The spell without readings in which a failure put at this time may really have happened."""
        spells = (each for each in self._blind if each[0] + 1e-3 < failed_at <= each[1] + TORN_AFTER_S)
        return next(spells, None)
