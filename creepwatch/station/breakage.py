"""Signs of a break outside the creep curve: torn sensors, a lost load, and a spell without readings."""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from analysis.online.rupture import JUMP_CONFIRMED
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
# An instrument that has missed a few replies, or is still being opened, may yet show what happened.
UNSEEN_AFTER_S = 10.0


class LostLoad:
    """Whether the curve has had its say on a load that has gone: a break does that, and so does a leak."""

    def __init__(self) -> None:
        self._is_lost = False
        self._strains_since = 0
        self._unseen_since = math.inf
        self._now = 0.0

    def follow(self, now: float, share_of_load: float, has_strain: bool) -> None:
        self._now = now
        if not math.isnan(share_of_load):
            self._is_lost = share_of_load < COLLAPSED
        self._strains_since = self._strains_since + has_strain if self._is_lost else 0
        is_unseen = self.is_unexplained and not has_strain
        self._unseen_since = min(self._unseen_since, now) if is_unseen else math.inf

    @property
    def is_unexplained(self) -> bool:
        return self._is_lost and self._strains_since < JUMP_CONFIRMED

    @property
    def went_unseen(self) -> bool:
        return self._now - self._unseen_since >= UNSEEN_AFTER_S


class BreakSigns:
    def __init__(self, deformation_columns: list[int], fresh_s: float) -> None:
        self.torn_at: float | None = None
        self.load_lost_at: float | None = None
        self.lost_load = LostLoad()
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
        share_of_load = abs(float(readings.load_N[-1]) / held_load_N) if held_load_N else 1.0
        self.load_lost_at = (self.load_lost_at or now) if share_of_load < COLLAPSED else None
        self.lost_load.follow(now, share_of_load, not math.isnan(readings.strain[-1]))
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
