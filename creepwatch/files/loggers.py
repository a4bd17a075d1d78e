"""Rewrites LabVIEW's and Campbell's text formats as plain tables with one row of titles."""

import csv
import io
import math
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest

from creepwatch.errors import CreepwatchError
from creepwatch.files.dates import read_dates
from creepwatch.files.table import Kind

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


class _Labview:
    """A .lvm file is a row of segments. Each may have a header, and its times may stand only there."""

    def __init__(self, delimiter: str) -> None:
        self.delimiter = delimiter
        self.header: dict[str, list[str]] = {}
        self.titles: list[str] = []
        self.first_start_s = math.nan
        self.origin_s = self.step_s = self.next_s = 0.0
        self.row = 0

    def rewrite(self, line: str) -> str:
        key, _, rest = line.partition(self.delimiter)
        if key[:1].isalpha() or key[:1] == "*":
            self.header[key] = rest.rstrip("\n").split(self.delimiter)
            return self._begin_segment() if key == "X_Value" else ""
        if not self.titles or not line.strip(self.delimiter + "\n"):
            return ""
        if key:
            return line
        time_s = self.origin_s + self.row * self.step_s
        self.row, self.next_s = self.row + 1, time_s + self.step_s
        return f"{time_s:.14e}".replace(".", self._first("Decimal_Separator") or ".") + line

    def _first(self, key: str) -> str:
        return self.header.get(key, [""])[0]

    def _number(self, key: str) -> float:
        try:
            return float(self._first(key).replace(",", "."))
        except ValueError:
            return math.nan

    def _begin_segment(self) -> str:
        start_s = read_dates([f"{self._first('Date')} {self._first('Time')}"], Kind.DATE)[0, 0]
        titles, is_first = ["X_Value", *self.header["X_Value"]], not self.titles
        if is_first:
            self.titles, self.first_start_s = titles, start_s
        elif titles != self.titles:
            raise CreepwatchError("its segments hold different channels. Save each to a file of its own")
        self.origin_s, self.step_s, self.row = self._number("X0"), self._number("Delta_X"), 0
        if not is_first and self.origin_s < self.next_s - self.step_s / 2:
            self.origin_s = max(self.next_s, self.origin_s + start_s - self.first_start_s)
        x_unit = self._first("X_Unit_Label") or ("s" if self._first("X_Dimension") in ("Time", "") else "")
        labels = zip_longest(titles, ["", *self.header.get("Y_Unit_Label", [])], fillvalue="")
        units = [x_unit if title == "X_Value" else unit for title, unit in labels]
        return _title_line(titles, units, self.delimiter) if is_first else ""


def as_plain_text(blocks: Iterator[list[str]]) -> Iterator[list[str]]:
    """Pass blocks of lines on, rewritten if the first line declares one of the two formats."""
    first = next(blocks, [""])
    if first[0].startswith("LabVIEW Measurement"):
        labview = _Labview("," if any(line.startswith("Separator,") for line in first[:20]) else "\t")
        rewritten = (list(filter(None, map(labview.rewrite, block))) for block in chain([first], blocks))
        return filter(None, rewritten)
    return chain([_toa5(first) if first[0].startswith(('"TOA5"', "TOA5")) else first], blocks)
