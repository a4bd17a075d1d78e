"""Cells to numbers, with either decimal mark."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from analysis.arrays import Floats
from creepwatch.files.units import is_unit

_MISSING = re.compile(
    r"|[-–—*?.#]+|[-+]?(nan|inf|infinity|∞|1\.#\w+)|n\.?/?[av]\.?|k\.?a\.?|null|none|nat|#[\w/]+[!?]?"
    r"|over(load|flow|range)?|ovl|err(or)?|open|missing",
    re.IGNORECASE,
)
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+)(?:[{mark}]\d+)?|[{mark}]\d+){_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
_NUMBER_AND_UNIT = re.compile(rf"([-+]?[\d.,' ]*\d{_EXPONENT})\.?\s*(\D.*)?")
_LOOK_ALIKES = str.maketrans("−–’", "--'")


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def split_number(cell: str) -> tuple[str, str] | None:
    """The number in a cell and the unit beside it, if any. None if the cell is no number."""
    match = _NUMBER_AND_UNIT.fullmatch(unicodedata.normalize("NFKC", cell).translate(_LOOK_ALIKES).strip())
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
    if not _WRITTEN_WITH[mark].fullmatch(written):
        return math.nan
    return float(re.sub(rf"[^-+\de{mark}]", "", written.lower().replace("d", "e")).replace(",", "."))


class NumberReader:
    """Reads one column, piece by piece."""

    def __init__(self, mark: str | None, unit: str = "") -> None:
        self.mark = mark
        self.unit = unit  # as it stands beside each number
        self.doubt: str | None = None

    def read(self, cells: Sequence[str]) -> Floats:
        joined = "\n".join(cells)
        if self.mark is None and "," in joined:
            self._settle_mark(cells)
        plain = cells
        if "_" in joined or (self.mark == "," and ("." in joined or joined.count("\n") >= len(cells))):
            return np.array([self._read_carefully(cell) for cell in cells])  # float() would misread these
        if self.mark == ",":
            plain = joined.replace(",", ".").split("\n")
        values: list[float] = []
        remaining = iter(plain)
        while len(values) < len(cells):
            try:
                values.extend(map(float, remaining))
            except ValueError:
                values.append(self._read_carefully(cells[len(values)]))
        return np.array(values)

    def _settle_mark(self, cells: Sequence[str]) -> None:
        self.mark = decimal_mark(cells)
        example = next((cell for cell in cells if "," in cell and split_number(cell)), None)
        if self.mark is None and example:
            self.doubt = (
                f'the comma in "{example.strip()}" could mark decimals or thousands. '
                "Give --decimal comma or --decimal point"
            )

    def _read_carefully(self, cell: str) -> float:
        split = split_number(cell) if cell else None
        return to_number(split[0], self.mark or ".") if split and split[1] in ("", self.unit) else math.nan
