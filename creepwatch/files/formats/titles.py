"""Column names and units from the rows above the data, and facts from the preamble."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from creepwatch.files.formats.numbers import split_number
from creepwatch.files.units import is_unit, same_unit, tidy
from creepwatch.files.vocabulary import quantities_named

Row = Sequence[str]

_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_LOOKS_LIKE_A_UNIT = re.compile(r"[^\W\d]{1,3}|\S*[/^°%]\S*")
_BEFORE_A_UNIT = re.compile(r"\s+in\s+|\s*[/,]\s*|[\s_]+|(?=%)")
_UNMISTAKABLE_UNITS = ("mm", "um", "kn", "mpa", "degc", "°c", "um/m", "microstrain")
_REMARK = re.compile(r"(.+?) ?\([^()]*\)")
_FULL_WIDTH = str.maketrans("（）［］", "()[]")
_LONGEST_TITLE = 300
_NUMBERED = re.compile(r"(\D+?) ?(\d+)")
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


@lru_cache(maxsize=4096)
def split_title(text: str) -> Title:
    """Part "Time (h)", "Zeit in h" or "time_h" into a name and a unit."""
    text = " ".join(text.translate(_FULL_WIDTH).split())
    if len(text) > _LONGEST_TITLE:
        return Title(text, None, text)
    if title := _bracketed(text):
        return title
    for gap in _BEFORE_A_UNIT.finditer(text):
        name, unit = text[: gap.start()], text[gap.end() :]
        if unit.count(")") != unit.count("("):
            continue
        # Without brackets, the "C" of "Gauge C" and the "1" of "Strain 1" are no units.
        fits = any(quantity.dimension(unit) for quantity in quantities_named(name))
        if (fits and unit.lower() not in ("1", "strain", "abs")) or (
            name and tidy(unit) in _UNMISTAKABLE_UNITS
        ):
            return Title(name, unit, text)
    if (remarked := _REMARK.fullmatch(text)) and (title := split_title(remarked[1])).unit:
        return Title(title.name + text[remarked.end(1) :], title.unit, text)
    names_itself = text.lower() != "strain" and any(each.dimension(text) for each in quantities_named(text))
    return Title(text, text if names_itself else None, text)


def _unit_share(row: Row) -> float:
    filled = [cell for cell in row if cell]
    if all(cell.strip("()").isdecimal() for cell in filled):  # the columns' numbers
        return 0.0
    return sum(is_unit(cell) or bool(_BRACKETS.fullmatch(cell)) for cell in filled) / len(filled)


def is_units_row(row: Row) -> bool:
    return _unit_share(row) >= 1 / 2


def _named(row: Row) -> int:
    return sum(bool(quantities_named(split_title(cell).name)) for cell in set(row) - {""})


def names_several(row: Row) -> bool:
    return len(row) > 1 and _named(row) > 1


def _merit_as_names(row: Row) -> tuple[bool, int, bool, int]:
    filled = [cell for cell in row if cell]
    few_numbers = 3 * sum(bool(split_number(cell)) for cell in filled) < len(filled)
    return few_numbers, _named(row), not is_units_row(row), len(set(filled))


def _cell(row: Row, index: int) -> str:
    return row[index] if index < len(row) else ""


def _spread(row: Row, below: Sequence[Row]) -> list[str]:
    """A merged cell is saved in its first column only. It stands for the next ones that have titles below."""
    cells: list[str] = []
    for index in range(max(map(len, [row, *below]))):
        inherits = index and any(_cell(each, index) for each in below)
        cells.append(_cell(row, index) or (cells[-1] if inherits else ""))
    return cells


def _with_unit(title: Title, cell: str) -> Title:
    unit = cell[1:-1].strip() if _BRACKETS.fullmatch(cell) else cell
    if not unit:
        return title
    if not is_unit(title.unit or "") or title.unit == title.name:
        return Title(title.text, unit, title.text)
    if not is_unit(unit) or unit == "-" or same_unit(unit, title.unit or ""):
        return title
    return Title(title.name, f"{title.unit} or {unit}", title.text)  # no quantity takes this, so it is asked


def _told_apart(titles: Sequence[Title], rows: Sequence[Row]) -> list[Title]:
    """Columns of one name are given the words that the other header rows have for them."""
    times = Counter(title.name for title in titles)
    words = [" ".join(_cell(row, index) for row in rows) for index in range(len(titles))]
    return [
        replace(title, name=" ".join(f"{title.name} {more}".split())) if times[title.name] > 1 else title
        for title, more in zip(titles, words, strict=True)
    ]


def read_titles(header: Sequence[Row], width: int) -> tuple[list[Title], int]:
    """The titles in the text rows right above the data, and how many of those rows they take up."""
    header = header[-_MAX_HEADER_ROWS:]
    wide = [
        index
        for index, row in enumerate(header)
        if 2 * sum(map(bool, row)) > min(width, 2 * width - 2) or names_several(row)
    ]
    if not wide:
        return [], 0
    names_at = max(reversed(wide), key=lambda index: _merit_as_names(header[index]))
    names = header[names_at]
    below = [row for row in header[names_at + 1 :] if any(row[1:]) or width == 1 or is_unit(row[0])]
    units = max(below, key=_unit_share, default=[])
    if units and _unit_share(units) < 1 / 3:
        units = []
    titles = [
        _with_unit(split_title(cell), _cell(units, at)) for at, cell in enumerate(_spread(names, below))
    ]
    groups = [_spread(row, [names]) for row in header[:names_at][-1:] if sum(map(bool, row)) > 1]
    return _told_apart(titles, [row for row in below if row is not units] or groups), len(header) - names_at


def listed_titles(facts: Mapping[str, Sequence[str]], width: int) -> list[Title]:
    """Titles that the preamble lists one a line, such as "Column 1: time (s)"."""
    lists: dict[str, dict[int, str]] = defaultdict(dict)
    for key, cells in facts.items():
        if numbered := _NUMBERED.fullmatch(key):
            lists[numbered[1]][int(numbered[2])] = " ".join(cells)
    for listed in lists.values():
        if list(listed) == list(range(1, width + 1)) and names_several(list(listed.values())):
            return [split_title(text) for text in listed.values()]
    return []


def read_facts(preamble: Sequence[Row]) -> dict[str, tuple[str, ...]]:
    """What lines such as "Gauge length: 50 mm" or "Stress;MPa;230" say, by their first words."""
    facts = {}
    for row in preamble:
        if cells := [cell for cell in row if cell]:
            name, *rest = re.split(r"\s*[:=]\s*", cells[0], maxsplit=1) if len(cells) == 1 else cells[:1]
            if said := tuple(filter(None, (*rest, *cells[1:]))):
                facts[name.rstrip(":= ")] = said
    return facts
