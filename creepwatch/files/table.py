"""What every format is read into."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Progress = Callable[[float], None]
"""Is told what share of the work is done."""


def no_progress(share: float) -> None:
    pass


class Kind(StrEnum):
    NUMBER = "number"
    DATE = "date"  # with or without a time of day, as seconds since 1970 on the file's own clock
    INSTANT = "instant"  # a date with a zone, as seconds since 1970 in UTC
    CLOCK = "clock"  # hours, minutes and seconds, as seconds
    TEXT = "text"
    EMPTY = "empty"

    @property
    def is_value(self) -> bool:
        return self not in (Kind.TEXT, Kind.EMPTY)


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None
    values: NDArray[Any]  # floats in the file's unit with NaN where missing, or strings
    kind: Kind = Kind.NUMBER
    title: str = ""  # as the file has it, with the unit
    doubt: str | None = None  # why the values must not be used until the user has settled something
    unfit: str | None = None  # why values that are right as such cannot be set against the other columns

    def cell(self, row: int) -> float | str | None:
        """One value for people to see, or None where it is missing."""
        value = self.values[row]
        if self.kind is Kind.TEXT:
            return str(value) or None
        if np.isnan(value):
            return None
        if self.kind in (Kind.DATE, Kind.INSTANT):
            return say_date(value) + ("Z" if self.kind is Kind.INSTANT else "")
        return float(value)


@dataclass(frozen=True)
class Table:
    source: str
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
    metadata: dict[str, tuple[str, ...]] = field(default_factory=dict)  # what the preamble says, by name

    @property
    def rows(self) -> int:
        return len(self.columns[0].values)

    def list_columns(self, chosen: Iterable[Column] | None = None) -> str:
        wanted = {id(column) for column in (self.columns if chosen is None else chosen)}
        return ", ".join(
            f'{number} "{column.name}"' + (f" [{column.unit}]" if column.unit else "")
            for number, column in enumerate(self.columns, 1)
            if id(column) in wanted
        )


def say_date(seconds: float) -> str:
    day, rest = divmod(round(seconds * 1e6), 86_400_000_000)
    time = datetime.fromtimestamp(rest / 1e6, UTC).time()
    return f"{np.datetime64(day, 'D')} {time.isoformat()}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def first_few(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")
