"""Builds a table from rows of cells, a block at a time. Text files and sheets share it."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from creepwatch.errors import CreepwatchError
from creepwatch.files.dates import read_dates, settle_order
from creepwatch.files.layout import COMMENT_MARKS, Layout, filled_width, is_comment, kind_of
from creepwatch.files.limits import check_shape
from creepwatch.files.numbers import NumberReader, decimal_mark, is_missing, split_number
from creepwatch.files.options import ReadOptions
from creepwatch.files.table import Column, Kind, Table, count
from creepwatch.files.titles import Row, Title, read_facts, read_titles

_DECIMAL_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}
_SUMMARY = re.compile(r"(?i)(total|sum|summe|gesamt|mean|average|mittelwert|median|std\.? ?dev\w*):?")
_SAMPLE_CELLS = 200  # spread over a column's first rows, these tell its kind and decimal mark


def tidy_rows(rows: Sequence[Row]) -> list[Row]:
    return [stripped for row in rows if any(stripped := [cell.strip() for cell in row])]


def uncomment(row: Row) -> Row:
    return [row[0].lstrip("".join(COMMENT_MARKS) + " "), *row[1:]] if is_comment(row[0]) else row


def _sample(cells: Sequence[str]) -> list[str]:
    filled = [cell for cell in cells if cell]
    return filled[:: 1 + len(filled) // _SAMPLE_CELLS]


class _ColumnBuilder:
    def __init__(self, title: Title, sample: Sequence[str], mark: str | None) -> None:
        self.title = title
        self.numbers = NumberReader(mark)
        self.pieces: list[NDArray[Any]] = []
        self.unreadable = 0
        self.first_unreadable = ""
        self._choose_kind(sample)

    def _choose_kind(self, sample: Sequence[str]) -> None:
        kinds = Counter(kind for kind in map(kind_of, sample) if kind is not Kind.EMPTY)
        self.kind = max(kinds, key=lambda kind: (kinds[kind], kind.is_value), default=Kind.EMPTY)
        if self.kind is Kind.NUMBER:
            units = Counter(split[1] for cell in sample if (split := split_number(cell)))
            self.numbers.unit = max(units, key=units.__getitem__, default="")

    def convert(self, cells: Sequence[str]) -> NDArray[Any]:
        if self.kind is Kind.EMPTY and any(cells):
            self._choose_kind(_sample(cells))
            earlier = sum(map(len, self.pieces))
            if self.kind is not Kind.EMPTY and earlier:
                self.pieces = [self.convert([""] * earlier)]
        if self.kind is Kind.EMPTY:
            return np.full(len(cells), np.nan)
        if self.kind is Kind.TEXT:
            shared = {cell: cell.strip() for cell in set(cells)}
            return np.array([shared[cell] for cell in cells], dtype=object)
        return self.numbers.read(cells) if self.kind is Kind.NUMBER else read_dates(cells, self.kind)

    def note_unreadable(self, cells: Sequence[str]) -> None:
        for cell, times in Counter(cells).items():
            if not is_missing(cell.strip()):
                self.unreadable += times
                self.first_unreadable = self.first_unreadable or cell.strip()

    def finish(self, day_first: bool | None) -> Column:
        values, self.pieces = np.concatenate(self.pieces), []
        doubt = self.numbers.doubt
        if values.ndim == 2:
            values, doubt = settle_order(values, day_first)
        elif self.kind is not Kind.TEXT:
            values[np.isinf(values)] = np.nan
        unit = "s" if self.kind is Kind.CLOCK else self.numbers.unit or self.title.unit
        return Column(self.title.name, unit, values, self.kind, self.title.text, doubt)


class Grid:
    """Takes its columns from the first rows, `head`. All rows of data are then handed to `add_*`."""

    def __init__(self, head: Sequence[Row], layout: Layout, options: ReadOptions) -> None:
        self._options = options
        header = [row for row in map(uncomment, head[layout.header_start : layout.data_start]) if any(row)]
        titles, header_rows = read_titles(header, layout.width)
        above = [row for row in map(uncomment, head[: layout.data_start]) if any(row)]
        self._facts = read_facts(above[: len(above) - header_rows])
        self.titled_width = filled_width([title.text for title in titles])
        self.width = max(layout.width, self.titled_width)
        check_shape(0, self.width)
        samples = [_sample(cells) for cells in self._transpose(head[layout.data_start :])]
        titles += [Title("")] * (self.width - len(titles))
        self._columns = [
            _ColumnBuilder(Title(title.name or f"column {number}", title.unit, title.text), sample, mark)
            for number, (title, sample, mark) in enumerate(
                zip(titles, samples, self._marks(samples), strict=False), 1
            )
        ]
        self._rows = 0
        self._dropped: dict[str, tuple[int, str]] = {}

    def _marks(self, samples: Sequence[Sequence[str]]) -> list[str | None]:
        """Each column's decimal mark: the one asked for, else its own, else the other columns'."""
        if given := self._options.decimal:
            if given.lower() not in _DECIMAL_MARKS:
                raise CreepwatchError(f'--decimal must be point or comma, not "{given}"')
            return [_DECIMAL_MARKS[given.lower()]] * self.width
        own = [decimal_mark(sample) for sample in samples]
        usual = max(".,", key=own.count) if any(own) else None
        return [mark or usual for mark in own]

    def _transpose(self, rows: Sequence[Row]) -> list[Sequence[str]]:
        columns: list[Sequence[str]] = list(islice(zip_longest(*rows, fillvalue=""), self.width))
        return columns + [[""] * len(rows)] * (self.width - len(columns))

    @property
    def plain_mark(self) -> str | None:
        """The decimal mark, if every column is of numbers written with it."""
        marks = {each.numbers.mark or "." if each.kind is Kind.NUMBER else None for each in self._columns}
        return marks.pop() if len(marks) == 1 else None

    def drop(self, reason: str, row: Row) -> None:
        times, first = self._dropped.get(reason, (0, " ".join(" ".join(row).split())[:40]))
        self._dropped[reason] = times + 1, first

    def add_numbers(self, block: Floats) -> None:
        block = block[~np.isnan(block).all(axis=1)] if np.isnan(block).any() else block
        self._append([values.copy() for values in block.T])

    def add_rows(self, rows: Sequence[Row]) -> None:
        kept = []
        for row in rows:
            if len(row) > self.width and any(kind_of(cell).is_value for cell in row[self.width :]):
                self.drop("with too many cells", row)
            else:
                kept.append(row)
        if kept:
            self.add_columns(self._transpose(kept))

    def add_columns(self, cells: Sequence[Sequence[str]]) -> None:
        pieces = [column.convert(each) for column, each in zip(self._columns, cells, strict=True)]
        gaps = {
            index: np.isnan(piece.reshape(len(piece), -1)).all(axis=1)
            for index, piece in enumerate(pieces)
            if self._columns[index].kind.is_value
        }
        keep = np.ones(len(cells[0]), dtype=bool)
        no_values = np.logical_and.reduce([keep, *gaps.values()])
        for row in np.flatnonzero(no_values | gaps.get(0, keep)).tolist():
            keep[row] = self._is_data(cells, row, no_values[row])
        for index, gap in gaps.items():
            self._columns[index].note_unreadable(
                [cells[index][row] for row in np.flatnonzero(gap & keep).tolist()]
            )
        self._append([piece[keep] for piece in pieces])

    def _is_data(self, cells: Sequence[Sequence[str]], row: int, no_values: bool) -> bool:
        """Whether a row that does not start with a value is data, and not a remark, a total or a header."""
        first = cells[0][row].strip()
        if self._columns[0].kind.is_value:
            is_text = no_values or not (is_missing(first) or any(map(str.isdigit, first)))
        else:
            is_text = bool(_SUMMARY.fullmatch(first)) or first == self._columns[0].title.text != ""
        if not (is_text or no_values or is_comment(first)):
            return True
        line = [column[row].strip() for column in cells]
        if not (is_text or is_comment(first)) and sum(map(bool, line)) > 1:
            return True
        if any(line):
            self.drop("without data", line)
        return False

    def _append(self, pieces: Sequence[NDArray[Any]]) -> None:
        self._rows += len(pieces[0])
        check_shape(self._rows, self.width)
        for column, piece in zip(self._columns, pieces, strict=True):
            column.pieces.append(piece)

    def finish(self, source: str, notes: Sequence[str] = ()) -> Table:
        if not self._rows:
            raise CreepwatchError("it has no rows of data")
        dropped = [
            f'dropped {count(times, "row")} {reason} (first: "{first}")'
            for reason, (times, first) in self._dropped.items()
        ]
        unreadable = [
            f'column "{each.title.name}": took {count(each.unreadable, "unreadable cell")} as missing '
            f'(first: "{each.first_unreadable[:40]}")'
            for each in self._columns
            if each.unreadable
        ]
        columns = tuple(column.finish(self._options.day_first) for column in self._columns)
        return Table(source, columns, (*notes, *dropped, *unreadable), self._facts)
