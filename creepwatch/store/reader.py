"""Reads a store, whether or not a daemon is writing to it."""

import json
import sqlite3
from pathlib import Path
from types import TracebackType
from typing import Any, Self, TypeVar

import numpy as np

from creepwatch.errors import CreepwatchError
from creepwatch.store.database import FILE_NAME, DamagedStore, open_for_reading
from creepwatch.store.entities import (
    AppliedScaling,
    Calibration,
    CreepTest,
    Event,
    State,
    StoredForecast,
    Zero,
)
from creepwatch.store.records import Records, RecordTable, sensor_column
from creepwatch.store.rows import from_row
from daq.recording import Cause

T = TypeVar("T")

NO_LIMIT = -1


class NoSuchTest(CreepwatchError):
    pass


class StoreReader:
    """A read-only connection, for one thread at a time. Use it in a `with` block."""

    def __init__(self, folder: Path | str) -> None:
        self.path = Path(folder) / FILE_NAME
        self.db = open_for_reading(self.path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self.close()
        if type(error) is sqlite3.DatabaseError:
            raise DamagedStore(self.path, str(error)) from None

    def close(self) -> None:
        self.db.close()

    def select(self, kind: type[T], sql: str, *parameters: object) -> list[T]:
        return [from_row(kind, row) for row in self.db.execute(sql, parameters)]

    def tests(self) -> list[CreepTest]:
        return self.select(CreepTest, "SELECT * FROM tests WHERE state != ? ORDER BY id", State.IMPORTING)

    def running_tests(self) -> list[CreepTest]:
        return self.select(
            CreepTest, "SELECT * FROM tests WHERE ended_at IS NULL AND state != ?", State.IMPORTING
        )

    def test(self, name_or_id: str | int) -> CreepTest:
        """The test of this name, or else of this number."""
        for column in ("id",) if isinstance(name_or_id, int) else ("name", "id"):
            sql = f"SELECT * FROM tests WHERE {column} = ? AND state != ?"
            if found := self.select(CreepTest, sql, str(name_or_id), State.IMPORTING):
                return found[0]
        names = ", ".join(test.name for test in self.tests()[-10:]) or "none"
        raise NoSuchTest(f'{self.path.parent} holds no test "{name_or_id}". Its latest tests: {names}.')

    def record_count(self, test: CreepTest) -> int:
        """Also the id of the last record."""
        return RecordTable(test).count(self.db)

    def last_record_at(self, test: CreepTest) -> float | None:
        records = self._last_record(test, "TRUE")
        return float(records.time[0]) if len(records) else None

    def last_good_record(
        self, test: CreepTest, channel: str | None = None, *, before: float | None = None
    ) -> Records | None:
        """The latest record with a value of this channel, or else with a strain."""
        column = "strain" if channel is None else sensor_column("value", channel)
        early = "" if before is None else f" AND time < {float(before)}"
        return self._last_record(test, f"{column} IS NOT NULL{early}") or None

    def records(self, test: CreepTest) -> Records:
        """All of a test's records, in the order of time."""
        records = self.records_after(test, 0)
        return records[np.argsort(records.time, kind="stable")]

    def records_after(self, test: CreepTest, record_id: int, limit: int = NO_LIMIT) -> Records:
        """The records numbered `record_id` + 1, + 2 and so on, in the order of writing."""
        return RecordTable(test).select(self.db, "WHERE id > ? ORDER BY id LIMIT ?", (record_id, limit))

    def forecasts(self, test: CreepTest) -> list[StoredForecast]:
        return self._forecasts("WHERE test_id = ? ORDER BY id", test.id)

    def latest_forecast(self, test: CreepTest) -> StoredForecast | None:
        return next(iter(self._forecasts("WHERE test_id = ? ORDER BY id DESC LIMIT 1", test.id)), None)

    def forecasts_after(self, forecast_id: int, limit: int = NO_LIMIT) -> list[StoredForecast]:
        return self._forecasts("WHERE id > ? ORDER BY id LIMIT ?", forecast_id, limit)

    def events(self, test: CreepTest) -> list[Event]:
        return self.select(Event, "SELECT * FROM events WHERE test_id = ? ORDER BY time, id", test.id)

    def events_after(self, event_id: int, limit: int = NO_LIMIT) -> list[Event]:
        return self.select(Event, "SELECT * FROM events WHERE id > ? ORDER BY id LIMIT ?", event_id, limit)

    def life_model(self, test: CreepTest) -> dict[str, Any] | None:
        text = self.life_model_json(test)
        return json.loads(text) if text else None

    def life_model_json(self, test: CreepTest) -> str | None:
        row = self.db.execute("SELECT model FROM life_models WHERE test_id = ?", (test.id,)).fetchone()
        return str(row[0]) if row else None

    def scalings(self, test: CreepTest) -> list[AppliedScaling]:
        return self.select(AppliedScaling, "SELECT * FROM scalings WHERE test_id = ? ORDER BY rowid", test.id)

    def calibrations(self) -> list[Calibration]:
        return self.select(Calibration, "SELECT * FROM calibrations ORDER BY rowid")

    def zeros(self) -> list[Zero]:
        return self.select(Zero, "SELECT * FROM zeros ORDER BY rowid")

    def bookmark(self, key: str) -> Any:
        row = self.db.execute("SELECT value FROM bookmarks WHERE key = ?", (key,)).fetchone()
        return json.loads(row[0]) if row else None

    def _last_record(self, test: CreepTest, condition: str) -> Records:
        clauses = f"WHERE cause != {Cause.BUFFER:d} AND {condition} ORDER BY id DESC LIMIT 1"
        return RecordTable(test).select(self.db, clauses)

    def _forecasts(self, clauses: str, *parameters: object) -> list[StoredForecast]:
        forecasts = []
        for row in self.db.execute(f"SELECT * FROM forecasts {clauses}", parameters):
            update = dict(row)
            update |= json.loads(update.pop("details"))
            forecasts.append(
                StoredForecast(update.pop("id"), update.pop("test_id"), update.pop("time"), update)
            )
        return forecasts
