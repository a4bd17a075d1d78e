"""Cells to dates and times.

Cells that differ only in their digits have their fields in the same places. So a pattern is matched once
for each such shape, and the digits are then read for all its cells at once.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from analysis.arrays import Floats
from creepwatch.files.formats.numbers import LONGEST_VALUE
from creepwatch.files.formats.spans import WIDEST, Spans
from creepwatch.files.table import Kind

DAY_S = 86_400
SHAPE = str.maketrans("023456789", "111111111")

_MONTHS = (
    "jan",
    "feb",
    "mar|mär|mrz",
    "apr",
    "may|mai",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct|okt",
    "nov",
    "dec|dez",
)
_MONTH_NAME = rf"(?P<month_name>{'|'.join(_MONTHS)})[a-zä]*\.?"
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "bst": 1}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_CLOCK = (
    r"(?P<hour>\d{1,6}):(?P<minute>\d\d?)(?::(?P<second>\d\d?))?(?:[.,:](?P<fraction>\d{1,9})\d*)?"
    r"\s*(?P<half>[ap]\.?m\.?)?"
)
_ZONE = rf"\s*(?P<zone>{'|'.join(_ZONE_HOURS)})?(?:(?P<sign>[-+])(?P<zone_h>\d\d?):?(?P<zone_min>\d\d)?)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    rf"(?P<day>\d\d?)(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark){_YEAR}",
    rf"(?P<day>\d\d?)\.?[- /]?{_MONTH_NAME}[- /]?{_YEAR}",
    rf"{_MONTH_NAME} (?P<day>\d\d?),? {_YEAR}",
)
_COMPACT = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)[T_-](?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)"
_FORMS = [
    *(
        re.compile(rf"\s*(?:[a-z]{{2,9}},? )??{date}(?:(?:[T_-]|,?\s+){_CLOCK}{_ZONE})?\s*", re.I)
        for date in _DATES
    ),
    re.compile(rf"\s*[a-z]{{3}} {_MONTH_NAME} +(?P<day>\d\d?) {_CLOCK}{_ZONE} (?P<year>\d{{4}})\s*", re.I),
    re.compile(rf"\s*{_COMPACT}{_ZONE}\s*", re.I),
    re.compile(rf"\s*(?:(?P<days>\d+)(?:\.| ?d | days?,? ))?{_CLOCK}\s*", re.I),
]
_CENTURY_PIVOT = 70  # a two-digit year from here on lies in the 1900s


@lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    if any(each.isdigit() and each != "1" for each in shape):  # digits of another script
        return None
    return next(filter(None, (form.fullmatch(shape) for form in _FORMS)), None)


def date_kind(cell: str) -> Kind | None:
    if len(cell) > 2 * LONGEST_VALUE or not (match := _match(cell.translate(SHAPE))):
        return None
    if "year" not in match.groupdict():
        return Kind.CLOCK
    return Kind.INSTANT if match["zone"] or match["sign"] else Kind.DATE


def _midnight(year: Floats, month: Floats, day: Floats) -> Floats:
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    first, following = (each.astype("datetime64[D]").astype(np.int64) for each in (months, months + 1))
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return np.where(exists, (first + day - 1) * DAY_S, np.nan)


def _packed(cells: Sequence[str]) -> bytes:
    """One byte for each character, and a zero after each cell."""
    alike = isinstance(cells, Spans) and cells.lengths.min() == cells.lengths.max() < WIDEST
    if isinstance(cells, Spans) and alike and (packed := cells.padded().tobytes()).isascii():
        return packed
    return ("\0".join(cells) + "\0").encode("latin-1", "replace")


def _shapes(packed: bytes) -> bytes:
    """As `SHAPE` would translate them, but several times quicker."""
    codes = np.frombuffer(packed, np.uint8)
    is_digit = (codes - ord("0") < 10).view(np.uint8)
    return bytes(codes - is_digit * (codes - ord("1")))


class _Fields:
    """The fields of cells that share one shape, as `_packed` gives them."""

    def __init__(self, match: re.Match[str], cells: bytes) -> None:
        self.match = match
        self.found = {name: text.lower() for name, text in match.groupdict().items() if text}
        self.codes = np.frombuffer(cells, np.uint8).reshape(-1, len(match.string) + 1).T.copy()

    def __getitem__(self, name: str) -> Floats:
        """The field of each cell, or a single number where all have the same."""
        start, end = self.match.span(name) if name in self.found else (0, 0)
        number = np.zeros(1)
        for digits in self.codes[start:end]:
            number = number * 10 + (digits[: 1 if digits.min() == digits.max() else None] - ord("0"))
        return number

    def time_of_day(self) -> Floats:
        hour, minute, second = self["hour"], self["minute"], self["second"]
        if half := self.found.get("half"):
            hour = hour % 12 + (12 if half[0] == "p" else 0)
        possible = (minute < 60) & (second <= 60)
        if "fraction" in self.found and "second" not in self.found:  # a stopwatch's 12:34.5
            hour, minute, second = 0 * hour, hour, minute
        fraction = self["fraction"] / 10 ** len(self.found.get("fraction", ""))
        zone = self["zone_h"] * 3600 + self["zone_min"] * 60
        zone = 3600 * _ZONE_HOURS[self.found.get("zone", "z")] + (
            -zone if self.found.get("sign") == "-" else zone
        )
        seconds = self["days"] * DAY_S + hour * 3600 + minute * 60 + second + fraction - zone
        return np.where(possible, seconds, np.nan)

    def both_ways(self) -> Floats:
        """Seconds if the day comes first, and if the month does. The same where the form is clear."""
        time = self.time_of_day()
        if "year" not in self.found:
            return np.column_stack([time, time])
        year, month, day = self["year"], self["month"], self["day"]
        if len(self.found["year"]) == 2:
            year = year + np.where(year < _CENTURY_PIVOT, 2000, 1900)
        if name := self.found.get("month_name"):
            month = month + next(number for number, names in enumerate(_MONTHS, 1) if name in names)
        day_first = _midnight(year, month, day)
        # Nobody puts the month first in a date with dots.
        month_first = _midnight(year, day, month) if self.found.get("mark", ".") != "." else day_first
        return np.column_stack([day_first + time, month_first + time])


def read_dates(cells: Sequence[str], kind: Kind) -> Floats:
    """Two columns of seconds, one for each order of day and month. NaN for cells of another kind."""
    seconds = np.full((len(cells), 2), np.nan)
    packed = _packed(cells)
    shapes = _shapes(packed)
    rows_by_shape: dict[bytes, list[int]] = defaultdict(list)
    if shapes == shapes[: len(cells[0]) + 1] * len(cells):
        groups: list[tuple[str, slice | list[int], bytes]] = [(cells[0], slice(None), packed)]
    else:
        cells = list(cells)
        for row, shape in enumerate(shapes.split(b"\0")[:-1]):
            rows_by_shape[shape].append(row)
        groups = [
            (cells[rows[0]], rows, _packed([cells[row] for row in rows])) for rows in rows_by_shape.values()
        ]
    for example, rows, packed in groups:
        if date_kind(example) is kind and (match := _match(example.translate(SHAPE))):
            seconds[rows] = _Fields(match, packed).both_ways()
    return seconds


def settle_order(both_ways: Floats, day_first: bool | None) -> tuple[Floats, str | None]:
    """The one reading of `read_dates` that is possible or asked for, and the doubt if there is one."""
    by_day, by_month = both_ways.T
    if (by_day == by_month).all() or np.array_equal(by_day, by_month, equal_nan=True):  # the first is quick
        return by_day, None
    impossible = np.isnan(both_ways).sum(axis=0)
    if day_first is None and impossible[0] == impossible[1]:
        return by_day, "its dates could have the day or the month first. Give --day-first or --month-first"
    if day_first is None:
        day_first = impossible[0] < impossible[1]
    return by_day if day_first else by_month, None
