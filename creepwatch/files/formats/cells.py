"""One column's cells to its values, a block at a time."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from creepwatch.files.formats.dates import read_dates, settle_order
from creepwatch.files.formats.layout import kind_of
from creepwatch.files.formats.numbers import NumberReader, is_missing, split_number, with_minus
from creepwatch.files.formats.spans import Spans
from creepwatch.files.formats.titles import Title
from creepwatch.files.table import Column, Kind, count

_SAMPLE_CELLS = 200  # spread over a column's first rows, these tell its kind and decimal mark
_ORDER_IN_TITLE = re.compile(r"(?i)\b(?:(?P<day_first>(?:dd?|tt)[-/]mm?)|mm?[-/]dd?)[-/][yj]{2}")
_MINUTES_IN_TITLE = re.compile(r"(?i)(?<![:\w])(mm?|min):(ss?|sec)\b")


def sample_of(cells: Sequence[str]) -> list[str]:
    filled = [cell for cell in cells if cell]
    return [with_minus(cell) for cell in filled[:: 1 + len(filled) // _SAMPLE_CELLS]]


def _texts(cells: Sequence[str]) -> NDArray[Any]:
    """Equal cells share one string."""
    if isinstance(cells, Spans):
        changes = cells.changes()
        return _texts(list(cells[changes])).repeat(np.diff(changes, append=len(cells)))
    shared = {cell: cell.strip() for cell in set(cells)}
    return np.fromiter(map(shared.__getitem__, cells), object, len(cells))


class ColumnBuilder:
    def __init__(self, title: Title, sample: Sequence[str], mark: str | None) -> None:
        self.title = title
        self.numbers = NumberReader(mark)
        self.pieces: list[NDArray[Any]] = []
        self.unreadable = 0
        self.first_unreadable = ""
        self._choose_kind(sample)

    def _in_title(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.search(f"{self.title.text} {self.title.unit}")

    def _choose_kind(self, sample: Sequence[str]) -> None:
        kinds = Counter(kind for kind in map(kind_of, sample) if kind is not Kind.EMPTY)
        self.kind = max(kinds, key=lambda kind: (kinds[kind], kind.is_value), default=Kind.EMPTY)
        self._in_minutes = bool(self._in_title(_MINUTES_IN_TITLE)) and all(
            re.fullmatch(r"\d+:\d+", cell.strip()) for cell in sample if kind_of(cell) is Kind.CLOCK
        )
        if self.kind is Kind.NUMBER:
            units = Counter(split[1] for cell in sample if (split := split_number(cell)))
            self.numbers.unit = max(units, key=units.__getitem__, default="")

    def convert(self, cells: Sequence[str]) -> NDArray[Any]:
        if self.kind is Kind.EMPTY and (cells.lengths.any() if isinstance(cells, Spans) else any(cells)):
            self._choose_kind(sample_of(cells))
            earlier = sum(map(len, self.pieces))
            if self.kind is not Kind.EMPTY and earlier:
                self.pieces = [self.convert([""] * earlier)]
        if self.kind is Kind.EMPTY:
            return np.full(len(cells), np.nan)
        if self.kind is Kind.TEXT:
            return _texts(cells)
        return self.numbers.read(cells) if self.kind is Kind.NUMBER else read_dates(cells, self.kind)

    def note_unreadable(self, cells: Iterable[str]) -> None:
        for cell, times in Counter(cells).items():
            if not is_missing(cell.strip()):
                self.unreadable += times
                self.first_unreadable = self.first_unreadable or cell.strip()

    def notes(self) -> list[str]:
        said = []
        if self.unreadable:
            cells = count(self.unreadable, "unreadable cell")
            said.append(f'took {cells} as missing (first: "{self.first_unreadable[:40]}")')
        if first := self.numbers.first_in_brackets:
            said.append(f'took numbers in brackets as negative (first: "{first[:40]}")')
        return [f'column "{self.title.name}": {each}' for each in said]

    def finish(self, day_first: bool | None) -> Column:
        values, self.pieces = np.concatenate(self.pieces), []
        doubt = self.numbers.doubt
        if values.ndim == 2:
            if day_first is None and (order := self._in_title(_ORDER_IN_TITLE)):
                day_first = bool(order["day_first"])
            values, doubt = settle_order(values, day_first)
            values = values / 60 if self.kind is Kind.CLOCK and self._in_minutes else values.copy()
        elif self.kind is Kind.NUMBER:
            values[np.isinf(values)] = np.nan
        unit = "s" if self.kind is Kind.CLOCK else self.numbers.unit or self.title.unit
        return Column(self.title.name, unit, values, self.kind, self.title.text, doubt)
