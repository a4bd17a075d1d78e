"""Moves stored times, once a clock that was wrong at boot has been put right."""

import sqlite3

from creepwatch.store.entities import CreepTest
from creepwatch.store.records import RecordTable
from creepwatch.store.store import checkpoint_key

_TIME_COLUMNS = {
    "tests": ("armed_at", "loading_at", "time_zero", "unloaded_at", "failed_at", "ended_at"),
    "events": ("time",),
    "forecasts": ("time",),
    "scalings": ("time", "calibrated_at"),
    "calibrations": ("time",),
    "zeros": ("time",),
}


def shift_times(db: sqlite3.Connection, tests: list[CreepTest], since: float, shift_s: float) -> None:
    """Add `shift_s` to all times from `since` on. `tests` are those that have records there."""
    for test in tests:
        if test.ended_at is None and test.time_zero is not None and test.time_zero < since:
            # Its elapsed times change, so what was worked out from them is worked out again.
            db.execute("DELETE FROM forecasts WHERE test_id = ? AND time >= ?", (test.id, since))
            db.execute("DELETE FROM bookmarks WHERE key = ?", (checkpoint_key(test),))
    for table, columns in (_TIME_COLUMNS | {RecordTable(test).name: ("time",) for test in tests}).items():
        for column in columns:
            db.execute(f"UPDATE {table} SET {column} = {column} + ? WHERE {column} >= ?", (shift_s, since))
