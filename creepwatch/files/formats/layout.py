"""Finds the data, the header and the preamble in the first rows of a text file or a sheet."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Literal

from creepwatch.errors import CreepwatchError
from creepwatch.files.formats.dates import SHAPE, date_kind
from creepwatch.files.formats.numbers import LONGEST_VALUE, is_missing, split_number, with_minus
from creepwatch.files.formats.titles import Row, is_units_row, names_several, split_title
from creepwatch.files.table import Kind
from creepwatch.files.units import is_unit
from creepwatch.files.vocabulary import LIFE, TIME, quantities_named

Role = Literal["data", "header", "other"]

COMMENT_MARKS = ("#", "%", "//", "!", "```")
_LONE_VALUE_WEIGHT = 0.02  # a row with one value is more often a preamble's than a table's
_LONE_VALUES_WEIGHT = 1.5  # all such rows together weigh less than two rows of values
_MOST_NOTES_ROWS = 100
_NOTES_ROWS = 4  # so many rows between the units and the data describe the channels


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    if is_missing(shape):
        return Kind.EMPTY
    if shape == "(1)":  # more often a unit, or a column's number, than a negative value
        return Kind.TEXT
    return Kind.NUMBER if split_number(with_minus(shape)) else date_kind(shape) or Kind.TEXT


def kind_of(cell: str) -> Kind:
    cell = cell.strip()
    return Kind.TEXT if len(cell) > LONGEST_VALUE else _kind_of_shape(cell.translate(SHAPE))


def is_comment(cell: str) -> bool:
    return cell.startswith(COMMENT_MARKS) and cell != "%" and not (cell[1:].isupper() and is_missing(cell))


def weight_as_data(kinds: Sequence[Kind]) -> float:
    """From 0 for a row of text to 1 for a row of nothing but values."""
    values = sum(kind.is_value for kind in kinds)
    if not values:
        return 0.0
    return (values / (values + kinds.count(Kind.TEXT))) ** 2 * (1 if values > 1 else _LONE_VALUE_WEIGHT)


@dataclass(frozen=True)
class Layout:
    header: slice  # the text rows that hold the titles, as a rule right above the data
    data_start: int
    width: int
    passed_over: int = 0  # rows of an earlier table


def filled_width(row: Row) -> int:
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell.strip()), 0)


def _value_columns(kinds: Sequence[Sequence[Kind]]) -> tuple[int, ...]:
    weights: dict[tuple[int, ...], float] = defaultdict(float)
    for row in kinds:
        weights[tuple(index for index, kind in enumerate(row) if kind.is_value)] += weight_as_data(row)
    return max(weights, key=lambda at: weights[at] if len(at) > 1 else min(weights[at], _LONE_VALUES_WEIGHT))


def _numbers_the_columns(row: Row) -> bool:
    """Such as "Time, 1, 2, 3", or the "1, 2, 3" under one title for several gauges."""
    numbers = [cell for cell in row[1:] if cell]
    counts_up = len(numbers) > 1 and numbers == [str(number + 1) for number in range(len(numbers))]
    return counts_up and (not row[0] or TIME.is_named(row[0]))


def _role(row: Row, kinds: Sequence[Kind], columns: Sequence[int]) -> Role:
    """A row is data, a header, or other text, by what it has in the columns that hold the values."""
    present = [index for index in columns if index < len(kinds)]
    values = sum(kinds[index].is_value for index in present)
    texts = [row[index] for index in present if kinds[index] is Kind.TEXT]
    only_units = bool(texts) and all(is_unit(cell) for cell in row if cell)
    if columns[0] == 0 and _numbers_the_columns(row):
        return "header"
    if values and values >= len(texts) and not only_units:
        return "data"
    return "header" if 2 * len(texts) > len(columns) or only_units or names_several(texts) else "other"


def _text_table(rows: Sequence[Row]) -> Layout:
    """A table without a single number, such as a list of files, starts at its first full row."""
    width = max(map(filled_width, rows))
    full = [index for index, row in enumerate(rows) if filled_width(row) == width]
    if width < 2 or len(full) < 2 or any(is_unit(cell) for cell in rows[full[1]]):
        raise CreepwatchError("it has no rows of data")
    return Layout(slice(full[0], full[0] + 1), full[0] + 1, width)


def _first_writing(rows: Sequence[Row], roles: Sequence[Role], header: int) -> int:
    """Where this last row of a header first stands. A logger that is started again repeats its header."""
    start = header - 1 if header and roles[header - 1] == "header" and is_units_row(rows[header]) else header
    written = rows[start : header + 1]
    if len(set(rows[start])) == 1:
        return header
    return next(at for at in range(start + 1) if rows[at : at + len(written)] == written) + len(written) - 1


def _above_channel_notes(rows: Sequence[Row], roles: Sequence[Role], width: int) -> slice | None:
    """The names and units, where many rows of settings, a cell for each channel, follow them."""
    for index in reversed(range(max(1, len(rows) - _MOST_NOTES_ROWS), len(rows))):
        cells = [cell for cell in rows[index] if cell]
        if filled_width(rows[index]) > width:
            return None
        if (
            2 * sum(is_unit(cell) and cell not in "-1" for cell in cells) > width
            and roles[index - 1] == "header"
        ):
            below = roles[index + 1 : len(rows)]
            described = len(below) >= _NOTES_ROWS and 2 * below.count("header") > len(below)
            titled = any(
                TIME.dimension(split_title(cell).unit or "") and TIME.is_named(split_title(cell).name)
                for cell in rows[-1]
            )
            return slice(index - 1, index + 1) if described and not titled else None
    return None


def _check_not_transposed(rows: Sequence[Row], kinds: Sequence[Sequence[Kind]]) -> None:
    """Refuse a few long rows of values that each begin with a quantity's name, under no titles."""
    values = [sum(kind.is_value for kind in row) for row in kinds]
    if sum(filled > 1 for filled in values) > 2 * max(values):  # far longer than wide
        return
    long_rows = [row for row, filled in zip(rows, values, strict=True) if filled > 2]
    named = {tuple(quantities_named(split_title(row[0]).name)): row[0] for row in long_rows}
    named.pop((), None)
    timed = any(TIME in each or LIFE in each for each in named)
    if timed and len(named) > 1 and not any(map(names_several, rows)):
        first, second, *_ = named.values()
        raise CreepwatchError(
            f'it has each quantity in a row ("{first}", "{second}"), and they must be in columns. '
            "In a spreadsheet, copy the table and paste it transposed"
        )


