"""Column names and units from the rows above the data, and facts from the preamble."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from creepwatch.files.units import is_unit
from creepwatch.files.vocabulary import quantities_named

Row = Sequence[str]

_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_LOOKS_LIKE_A_UNIT = re.compile(r"[^\W\d]{1,3}|\S*[/^°%]\S*")
_BEFORE_A_UNIT = re.compile(r"\s+in\s+|\s*[/,]\s*|[\s_]+|(?=%)")
_MAX_HEADER_ROWS = 5  # such as group, name, symbol, unit and sensor


@dataclass(frozen=True)
class Title:
    name: str
    unit: str | None = None
    text: str = ""


def _bracketed(text: str) -> Title | None:
    found = [(match, (match[1] or match[2] or match[3] or "").strip()) for match in _BRACKETS.finditer(text)]
    square = [(match, unit) for match, unit in found if match[1] is not None and match.end() == len(text)]
    known = [(match, unit) for match, unit in found if is_unit(unit)]
    likely = [(match, unit) for match, unit in found if _LOOKS_LIKE_A_UNIT.fullmatch(unit)]
    if not (chosen := (square if square and not square[0][1].isdigit() else known or likely)):
        return None
    match, unit = chosen[-1]
    name = (text[: match.start()] + text[match.end() :]).replace(f"({unit})", "")
    return Title(" ".join(name.split()).strip(" _/,"), unit or None, text)


def split_title(text: str) -> Title:
    """Part "Time (h)", "Zeit in h" or "time_h" into a name and a unit."""
    text = " ".join(text.split())
    if title := _bracketed(text):
        return title
    for gap in _BEFORE_A_UNIT.finditer(text):
        name, unit = text[: gap.start()], text[gap.end() :]
        # Without brackets, the "C" of "Gauge C" and the "1" of "Strain 1" are no units.
        if unit.lower() not in ("1", "strain", "abs") and any(
            quantity.dimension(unit) for quantity in quantities_named(name)
        ):
            return Title(name, unit, text)
    names_itself = text.lower() != "strain" and any(each.dimension(text) for each in quantities_named(text))
    return Title(text, text if names_itself else None, text)


def _unit_share(row: Row) -> float:
    filled = [cell for cell in row if cell]
    return sum(is_unit(cell) or bool(_BRACKETS.fullmatch(cell)) for cell in filled) / len(filled)


def _merit_as_names(row: Row) -> tuple[int, int]:
    distinct = set(row) - {""}
    return sum(bool(quantities_named(split_title(cell).name)) for cell in distinct), len(distinct)


def read_titles(header: Sequence[Row], width: int) -> tuple[list[Title], int]:
    """The titles in the text rows right above the data, and how many of those rows they take up."""
    header = header[-_MAX_HEADER_ROWS:]
    wide = [index for index, row in enumerate(header) if 2 * sum(map(bool, row)) > min(width, 2 * width - 2)]
    if not wide:
        return [], 0
    names_at = max(reversed(wide), key=lambda index: _merit_as_names(header[index]))
    units = max(header[names_at + 1 :], key=_unit_share, default=[])
    if units and _unit_share(units) < 1 / 3:
        units = []
    titles = [split_title(cell) for cell in header[names_at]]
    for index, cell in enumerate(units[: len(titles)]):
        if unit := (cell[1:-1].strip() if _BRACKETS.fullmatch(cell) else cell):
            title = titles[index]
            titles[index] = Title(title.name if is_unit(title.unit or "") else title.text, unit, title.text)
    return titles, len(header) - names_at


def read_facts(preamble: Sequence[Row]) -> dict[str, tuple[str, ...]]:
    """What lines such as "Gauge length: 50 mm" or "Stress;MPa;230" say, by their first words."""
    facts = {}
    for row in preamble:
        if cells := [cell for cell in row if cell]:
            name, *rest = re.split(r"\s*[:=]\s*", cells[0], maxsplit=1) if len(cells) == 1 else cells[:1]
            if said := tuple(filter(None, (*rest, *cells[1:]))):
                facts[name.rstrip(":= ")] = said
    return facts
