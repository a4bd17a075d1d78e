"""Finds the way a specimen creeps where its loading did not show it, as when it was zeroed under load."""

import math

from alerts.debounce import Debounce
from creepwatch.store.entities import CreepTest
from creepwatch.store.records import Records

# The sign of a smaller initial strain may be that of noise.
CLEAR_LOADING = 2e-4
# A move is this much strain, which is beyond noise and a room's daily wave, and stays for this long.
CLEAR_MOVE = 5e-4
STAYS_S = 10.0


class DirectionWatch:
    """Two moves the same way are creep. One may be a sensor that slips, or a weight that is taken off."""

    def __init__(self, test: CreepTest) -> None:
        self._test = test
        self._moved_to: float | None = None
        self._last_way = 0
        self._moving = Debounce(STAYS_S, 0)

    def follow(self, records: Records) -> int | None:
        """1 or -1 when creep first shows it, or shows that slips were taken for creep. Otherwise None."""
        initial, strain = self._test.initial_strain, float(records.strain[-1])
        if initial is None or abs(initial) > CLEAR_LOADING or math.isnan(strain):
            return None
        moved = strain - (initial if self._moved_to is None else self._moved_to)
        if not self._moving.update(float(records.time[-1]), abs(moved) > CLEAR_MOVE):
            return None
        way, way_before = (1 if moved > 0 else -1), self._last_way
        self._moved_to, self._last_way, self._moving.active = strain, way, False
        is_creep = way == way_before and way * (strain - initial) > 0
        return way if is_creep and way != self._test.setup.creep_direction else None
