"""Cells to numbers, with either decimal mark."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial

import numpy as np
from fastnumbers import try_array

from analysis.arrays import Floats
from creepwatch.files.formats.spans import Spans
from creepwatch.files.units import is_unit

LONGEST_VALUE = 60  # characters; a date with weekday, month name and zone is shorter
_MISSING = re.compile(
    r"|[-–—*?.#]+|[-+]?(nan|inf|infinity|∞|1\.#\w+)|n\.?/?[av]\.?|k\.?a\.?|null|none|nat|#[\w/]+[!?]?"
    r"|over(load|flow|range)?|ovl|err(or)?|open|missing",
    re.IGNORECASE,
)
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_OTHER_MARK = {".": ",", ",": "."}
# A number with an exponent groups no thousands, so 1.250e-6 has a decimal point in any file.
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+(?:[{mark}]\d+)?|[{mark}]\d+){_EXPONENT}"
        rf"|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+(?:[{mark}]\d+)?)"
    )
    for mark, other in _OTHER_MARK.items()
}
_NUMBER_AND_UNIT = re.compile(rf"([-+]?[\d.,' ]*\d{_EXPONENT})\.?\s*(\D.*)?")
_IN_BRACKETS = re.compile(r"\( *([.,]?\d[\d.,' ]*%?)\)( ?%)?")
_PADDED_SIGN = re.compile(r"(?<=^[-+]) +")
_LOOK_ALIKES = str.maketrans("−–’", "--'")


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def with_minus(cell: str) -> str:
    """A spreadsheet's accounting format writes -0.3 as (0.3). Any other cell stays as it is."""
    match = _IN_BRACKETS.fullmatch(cell.strip())
    return f"-{match[1]}{match[2] or ''}" if match else cell


@lru_cache(maxsize=4096)
def split_number(cell: str) -> tuple[str, str] | None:
    """The number in a cell and the unit beside it, if any. None if the cell is no number."""
    if len(cell := cell.strip()) > LONGEST_VALUE:
        return None
    cell = _PADDED_SIGN.sub("", unicodedata.normalize("NFKC", cell).translate(_LOOK_ALIKES))
    match = _NUMBER_AND_UNIT.fullmatch(cell)
    if not match or not any(form.fullmatch(match[1]) for form in _WRITTEN_WITH.values()):
        return None
    unit = match[2] or ""
    return (match[1], unit) if not unit or (is_unit(unit) and unit[0] != "-") else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that these cells prove. "1,234" proves nothing; "0,234" and "1,23" do."""
    votes: Counter[str] = Counter()
    for cell in cells:
        if ("," in cell or "." in cell) and (split := split_number(cell)):
            marks = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(split[0])]
            votes.update(marks if len(marks) == 1 else ())
    return max(votes, key=votes.__getitem__, default=None)


def to_number(written: str, mark: str) -> float:
    """A number that can only have the other mark, as in a cell typed by hand, is read with that."""
    mark = mark if _WRITTEN_WITH[mark].fullmatch(written) else _OTHER_MARK[mark]
    return float(re.sub(rf"[^-+\de{mark}]", "", written.lower().replace("d", "e")).replace(",", "."))


@lru_cache(maxsize=1024)
def _read_carefully(mark: str, unit: str, cell: str) -> float:
    split = split_number(cell)
    return to_number(split[0], mark) if split and split[1] in ("", unit) else math.nan


class NumberReader:
    """Reads one column, piece by piece."""

    def __init__(self, mark: str | None, unit: str = "") -> None:
        self.mark = mark
        self.unit = unit  # as it stands beside each number
        self.doubt: str | None = None
        self.first_in_brackets = ""

    def read(self, cells: Sequence[str]) -> Floats:
        if not isinstance(cells, Spans):
            return self._read_texts(cells)
        values = cells.numbers(self.mark or ".")
        if (others := np.isnan(values) & (cells.lengths > 0)).any():
            values[others] = self._read_texts(list(cells[others]))
        return values

    def _read_texts(self, cells: Sequence[str]) -> Floats:
        text = "".join(cells)
        if "(" in text:
            bracketed = (cell.strip() for cell in cells if with_minus(cell) != cell)
            self.first_in_brackets = self.first_in_brackets or next(bracketed, "")
            cells = list(map(with_minus, cells))
        if self.mark is None and "," in text:
            self._settle_mark(cells)
        mark = self.mark or "."
        if mark == ",":
            joined = "\0".join(cells)
            if "." in joined:  # these points may group thousands
                return try_array([_read_carefully(mark, self.unit, cell) for cell in cells])
            cells = joined.replace(",", ".").split("\0")
        return try_array(cells, on_fail=partial(_read_carefully, ".", self.unit))

    def _settle_mark(self, cells: Sequence[str]) -> None:
        self.mark = decimal_mark(cells)
        example = next((cell for cell in cells if "," in cell and split_number(cell)), None)
        if self.mark is None and example:
            self.doubt = (
                f'the comma in "{example.strip()}" could mark decimals or thousands. '
                "Give --decimal comma or --decimal point"
            )
