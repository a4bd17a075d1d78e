"""Dataclasses to table rows and back. A field that is no plain SQL value is kept as JSON."""

import json
import sqlite3
from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

T = TypeVar("T")

_JSON_COLUMNS = {"specimen", "setup", "details", "coefficients", "points"}


_adapter: Callable[[type], TypeAdapter[Any]] = cache(TypeAdapter)


def to_row(entity: Any) -> dict[str, Any]:
    """An id of 0 is left for SQLite to assign."""
    row = {key: json.dumps(value) if key in _JSON_COLUMNS else value for key, value in asdict(entity).items()}
    if row.get("id") == 0:
        del row["id"]
    return row


def from_row(kind: type[T], row: sqlite3.Row) -> T:
    fields = {key: json.loads(value) if key in _JSON_COLUMNS else value for key, value in dict(row).items()}
    entity: T = _adapter(kind).validate_python(fields)
    return entity


def upsert_sql(table: str, row: dict[str, Any]) -> str:
    return f"INSERT OR REPLACE INTO {table} ({', '.join(row)}) VALUES ({', '.join(':' + key for key in row)})"
