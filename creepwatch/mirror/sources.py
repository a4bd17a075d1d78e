"""The measurements `reading`, `forecast` and `event`: their rows in the store, and their points."""

import json
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from creepwatch.mirror.cursor import Span
from creepwatch.mirror.lines import line, nanoseconds, series, table_lines
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import QUANTITIES, RecordTable
from daq.readings import Quality
from daq.roles import Role

# Measurement and field names are released: add to them, but never rename one.
SENSOR_PREFIXES = {
    Role.DISPLACEMENT: "displacement_mm",
    Role.STRAIN: "strain",
    Role.FORCE: "load_N",
    Role.PRESSURE: "pressure_MPa",
    Role.TEMPERATURE: "temperature_degC",
    Role.HUMIDITY: "humidity_pct",
}
FORECAST_FIELDS = (
    "t_s",
    "stage",
    "rate_per_s",
    "min_rate_per_s",
    "onset_s",
    "mg_failure_s",
    "mg_failure_lo_s",
    "mg_failure_hi_s",
    "failure_s",
    "failure_lo_s",
    "failure_hi_s",
    "not_before",
    "method",
)


class Source(ABC):
    """One test's rows of one table."""

    measurement: str

    def __init__(self, reader: StoreReader, station: str, test: CreepTest | None, table: str) -> None:
        self._db = reader.db
        self._tags = {"station": station} | ({"rig": test.rig, "test": test.name} if test else {})
        self._test_id = test.id if test else 0
        self._from = f"FROM {table} WHERE {self._owner()}"

    @property
    def name(self) -> str:
        return f"{self.measurement} {self._test_id}"

    def last_id(self) -> int:
        return self._number("max(id)")

    def count(self, span: Span) -> int:
        return self._number("count(*)", "AND id > ? AND id <= ?", *span)

    def first_id_since(self, time: float) -> int:
        """0 where there is no such row."""
        return self._number("min(id)", "AND time >= ?", time)

    def newest(self, span: Span, limit: int) -> Span:
        """The end of the span that holds at most so many rows."""
        clauses = "AND id > ? AND id <= ? ORDER BY id DESC LIMIT 1 OFFSET ?"
        return Span(self._number("id", clauses, *span, limit) or span.after, span.last)

    @abstractmethod
    def lines(self, span: Span) -> list[bytes]:
        """One for each row."""

    def _owner(self) -> str:
        return f"test_id = {self._test_id:d}" if self._test_id else "test_id IS NULL"

    def _rows(self, span: Span) -> list[dict[str, Any]]:
        rows = self._db.execute(f"SELECT * {self._from} AND id > ? AND id <= ? ORDER BY id", span)
        return [dict(row) for row in rows]

    def _number(self, expression: str, clauses: str = "", *parameters: float) -> int:
        rows = self._db.execute(f"SELECT {expression} {self._from} {clauses}", parameters).fetchall()
        return int(rows[0][0] or 0) if rows else 0


class Readings(Source):
    measurement = "reading"

    def __init__(self, reader: StoreReader, station: str, test: CreepTest) -> None:
        self._table = RecordTable(test)
        self._sensors = test.setup.sensors
        super().__init__(reader, station, test, self._table.name)

    def count(self, span: Span) -> int:
        return span.last - span.after

    def newest(self, span: Span, limit: int) -> Span:
        return Span(max(span.after, span.last - limit), span.last)

    def lines(self, span: Span) -> list[bytes]:
        records = self._table.select(self._db, "WHERE id > ? AND id <= ? ORDER BY id", span)
        faults = np.where(records.quality == Quality.GOOD, np.nan, records.quality)
        table = np.column_stack([records.cause, records.quantities, records.values, faults])
        head = series(self.measurement, **self._tags)
        return table_lines(head, self._keys, table, records.time, span.after + 1)

    @cached_property
    def _keys(self) -> list[str]:
        values = [f"{SENSOR_PREFIXES[sensor.role]}_{sensor.name}" for sensor in self._sensors]
        return ["cause", *QUANTITIES, *values, *(f"quality_{sensor.name}" for sensor in self._sensors)]

    def _owner(self) -> str:
        return "TRUE"


class Forecasts(Source):
    measurement = "forecast"

    def __init__(self, reader: StoreReader, station: str, test: CreepTest) -> None:
        super().__init__(reader, station, test, "forecasts")

    def lines(self, span: Span) -> list[bytes]:
        head = series(self.measurement, **self._tags)
        updates = (json.loads(row["details"]) | row for row in self._rows(span))
        return [
            line(head, {key: row.get(key) for key in FORECAST_FIELDS}, nanoseconds(row["time"], row["id"]))
            for row in updates
        ]


class Events(Source):
    """With no test, the events of the station and of its idle rigs."""

    measurement = "event"

    def __init__(self, reader: StoreReader, station: str, test: CreepTest | None) -> None:
        super().__init__(reader, station, test, "events")

    def lines(self, span: Span) -> list[bytes]:
        return [
            line(
                series(self.measurement, kind=row["kind"], **{"rig": row["rig"]} | self._tags),
                {"text": row["text"], "who": row["who"]},
                nanoseconds(row["time"], row["id"]),
            )
            for row in self._rows(span)
        ]


STORED_MEASUREMENTS = (Events.measurement, Forecasts.measurement, Readings.measurement)


def sources_of(reader: StoreReader, station: str, test: CreepTest | None) -> list[Source]:
    events = Events(reader, station, test)
    return [events, Forecasts(reader, station, test), Readings(reader, station, test)] if test else [events]
