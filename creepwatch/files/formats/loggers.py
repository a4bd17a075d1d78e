"""Rewrites LabVIEW's and Campbell's text formats as plain tables with one row of titles."""

import csv
import io
import math
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest

from creepwatch.errors import CreepwatchError
from creepwatch.files.formats.dates import read_dates
from creepwatch.files.table import Kind
from creepwatch.files.text import lines_of

_TOA5_HEADER_LINES = 4  # the logger, names, units, and how each value was processed
_TOA5_NOT_UNITS = ("TS", "RN")  # they mark the time stamp and the record number


def _title_line(names: Sequence[str], units: Sequence[str], delimiter: str) -> str:
    line = io.StringIO()
    titles = zip_longest(names, units[: len(names)], fillvalue="")
    csv.writer(line, delimiter=delimiter, lineterminator="\n").writerow(
        f"{name} [{unit}]" if unit else name for name, unit in titles
    )
    return line.getvalue()


def _toa5(first: list[str]) -> list[str]:
    if len(first) <= _TOA5_HEADER_LINES:
        raise CreepwatchError("it has no rows of data")
    delimiter = first[0].removeprefix('"').removeprefix("TOA5").removeprefix('"')[0].replace("\n", ",")
    names, units = (next(csv.reader([line], delimiter=delimiter)) for line in first[1:3])
    units = ["" if unit in _TOA5_NOT_UNITS else unit for unit in units]
    return [_title_line(names, units, delimiter), *first[_TOA5_HEADER_LINES:]]


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


class _Labview:
    """A .lvm file is a row of segments. Each may have a header, and its times may stand only there."""

    def __init__(self, delimiter: str) -> None:
        self.delimiter = delimiter
        self.header: dict[str, list[str]] = {}
        self.titles: list[str] = []
        self.first_start_s = math.nan
        self.origin_s = self.step_s = self.next_s = 0.0
        self.row = 0
        self.restart_s = self.shift_s = 0.0
        self.in_special_block = False

    def rewrite(self, line: str) -> str:
        key, _, rest = line.partition(self.delimiter)
        if self.in_special_block or key.startswith("***Start_Special"):
            self.in_special_block = not key.startswith("***End_Special")
            return ""
        if key[:1].isalpha() or key[:1] == "*":
            self.header[key] = rest.rstrip("\n").split(self.delimiter)
            return self._begin_segment() if key == "X_Value" else ""
        if not self.titles or not line.strip(self.delimiter + "\n"):
            return ""
        if key:
            return self._timed(line, key)
        time_s = self.origin_s + self.row * self.step_s
        self.row, self.next_s = self.row + 1, time_s + self.step_s
        return self._written(time_s) + line

    def _timed(self, line: str, time: str) -> str:
        """A row with times of its own, which may start again in each segment."""
        if not self.row:
            self.shift_s = self.restart_s if _number(time) + self.shift_s < self.next_s else self.shift_s
        self.row, self.next_s = self.row + 1, _number(time) + self.shift_s
        if not self.shift_s:
            return line
        cells = line.split(self.delimiter)
        for index, title in enumerate(self.titles[: len(cells) - 1]):
            if title == "X_Value":
                cells[index] = self._written(_number(cells[index]) + self.shift_s)
        return self.delimiter.join(cells)

    def _written(self, time_s: float) -> str:
        return f"{time_s:.14e}".replace(".", self._first("Decimal_Separator") or ".")

    def _first(self, key: str) -> str:
        return self.header.get(key, [""])[0]

    def _begin_segment(self) -> str:
        start_s = read_dates([f"{self._first('Date')} {self._first('Time')}"], Kind.DATE)[0, 0]
        titles, is_first = ["X_Value", *self.header["X_Value"]], not self.titles
        if is_first:
            self.titles, self.first_start_s = titles, start_s
        elif titles != self.titles:
            raise CreepwatchError("its segments hold different channels. Save each to a file of its own")
        self.origin_s, self.step_s, self.row = _number(self._first("X0")), _number(self._first("Delta_X")), 0
        self.restart_s = start_s - self.first_start_s if start_s > self.first_start_s else 0.0
        if not is_first and self.origin_s < self.next_s - self.step_s / 2:
            self.origin_s = max(self.next_s, self.origin_s + self.restart_s)
        x_unit = self._first("X_Unit_Label") or ("s" if self._first("X_Dimension") in ("Time", "") else "")
        labels = zip_longest(titles, ["", *self.header.get("Y_Unit_Label", [])], fillvalue="")
        units = [x_unit if title == "X_Value" else unit for title, unit in labels]
        return _title_line(titles, units, self.delimiter) if is_first else ""


def as_plain_text(blocks: Iterator[str]) -> Iterator[str]:
    """Pass blocks of lines on, rewritten if the first line declares one of the two formats."""
    first = next(blocks, "")
    if first.startswith("LabVIEW Measurement"):
        labview = _Labview("," if "\nSeparator," in first[:1000] else "\t")
        rewritten = ("".join(map(labview.rewrite, lines_of(block))) for block in chain([first], blocks))
        return filter(None, rewritten)
    if first.startswith(('"TOA5"', "TOA5")):
        first = "".join(_toa5(lines_of(first)))
    return chain([first], blocks)
