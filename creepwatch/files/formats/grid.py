"""Builds a table from rows of cells, a block at a time. Text files and sheets share it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from creepwatch.errors import CreepwatchError
from creepwatch.files.formats.cells import ColumnBuilder, sample_of
from creepwatch.files.formats.layout import COMMENT_MARKS, Layout, filled_width, is_comment, kind_of
from creepwatch.files.formats.numbers import decimal_mark, is_missing
from creepwatch.files.formats.spans import chosen
from creepwatch.files.formats.titles import Row, Title, listed_titles, read_facts, read_titles, split_title
from creepwatch.files.limits import check_shape
from creepwatch.files.options import ReadOptions
from creepwatch.files.table import Table, count
from creepwatch.files.units import is_unit
from creepwatch.files.vocabulary import TIME, quantities_named

_DECIMAL_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}
_KNOWN_ROWS = 100  # of the preamble, which a logger that is started again writes again
_SUMMARY = re.compile(r"(?i)(total|sum|summe|gesamt|mean|average|mittelwert|median|std\.? ?dev\w*):?")


def tidy_rows(rows: Sequence[Row]) -> list[Row]:
    return [stripped for row in rows if any(stripped := [cell.strip() for cell in row])]


def uncomment(row: Row) -> Row:
    return [row[0].lstrip("".join(COMMENT_MARKS) + " "), *row[1:]] if is_comment(row[0]) else row


def _words(row: Row) -> list[str]:
    return [" ".join(cell.casefold().split()) for cell in row if cell.strip()]


def _could_be_titles(cells: Sequence[str]) -> bool:
    """Strictly, since a remark that was taken for titles would cost all the rows after it."""
    titles = [split_title(cell) for cell in cells]
    with_units = sum(is_unit(title.unit or title.name) and not is_missing(title.text) for title in titles)
    named = [title.name for title in titles if quantities_named(title.name) and len(title.name.split()) == 1]
    return with_units > 1 or (len(named) > 1 and any(map(TIME.is_named, named)))


class Grid:
    """Takes its columns from the first rows, `head`. All rows of data are then handed to `add_*`."""

    def __init__(self, head: Sequence[Row], layout: Layout, options: ReadOptions) -> None:
        self._options = options
        header = [row for row in map(uncomment, head[layout.header]) if any(row)]
        titles, header_rows = read_titles(header, layout.width)
        above = [row for row in map(uncomment, head[: layout.header.stop]) if any(row)]
        if sum(bool(title.text) for title in titles) < layout.width:
            titles = listed_titles(read_facts(above), layout.width) or titles
        self._facts = read_facts(above[: len(above) - header_rows])
        self._header = [_words(row) for row in header[len(header) - header_rows :]]
        self._known_rows = [_words(row) for row in above[-_KNOWN_ROWS:]]
        self._other_titles: Row = []
        self._passed_over = layout.passed_over
        self.titles = titles
        self.titled_width = filled_width([title.text or title.name for title in titles])
        self.width = max(layout.width, self.titled_width)
        check_shape(0, self.width)
        samples = [sample_of(cells) for cells in self._transpose(head[layout.data_start :])]
        titles = titles + [Title("")] * (self.width - len(titles))
        self._columns = [
            ColumnBuilder(replace(title, name=title.name or f"column {number}"), sample, mark)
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

    def drop(self, reason: str, row: Row, rows: int = 1) -> None:
        times, first = self._dropped.get(reason, (0, " ".join(" ".join(row).split())[:40]))
        self._dropped[reason] = times + rows, first

    def add_rows(self, rows: Sequence[Row]) -> None:
        kept = []
        for row in rows:
            # Notes beside the table stand apart from it, or begin with a word.
            if len(row) > self.width and kind_of(row[self.width]).is_value:
                self.drop("with too many cells", row)
            else:
                kept.append(row)
        if kept:
            self.add_columns(self._transpose(kept))

    def add_columns(self, cells: Sequence[Sequence[str]]) -> None:
        pieces = [column.convert(each) for column, each in zip(self._columns, cells, strict=True)]
        gaps = {
            index: np.isnan(piece if piece.ndim == 1 else np.fmax(*piece.T))
            for index, piece in enumerate(pieces)
            if self._columns[index].kind.is_value
        }
        keep = np.ones(len(cells[0]), dtype=bool)
        no_values = np.logical_and.reduce([keep, *gaps.values()])
        for row in np.flatnonzero(no_values | gaps.get(0, keep)).tolist():
            keep[row] = self._is_data(cells, row, no_values[row])
        self._leave_other_tables(cells, np.flatnonzero(no_values).tolist() if gaps else [], keep)
        for index, gap in gaps.items():
            if gap.any():
                self._columns[index].note_unreadable(chosen(cells[index], gap & keep))
        self._append(pieces if keep.all() else [piece[keep] for piece in pieces])

    def _leave_other_tables(
        self, cells: Sequence[Sequence[str]], texts: list[int], keep: NDArray[Any]
    ) -> None:
        """Rows below other titles or units hold other things, until the first titles come again."""
        for start, end in pairwise([-1, *texts, len(keep)]):
            if start >= 0 and self._header:
                self._note_titles([column[start].strip() for column in cells])
            below = keep[max(start, 0) : end]
            if self._other_titles and below.any():
                self.drop("of another table, under other titles", self._other_titles, int(below.sum()))
                below[:] = False

    def _note_titles(self, line: Row) -> None:
        words = _words(uncomment(line))
        if words == self._header[0]:
            self._other_titles = []
        elif not self._other_titles and words not in self._known_rows and _could_be_titles(line):
            self._other_titles = line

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
        if self._passed_over > 2:
            dropped.append(f"passed over {self._passed_over:,} rows of values above the titles")
        of_columns = [note for column in self._columns for note in column.notes()]
        columns = tuple(column.finish(self._options.day_first) for column in self._columns)
        return Table(source, columns, (*notes, *dropped, *of_columns), self._facts)
