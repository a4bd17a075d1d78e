"""What parts the cells of a text file, and the splitting of its lines."""

import csv
import re
from collections.abc import Sequence

from creepwatch.errors import CreepwatchError
from creepwatch.files.formats.layout import is_comment, kind_of, weight_as_data
from creepwatch.files.formats.spans import SPACES
from creepwatch.files.formats.titles import Row, split_title
from creepwatch.files.table import Kind
from creepwatch.files.units import is_unit

_CANDIDATES = ("\t", ";", "|", ",", SPACES)  # each is rarer inside a cell than the next
_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_SAMPLE_LINES = 60
_GOOD_ENOUGH = 0.25  # of the best score: spaces find numbers inside text too, and so score too well
_WORD = re.compile(r'"[^"]*"|\S+(?: [AP]M\b)?')
_TITLE_WORD = re.compile(r'"[^"]*"|\S+?(?:\s*(?:\[[^\]]*\]|\([^)]*\)))?(?=\s|$)')
_BARE_TITLE_WORD = re.compile(r"\S+")
_TITLE_PHRASE = re.compile(r"\S+(?: \S+)*")


def split_lines(lines: Sequence[str], delimiter: str) -> list[Row]:
    if delimiter == SPACES:
        return [[word.strip('"') for word in _WORD.findall(line)] for line in lines]
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:  # a quote that is never closed must not swallow the lines after it
        return [_split_alone(line, delimiter) for line in lines]


def _split_alone(line: str, delimiter: str) -> Row:
    try:
        return next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)


def _holds_several_values(cell: str, delimiter: str) -> bool:
    parts = re.split(r"[\s;]+", cell.strip())
    if len(parts) < 2 or not all(kind_of(part).is_value for part in parts):
        return False
    # Between commas, "5 234" is the end of one number and the start of the next.
    return kind_of(cell) is Kind.TEXT or (delimiter == "," and kind_of(cell) is Kind.NUMBER and " " in cell)


def _score(lines: Sequence[str], delimiter: str) -> float:
    return sum(
        weight_as_data([kind_of(cell) for cell in row])
        for row in split_lines(lines, delimiter)
        if len(row) > 1 and not any(_holds_several_values(cell, delimiter) for cell in row)
    )


def find_delimiter(lines: Sequence[str], given: str | None) -> str:
    if given:
        if len(delimiter := _NAMES.get(given.lower(), given)) != 1 or delimiter in '"\r\n':
            raise CreepwatchError(f'--delimiter must be one character, tab or space, not "{given}"')
        return delimiter
    filled = [line for line in lines if line.strip(" \t\n,;") and not is_comment(line.strip())]
    sample = filled[:: -1 - len(filled) // _SAMPLE_LINES][::-1] + filled[-10:]
    scores = {delimiter: _score(sample, delimiter) for delimiter in _CANDIDATES}
    if best := max(scores.values()):
        return next(delimiter for delimiter, score in scores.items() if score >= _GOOD_ENOUGH * best)
    return max(_CANDIDATES[:-1], key=lambda delimiter: sum(delimiter in line for line in sample))


def _one_title_each(line: str, first_row: Row) -> Row | None:
    kinds = [kind_of(cell) for cell in first_row]
    for pattern in (_TITLE_PHRASE, _TITLE_WORD, _BARE_TITLE_WORD):
        titles = [title.strip('"') for title in pattern.findall(line)]
        if len(titles) == len(kinds) - 1 and kinds[:2] == [Kind.DATE, Kind.CLOCK]:
            return [titles[0], *titles]  # one title spans the date and the time
        if len(titles) == len(kinds):
            return titles
    return None


def _units_below(line: str, names_line: str, names: Row) -> Row | None:
    """A row of units with gaps in it. Each unit belongs to the name that it stands closest to."""
    words = list(_BARE_TITLE_WORD.finditer(line))
    if not all(is_unit(word[0]) for word in words):
        return None
    middles, end = [], 0
    for name in names:
        end = names_line.find(name, end) + len(name)
        middles.append(end - len(name) / 2)
    places = [
        min(range(len(names)), key=lambda at: abs(middles[at] - sum(word.span()) / 2)) for word in words
    ]
    units = dict(zip(places, words, strict=True))
    return (
        [units[at][0] if at in units else "" for at in range(len(names))]
        if len(units) == len(words)
        else None
    )


def split_spaced_header(lines: Sequence[str], first_row: Row) -> list[Row]:
    """Split the lines above space-parted data. A line that gives no title for each column stays whole."""
    placed = [line.expandtabs() for line in lines[-2:]]
    lines = [
        line.strip().lstrip("#%!/").strip() if is_comment(line.strip()) else line.strip() for line in lines
    ]
    rows = [_one_title_each(line, first_row) or [line] for line in lines]
    if len(rows) >= 2 and len(rows[-1]) == 1 < len(rows[-2]):
        rows[-1] = _units_below(placed[1], placed[0], rows[-2]) or rows[-1]
    if len(rows) >= 2 and len(rows[-1]) == len(rows[-2]) == 1:  # one header, wrapped over two lines
        broken_title = split_title(_TITLE_PHRASE.findall(lines[-2] or "-")[-1]).unit is None
        for joint in ("\t", " ")[: 1 + broken_title]:
            titles = _TITLE_PHRASE.findall(lines[-2] + joint + lines[-1])
            if len(titles) == len(first_row) > 2:
                return [*rows[:-2], [""], titles]
    return rows
