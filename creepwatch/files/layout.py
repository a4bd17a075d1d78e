"""Finds the data, the header and the preamble in the first rows of a text file or a sheet."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from creepwatch.errors import CreepwatchError
from creepwatch.files.dates import SHAPE, date_kind
from creepwatch.files.numbers import is_missing, split_number
from creepwatch.files.table import Kind
from creepwatch.files.titles import Row
from creepwatch.files.units import is_unit

COMMENT_MARKS = ("#", "%", "//", "!", "```")
_LONGEST_VALUE = 60  # characters; a date with weekday, month name and zone is shorter
_LONE_VALUE_WEIGHT = 0.02  # a row with one value is more often a preamble's than a table's


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    if is_missing(shape):
        return Kind.EMPTY
    return Kind.NUMBER if split_number(shape) else date_kind(shape) or Kind.TEXT


def kind_of(cell: str) -> Kind:
    cell = cell.strip()
    return Kind.TEXT if len(cell) > _LONGEST_VALUE else _kind_of_shape(cell.translate(SHAPE))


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
    header_start: int  # the first of the text rows that stand right above the data
    data_start: int
    width: int


def filled_width(row: Row) -> int:
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell.strip()), 0)


def _value_columns(kinds: Sequence[Sequence[Kind]]) -> tuple[int, ...]:
    weights: dict[tuple[int, ...], float] = defaultdict(float)
    for row in kinds:
        weights[tuple(index for index, kind in enumerate(row) if kind.is_value)] += weight_as_data(row)
    return max(weights, key=weights.__getitem__)


def _role(row: Row, kinds: Sequence[Kind], columns: Sequence[int]) -> str:
    """A row is data, a header, or other text, by what it has in the columns that hold the values."""
    present = [index for index in columns if index < len(kinds)]
    values = sum(kinds[index].is_value for index in present)
    texts = [row[index] for index in present if kinds[index] is Kind.TEXT]
    only_units = bool(texts) and all(is_unit(cell) for cell in row if cell)
    if values and values >= len(texts) and not only_units:
        return "data"
    return "header" if 2 * len(texts) > len(columns) or only_units else "other"


def _text_table(rows: Sequence[Row]) -> Layout:
    """A table without a single number, such as a list of files, starts at its first full row."""
    width = max(map(filled_width, rows))
    full = [index for index, row in enumerate(rows) if filled_width(row) == width]
    if width < 2 or len(full) < 2 or any(is_unit(cell) for cell in rows[full[1]]):
        raise CreepwatchError("it has no rows of data")
    return Layout(full[0], full[0] + 1, width)


def find_layout(rows: Sequence[Row]) -> Layout:
    """The table is the weightiest run of data rows. `rows` has stripped cells, and no blank row."""
    if not rows:
        raise CreepwatchError("it is empty")
    kinds = [[] if is_comment(row[0]) else [kind_of(cell) for cell in row] for row in rows]
    if not (columns := _value_columns(kinds)):
        return _text_table(rows)
    roles = [_role(row, row_kinds, columns) for row, row_kinds in zip(rows, kinds, strict=True)]
    runs = [list(run) for role, run in groupby(range(len(rows)), roles.__getitem__) if role == "data"]
    if not runs:
        raise CreepwatchError("it has no rows of data")
    main = max(runs, key=lambda run: sum(weight_as_data(kinds[index]) for index in run))
    header = next((index for index in reversed(range(main[0])) if roles[index] == "header"), None)
    # A logger that is started again writes its header again.
    data_start = roles.index("data", 0 if header is None else rows.index(rows[header]))
    header_start = data_start
    while header_start and roles[header_start - 1] != "data":
        header_start -= 1
    widths = sorted(filled_width(rows[index]) for index in main)
    return Layout(header_start, data_start, widths[len(widths) * 9 // 10])
