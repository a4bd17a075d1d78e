"""The measurements `reading`, `forecast` and `event`: their rows in the store, and their points."""

import json
import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from creepwatch.mirror.cursor import Span
from creepwatch.mirror.lines import NumberLines, line, nanoseconds, series
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import QUANTITIES, RecordTable, sensor_column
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
    table: str
    # With the test's id as a parameter, all tests share one prepared statement.
    _of_test = "test_id IS ?"

    def __init__(self, reader: StoreReader, station: str, test: CreepTest | None) -> None:
        self._db = reader.db
        self._tags = {"station": station} | ({"rig": test.rig, "test": test.name} if test else {})
        self._test_id = test.id if test else None

    @property
    def name(self) -> str:
        return f"{self.measurement} {self._test_id or 0}"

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

    def _rows(self, span: Span) -> list[dict[str, Any]]:
        return [dict(row) for row in self._select("*", "AND id > ? AND id <= ? ORDER BY id", *span)]

    def _number(self, expression: str, clauses: str = "", *parameters: float) -> int:
        rows = self._select(expression, clauses, *parameters)
        return int(rows[0][0] or 0) if rows else 0

    def _select(self, columns: str, clauses: str, *parameters: float) -> list[sqlite3.Row]:
        sql = f"SELECT {columns} FROM {self.table} WHERE {self._of_test} {clauses}"
        return self._db.execute(sql, (self._test_id, *parameters)).fetchall()


class Readings(Source):
    measurement = "reading"
    _of_test = "? IS NOT NULL"  # always true, since the table is the test's own

    def __init__(self, reader: StoreReader, station: str, test: CreepTest) -> None:
        super().__init__(reader, station, test)
        self.table = RecordTable(test).name
        sensors = test.setup.sensors
        columns = {key: key for key in ("cause", *QUANTITIES)}
        for sensor in sensors:
            columns[f"{SENSOR_PREFIXES[sensor.role]}_{sensor.name}"] = sensor_column("value", sensor.name)
        for sensor in sensors:
            quality = sensor_column("quality", sensor.name)
            columns[f"quality_{sensor.name}"] = f"nullif({quality}, {Quality.GOOD:d})"
        self._columns = ", ".join(["id", "time", *columns.values()])
        self._format = NumberLines(series(self.measurement, **self._tags), list(columns))

    def count(self, span: Span) -> int:
        return span.last - span.after

    def newest(self, span: Span, limit: int) -> Span:
        return Span(max(span.after, span.last - limit), span.last)

    def lines(self, span: Span) -> list[bytes]:
        rows = self._select(self._columns, "AND id > ? AND id <= ? ORDER BY id", *span)
        if not rows:
            return []
        ids, times, *columns = zip(*rows, strict=True)
        return self._format.lines(columns, map(nanoseconds, times, ids))


class Forecasts(Source):
    measurement = "forecast"
    table = "forecasts"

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
    table = "events"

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


def last_record_ids(reader: StoreReader, sources: Sequence[Source]) -> list[int]:
    """The `last_id` of each of these `Readings`. One statement for all is several times cheaper."""
    rows = ", ".join(f"((SELECT max(id) FROM {source.table}))" for source in sources)
    return [last or 0 for (last,) in reader.db.execute(f"VALUES {rows}")] if sources else []
