"""A test's records, thinned for drawing. Those of the tests last looked at stay in memory."""

import threading
from collections import OrderedDict

import numpy as np
from pydantic import BaseModel

from analysis.thinning import thin
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import QUANTITIES, RecordTable, sensor_column
from daq.readings import Floats

# About four years of one rig, or 18 MB.
RECORDS_IN_MEMORY = 250_000
# Few enough that the threads which poll instruments get their turn in between.
_ROWS_AT_ONCE = 2000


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
    """Holds a test's records as a table: the time, QUANTITIES, and each deformation sensor's value."""

    def __init__(self) -> None:
        self._kept: OrderedDict[int, Floats] = OrderedDict()
        self._lock = threading.Lock()

    def table(self, reader: StoreReader, test: CreepTest) -> Floats:
        """In the order of writing. Reads only what has been added since the last call."""
        with self._lock:
            table = self._kept[test.id] = _caught_up(self._kept.pop(test.id, None), reader, test)
            while len(self._kept) > 1 and sum(map(len, self._kept.values())) > RECORDS_IN_MEMORY:
                self._kept.popitem(last=False)
            return table


def _caught_up(known: Floats | None, reader: StoreReader, test: CreepTest) -> Floats:
    if known is not None and len(known):
        tail = _rows_after(reader, test, len(known) - 1)
        # Otherwise a wrong clock has been put right, and stored times have moved.
        if len(tail) and tail[0, 0] == known[-1, 0]:
            return np.concatenate([known, tail[1:]]) if len(tail) > 1 else known
    return _rows_after(reader, test, 0)


def _rows_after(reader: StoreReader, test: CreepTest, record_id: int) -> Floats:
    """Only the columns that are drawn, which takes half the time of whole records."""
    columns = ["time", *QUANTITIES, *(sensor_column("value", name) for name in _drawn_sensors(test))]
    cursor = reader.db.cursor()
    cursor.row_factory = None
    table = RecordTable(test).name
    cursor.execute(f"SELECT {', '.join(columns)} FROM {table} WHERE id > ? ORDER BY id", (record_id,))
    blocks = [np.array(rows, dtype=float) for rows in iter(lambda: cursor.fetchmany(_ROWS_AT_ONCE), [])]
    return np.concatenate([np.empty((0, len(columns))), *blocks])


def _drawn_sensors(test: CreepTest) -> list[str]:
    return [sensor.name for sensor in test.setup.sensors if sensor.role.is_deformation]


def series_of(
    test: CreepTest, table: Floats, gap_ends: list[float], from_s: float, to_s: float, points: int
) -> Series:
    """`gap_ends` are the times at which recording began again after a stop of the daemon."""
    origin = test.armed_at if test.time_zero is None else test.time_zero
    failure_s = None if test.failed_at is None else test.failed_at - origin
    order = np.argsort(table[:, 0], kind="stable")
    all_t_s = table[:, 0][order] - origin
    # One record beyond either end, so that the line reaches the edges of a plot.
    shown = slice(
        max(0, int(np.searchsorted(all_t_s, from_s)) - 1), int(np.searchsorted(all_t_s, to_s, "right")) + 1
    )
    rows, t_s = order[shown], all_t_s[shown]
    breaks = np.searchsorted(t_s, np.array(gap_ends) - origin)
    breaks = breaks[(breaks > 0) & (breaks < len(t_s))]
    t_s = np.insert(t_s, breaks, (t_s[breaks - 1] + t_s[breaks]) / 2)

    def thinned(column: Floats) -> Points:
        values = np.insert(column[rows], breaks, np.nan)
        kept = thin(t_s, values, points, failure_s)
        return Points(t_s=t_s[kept].round(6).tolist(), values=_short(values[kept]))

    quantities, sensors = np.split(table.T[1:], [len(QUANTITIES)])
    return Series(
        origin=origin,
        records=len(table),
        last_t_s=float(all_t_s[-1]) if len(table) else None,
        quantities={
            name: thinned(column)
            for name, column in zip(QUANTITIES, quantities, strict=True)
            if np.isfinite(column).any()
        },
        sensors=dict(zip(_drawn_sensors(test), map(thinned, sensors), strict=True)),
    )


def _short(values: Floats) -> list[float | None]:
    """Seven digits are more than a screen shows, and halve the answer's size."""
    return [float(f"{value:.7g}") if value == value else None for value in values.tolist()]
