"""Everything that can be written to a store. Writes return at once, and are durable after `commit`."""

import json
import sqlite3
from pathlib import Path
from typing import Any, Self

from creepwatch.errors import CreepwatchError
from creepwatch.store.database import FILE_NAME, create_if_missing
from creepwatch.store.entities import AppliedScaling, Calibration, CreepTest, Event, State, Zero
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records, RecordTable
from creepwatch.store.reserve import Reserve
from creepwatch.store.rows import to_row, upsert_sql
from creepwatch.store.writer import Write, Writer

_TABLES = {Event: "events", Calibration: "calibrations", Zero: "zeros", AppliedScaling: "scalings"}
_FORECAST_COLUMNS = (
    "t_s",
    "stage",
    "rate_per_s",
    "min_rate_per_s",
    "onset_s",
    "mg_failure_s",
    "failure_s",
    "failure_lo_s",
    "failure_hi_s",
)


def checkpoint_key(test: CreepTest) -> str:
    return f"checkpoint {test.id}"


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        create_if_missing(folder)
        self._tables: dict[int, RecordTable] = {}
        self.reserve = Reserve(folder)
        self.writer = Writer(folder / FILE_NAME, make_room=self.reserve.release)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.writer.close()

    def reader(self) -> StoreReader:
        return StoreReader(self.folder)

    def commit(self) -> bool:
        return self.writer.commit()

    def create_test(self, test: CreepTest, life_model: dict[str, Any] | None = None) -> None:
        """Store a new test at once, and set its `id`."""

        def create(db: sqlite3.Connection) -> None:
            self._free_name(db, test.name)
            row = to_row(test)
            test.id = db.execute(upsert_sql("tests", row), row).lastrowid or 0
            RecordTable(test).create(db)
            if life_model is not None:
                db.execute("INSERT INTO life_models VALUES (?, ?)", (test.id, json.dumps(life_model)))

        try:
            self.writer.transact(create)
        except sqlite3.DatabaseError as error:
            raise CreepwatchError(f"The store in {self.folder} cannot take a new test: {error}.") from None

    def save_test(self, test: CreepTest) -> None:
        self.upsert("tests", to_row(test), replaces=f"test {test.id}")

    def add_records(self, test: CreepTest, records: Records) -> None:
        if not len(records):
            return
        if (table := self._tables.get(test.id)) is None:
            table = self._tables[test.id] = RecordTable(test)
        size_bytes = 8 * len(records) * len(table.columns)
        self.writer.submit(Write(lambda db: table.insert(db, records), size_bytes, len(records)))

    def add_forecast(self, test: CreepTest, update: dict[str, Any]) -> None:
        """Keep a line of `creepwatch replay`."""
        details = json.dumps({key: value for key, value in update.items() if key not in _FORECAST_COLUMNS})
        row = {key: update.get(key) for key in _FORECAST_COLUMNS}
        row |= {"test_id": test.id, "time": (test.time_zero or 0) + update["t_s"], "details": details}
        self.writer.submit(Write(lambda db: db.execute(upsert_sql("forecasts", row), row), len(details)))

    def add(self, entity: Event | Calibration | Zero | AppliedScaling) -> None:
        self.upsert(_TABLES[type(entity)], to_row(entity))

    def set_bookmark(self, key: str, value: object) -> None:
        self.upsert("bookmarks", {"key": key, "value": json.dumps(value)}, replaces=f"bookmark {key}")

    def save_checkpoint(self, test: CreepTest, analysis: dict[str, Any]) -> None:
        """Keep the state of a test's analysis, which has seen all records added so far."""
        key = checkpoint_key(test)

        def save(db: sqlite3.Connection) -> None:
            # Counted here, since a full disk may have cost some of the records that were added.
            checkpoint = {"record_id": RecordTable(test).count(db), "analysis": analysis}
            db.execute("INSERT OR REPLACE INTO bookmarks VALUES (?, ?)", (key, json.dumps(checkpoint)))

        self.writer.submit(Write(save, replaces=f"bookmark {key}"))

    def drop_analysis(self, test: CreepTest) -> None:
        """Forget the forecasts and the checkpoint, which count from a time zero that no longer holds."""

        def drop(db: sqlite3.Connection) -> None:
            db.execute("DELETE FROM forecasts WHERE test_id = ?", (test.id,))
            db.execute("DELETE FROM bookmarks WHERE key = ?", (checkpoint_key(test),))

        self.writer.submit(Write(drop))

    def upsert(self, table: str, row: dict[str, Any], replaces: str | None = None) -> None:
        self.writer.submit(Write(lambda db: db.execute(upsert_sql(table, row), row), replaces=replaces))

    @staticmethod
    def _free_name(db: sqlite3.Connection, name: str) -> None:
        """Clear away an import of this name that was cut short. Any other test keeps its name."""
        found = db.execute("SELECT id, state FROM tests WHERE name = ?", (name,)).fetchone()
        if found is None:
            return
        if found["state"] != State.IMPORTING:
            raise CreepwatchError(f'The store already holds a test named "{name}". Choose another name.')
        db.execute(f"DROP TABLE records_{found['id']:d}")
        for table in ("life_models", "forecasts", "events"):
            db.execute(f"DELETE FROM {table} WHERE test_id = ?", (found["id"],))
        db.execute("DELETE FROM tests WHERE id = ?", (found["id"],))
