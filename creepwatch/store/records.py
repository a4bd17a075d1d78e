"""A test's records in memory, and the table that holds them."""

import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any, Self

import numpy as np

from creepwatch.store.entities import CreepTest
from daq.readings import Floats, Qualities
from daq.recording import Cause, Causes

QUANTITIES = ("strain", "displacement_mm", "load_N", "stress_MPa", "temperature_degC", "humidity_pct")
# One statement for many rows is about twice as fast as executemany. SQLite takes 32,766 values in one.
_VALUES_PER_INSERT = 4000
# For so few, finding the columns that can be left out takes longer than writing them.
_FEW_ROWS = 10


@dataclass(frozen=True)
class Records:
    """A rig's readings or records, one a row. A missing number is NaN.

    `quantities` has a column for each of QUANTITIES: the rig's own figures, such as the mean of its sensors.
    `values`, `raw` and `quality` have a column for each of the test's sensors.
    """

    time: Floats
    cause: Causes
    quantities: Floats
    values: Floats
    raw: Floats
    quality: Qualities

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(
            self.time[rows],
            self.cause[rows],
            self.quantities[rows],
            self.values[rows],
            self.raw[rows],
            self.quality[rows],
        )

    def column(self, quantity: str) -> Floats:
        return self.quantities[:, QUANTITIES.index(quantity)]

    @property
    def strain(self) -> Floats:
        return self.column("strain")

    @property
    def load_N(self) -> Floats:
        return self.column("load_N")

    @classmethod
    def join(cls, blocks: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(block, part.name) for block in blocks]) for part in fields(cls)))

    @classmethod
    def imported(cls, time: Floats, **quantities: Floats | None) -> Self:
        """Records with no sensors behind them, from columns named as in QUANTITIES."""
        missing = np.full(len(time), np.nan)
        columns = [missing if (column := quantities.get(name)) is None else column for name in QUANTITIES]
        none = np.empty((len(time), 0))
        cause = np.full(len(time), Cause.IMPORTED, dtype=np.uint8)
        return cls(time, cause, np.column_stack(columns), none, none, none.astype(np.uint8))

    def for_tracker(self, test: CreepTest) -> tuple[Floats, Floats, Floats, Floats]:
        """Elapsed time, strain, stress and temperature of those records that the online analysis is fed."""
        start = np.inf if test.time_zero is None else test.time_zero
        fed = (
            (self.time >= start) & (self.time <= (test.unloaded_at or np.inf)) & (self.cause != Cause.BUFFER)
        )
        strain, stress, temperature = (
            self.column(name)[fed] for name in ("strain", "stress_MPa", "temperature_degC")
        )
        return self.time[fed] - start, test.direction * strain, stress, temperature


class RecordTable:
    """The table `records_<test id>`. Its ids count from 1 without holes, in the order of writing."""

    def __init__(self, test: CreepTest) -> None:
        self.name = f"records_{test.id:d}"
        self._sensors = len(test.setup.sensors)
        per_sensor = [
            sensor_column(part, sensor.name)
            for part in ("value", "raw", "quality")
            for sensor in test.setup.sensors
        ]
        self.columns = ["time", "cause", *QUANTITIES, *per_sensor]
        self._first_quality = len(self.columns) - self._sensors

    @cached_property
    def _insert_whole_row(self) -> str:
        values = ",".join("?" * len(self.columns))
        return f"INSERT INTO {self.name} ({', '.join(self.columns)}) VALUES ({values})"

    def create(self, db: sqlite3.Connection) -> None:
        numbers = [f"{name} REAL" for name in self.columns[2 : self._first_quality]]
        qualities = [f"{name} INTEGER NOT NULL DEFAULT 0" for name in self.columns[self._first_quality :]]
        head = ["id INTEGER PRIMARY KEY", "time REAL NOT NULL", "cause INTEGER NOT NULL"]
        db.execute(f"CREATE TABLE {self.name} ({', '.join(head + numbers + qualities)})")

    def insert(self, db: sqlite3.Connection, records: Records) -> None:
        head = [records.time[:, None], records.cause[:, None]]
        table = np.concatenate(
            [*head, records.quantities, records.values, records.raw, records.quality], axis=1
        )
        if len(table) <= _FEW_ROWS:
            db.executemany(self._insert_whole_row, table.tolist())
            return
        # Columns that hold only their default are left out. SQLite stores NaN as NULL.
        needed = ~np.isnan(table).all(axis=0)
        needed[self._first_quality :] = records.quality.any(axis=0)
        table = table[:, needed]
        names = [name for name, is_needed in zip(self.columns, needed, strict=True) if is_needed]
        insert = f"INSERT INTO {self.name} ({', '.join(names)}) VALUES "
        one_row = f"({','.join('?' * len(names))})"
        batch = max(1, _VALUES_PER_INSERT // len(names))
        in_batches = len(table) - len(table) % batch
        if in_batches:
            batches = table[:in_batches].reshape(-1, batch * len(names))
            db.executemany(insert + ",".join([one_row] * batch), (values.tolist() for values in batches))
        db.executemany(insert + one_row, table[in_batches:].tolist())

    def count(self, db: sqlite3.Connection) -> int:
        return int(db.execute(f"SELECT max(id) FROM {self.name}").fetchone()[0] or 0)

    def select(self, db: sqlite3.Connection, clauses: str, parameters: Sequence[float] = ()) -> Records:
        cursor = db.cursor()
        cursor.row_factory = None
        cursor.execute(f"SELECT {', '.join(self.columns)} FROM {self.name} {clauses}", parameters)
        chunks = [np.array(rows, dtype=float) for rows in iter(lambda: cursor.fetchmany(10_000), [])]
        table = np.concatenate([np.empty((0, len(self.columns))), *chunks])
        first_value = 2 + len(QUANTITIES)
        values, raw, quality = np.hsplit(table[:, first_value:], [self._sensors, 2 * self._sensors])
        cause = table[:, 1].astype(np.uint8)
        return Records(
            table[:, 0].copy(), cause, table[:, 2:first_value], values, raw, quality.astype(np.uint8)
        )


@cache
def sensor_column(part: str, channel: str) -> str:
    """The quoted name of a channel's value, raw or quality column."""
    return '"' + f"{part}_{channel}".replace('"', '""') + '"'
