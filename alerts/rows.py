"""Records as rows of plain tables: a notice is spread over columns, and a tuple is JSON text."""

import json
from collections.abc import Mapping
from dataclasses import fields
from enum import StrEnum
from typing import Any, TypeVar, get_origin

from alerts.notice import Notice
from alerts.records import Alert, Message, Silence

Record = TypeVar("Record", Alert, Message, Silence, Notice)
Row = dict[str, str | int | float | None]


def columns(record_type: type[Record]) -> list[str]:
    names = []
    for field in fields(record_type):
        names += columns(Notice) if field.type is Notice else [field.name]
    return names


def to_row(record: Alert | Message | Silence | Notice) -> Row:
    row: Row = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if isinstance(value, Notice):
            row |= to_row(value)
        elif isinstance(value, tuple | list):
            row[field.name] = json.dumps(value)
        elif isinstance(value, str):
            # A file name that is not valid UTF-8 brings lone surrogates, which no database takes.
            row[field.name] = value.encode(errors="replace").decode()
        else:
            row[field.name] = value
    return row


def from_row(record_type: type[Record], row: Mapping[str, Any]) -> Record:
    values = {
        field.name: from_row(Notice, row) if field.type is Notice else _restore(field.type, row[field.name])
        for field in fields(record_type)
    }
    return record_type(**values)  # type: ignore[arg-type]


def _restore(annotation: Any, value: Any) -> Any:
    if get_origin(annotation) is tuple:
        return tuple(tuple(item) if isinstance(item, list) else item for item in json.loads(value))
    if isinstance(annotation, type) and issubclass(annotation, bool | StrEnum):
        return annotation(value)
    return value
