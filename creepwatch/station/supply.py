"""Tells sensors that have lost their supply from a specimen that has broken.

A conditioner without power puts out nothing. That is often the middle of its range, and with a load amplifier
on the same supply it looks just like a leap forward as the load goes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import QUANTITIES, Records
from daq.readings import Floats, Quality

# A signal is gone when it is below this share of what it was.
GONE = 0.01
# Within this share of what it was, it had not begun to move.
UNCHANGED = 0.1
# What it was is taken from at least this long ago, since a supply takes a moment to fall.
BEFORE_S = 2.0
# A smaller step of the strain may be a sensor that creeps through the middle of its range.
LEAST_LEAP = 1e-3
_OF_DEFORMATION = [QUANTITIES.index("strain"), QUANTITIES.index("displacement_mm")]


class _Powered(NamedTuple):
    """A reading with a strain, and the raw sizes of the sensors that gave it."""

    time: float
    strain: float
    columns: list[int]
    sizes: Floats


class SupplyWatch:
    def __init__(self, deformation_columns: list[int]) -> None:
        self.signals_gone = False
        self._columns = deformation_columns
        self._earlier: _Powered | None = None
        self._later: _Powered | None = None
        self._last_raw: Floats = np.empty(0)

    def resume(self, test: CreepTest, reader: StoreReader, last_good: Records | None) -> None:
        before = test.failed_at and test.failed_at - BEFORE_S
        if not (record := reader.last_good_record(test, before=before) if before else last_good):
            return
        self._last_raw = record.raw[-1]
        self._remember(record)

    def flag(self, readings: Records, direction: int, *, has_failed: bool = False) -> None:
        """Take the deformation out of those readings in which all its sensors have fallen to nothing.

        After a failure they are held against what they were before it, since it may be a supply that fades.
        """
        before, self.signals_gone = self._earlier, False
        if before and np.count_nonzero(np.abs(readings.raw[:, before.columns[0]]) < GONE * before.sizes[0]):
            gone = self._rows_without_signal(readings, before, direction)
            self.signals_gone = bool(gone[-1])
            rows = np.flatnonzero(gone)[:, None]
            readings.quality[rows, before.columns] = Quality.OPEN_CIRCUIT
            readings.values[rows, before.columns] = readings.quantities[rows, _OF_DEFORMATION] = np.nan
        self._last_raw = readings.raw[-1]
        if not has_failed:
            self._remember(readings)

    def _rows_without_signal(self, readings: Records, before: _Powered, direction: int) -> NDArray[np.bool_]:
        shares = np.abs(np.vstack([self._last_raw, readings.raw])[:, before.columns]) / before.sizes
        at_nothing = shares.max(axis=1) < GONE
        # A breaking specimen may take its sensors through zero, but then they were already on their way.
        on_the_way = ~at_nothing & (np.abs(shares - 1).max(axis=1) > UNCHANGED)
        # A step back is no break to the analysis, and is what unloading does.
        harmless = direction * (readings.strain - before.strain) < LEAST_LEAP
        reseating = (readings.quality[:, before.columns] == Quality.RESEATING).any(axis=1)
        gone: NDArray[np.bool_] = at_nothing[1:] & ~on_the_way[:-1] & ~harmless & ~reseating
        return gone

    def _remember(self, readings: Records) -> None:
        raw, time = readings.raw[-1], float(readings.time[-1])
        if self._later and time - self._later.time < BEFORE_S:
            return
        if not math.isnan(strain := float(readings.strain[-1])):
            quality = readings.quality[-1]
            columns = [each for each in self._columns if quality[each] == Quality.GOOD and raw[each]]
            if columns:
                powered = _Powered(time, strain, columns, np.abs(raw[columns]))
                self._earlier, self._later = self._later or powered, powered