def find_layout(rows: Sequence[Row]) -> Layout:
    """The table is the weightiest run of data rows. `rows` has stripped cells, and no blank row."""
    if not rows:
        raise CreepwatchError("it is empty")
    kinds = [[] if is_comment(row[0]) else [kind_of(cell) for cell in row] for row in rows]
    if not (columns := _value_columns(kinds)):
        return _text_table(rows)
    _check_not_transposed(rows, kinds)
    roles = [_role(row, row_kinds, columns) for row, row_kinds in zip(rows, kinds, strict=True)]
    runs = [list(run) for role, run in groupby(range(len(rows)), roles.__getitem__) if role == "data"]
    if not runs:
        raise CreepwatchError("it has no rows of data")
    whole = [all(at < len(row) and row[at].is_value for at in columns) for row in kinds]
    main = max(runs, key=lambda run: sum(weight_as_data(kinds[at]) * (whole[at] or 1e-3) for at in run))
    header = next((index for index in reversed(range(main[0])) if roles[index] == "header"), None)
    if header is None:
        clean = (
            at for at in range(main[-1]) if roles[at] == "data" and (whole[at] or Kind.TEXT not in kinds[at])
        )
        data_start = next(clean, main[0])
    else:
        data_start = roles.index("data", _first_writing(rows, roles, header))
    header_start = data_start
    while header_start and roles[header_start - 1] != "data":
        header_start -= 1
    widths = sorted(filled_width(rows[index]) for index in main)
    width = widths[len(widths) * 9 // 10]
    if titles := _above_channel_notes(rows[:data_start], roles, width):
        return Layout(titles, data_start, width)
    passed_over = sum(whole[:header_start]) if len(columns) > 1 else 0
    return Layout(slice(header_start, data_start), data_start, width, passed_over)
