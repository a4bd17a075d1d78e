"""A test's records, thinned for drawing. Those of the tests last looked at stay in memory."""

import threading
from collections import OrderedDict

import numpy as np
from pydantic import BaseModel

from analysis.thinning import thin
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import QUANTITIES, Records
from daq.readings import Floats

# About four years of one rig, or 35 MB.
RECORDS_IN_MEMORY = 250_000


class Points(BaseModel):
    """A value is null where the reading was bad, or where nothing was recorded."""

    t_s: list[float]
    values: list[float | None]


class Series(BaseModel):
    """`t_s` counts from `origin`: time zero, or the arming of a test that has not been loaded."""

    origin: float
    records: int
    last_t_s: float | None
    quantities: dict[str, Points]
    sensors: dict[str, Points]


class RecordCache:
    def __init__(self) -> None:
        self._kept: OrderedDict[int, Records] = OrderedDict()
        self._lock = threading.Lock()

    def records(self, reader: StoreReader, test: CreepTest) -> Records:
        """In the order of writing. Reads only what has been added since the last call."""
        with self._lock:
            records = self._kept[test.id] = _caught_up(self._kept.pop(test.id, None), reader, test)
            while len(self._kept) > 1 and sum(map(len, self._kept.values())) > RECORDS_IN_MEMORY:
                self._kept.popitem(last=False)
            return records


def _caught_up(known: Records | None, reader: StoreReader, test: CreepTest) -> Records:
    if known:
        tail = reader.records_after(test, len(known) - 1)
        # Otherwise a wrong clock has been put right, and stored times have moved.
        if tail and tail.time[0] == known.time[-1]:
            return Records.join([known, tail[1:]]) if len(tail) > 1 else known
    return reader.records_after(test, 0)


def series_of(
    test: CreepTest, records: Records, gap_ends: list[float], from_s: float, to_s: float, points: int
) -> Series:
    """`gap_ends` are the times at which recording began again after a stop of the daemon."""
    origin = test.armed_at if test.time_zero is None else test.time_zero
    order = np.argsort(records.time, kind="stable")
    all_t_s = records.time[order] - origin
    # One record beyond either end, so that the line reaches the edges of a plot.
    shown = slice(
        max(0, int(np.searchsorted(all_t_s, from_s)) - 1), int(np.searchsorted(all_t_s, to_s, "right")) + 1
    )
    rows, t_s = order[shown], all_t_s[shown]
    breaks = np.searchsorted(t_s, np.array(gap_ends) - origin)
    breaks = breaks[(breaks > 0) & (breaks < len(t_s))]
    t_s = np.insert(t_s, breaks, (t_s[breaks - 1] + t_s[breaks]) / 2)

    def thinned(column: Floats, most: int) -> Points:
        values = np.insert(column[rows], breaks, np.nan)
        kept = thin(t_s, values, most)
        return Points(t_s=t_s[kept].round(6).tolist(), values=_short(values[kept]))

    return Series(
        origin=origin,
        records=len(records),
        last_t_s=float(all_t_s[-1]) if len(records) else None,
        quantities={
            name: thinned(column, points)
            for name in QUANTITIES
            if np.isfinite(column := records.column(name)).any()
        },
        sensors={
            sensor.name: thinned(records.values[:, number], points)
            for number, sensor in enumerate(test.setup.sensors)
            if sensor.role.is_deformation
        },
    )


def _short(values: Floats) -> list[float | None]:
    """Seven digits are more than a screen shows, and halve the answer's size."""
    return [float(f"{value:.7g}") if value == value else None for value in values.tolist()]
