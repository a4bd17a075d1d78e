"""Asks a table for a quantity: by the user's option, else by name, else by unit. Never by a silent guess."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from creepwatch.errors import CreepwatchError
from creepwatch.files.formats.numbers import decimal_mark, split_number, to_number
from creepwatch.files.formats.titles import split_title
from creepwatch.files.options import NO_OPTIONS, ReadOptions
from creepwatch.files.own import CHANNEL, RAW, is_own
from creepwatch.files.table import Column, Kind, Table, count
from creepwatch.files.units import is_unit, tidy
from creepwatch.files.vocabulary import (
    DISPLACEMENT,
    STRAIN,
    TEMPERATURE,
    Quantity,
    plain_words,
    quantities_named,
)

_NO_READING_CODES = (-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -99999)
_SCALED = re.compile(r"(?i)(\bx|[×*]) ?1(0|e[-+]?\d)")
_ROUNDING = 1e-3  # of the largest value: what rounding leaves between one quantity in two units
_OVERLOAD = 9e37  # SCPI instruments give 9.9e37 for an overload


class Doubt(CreepwatchError):
    """The table may hold the quantity, but the user has to say where, or in what unit."""

    def __init__(self, table: Table, reason: str) -> None:
        super().__init__(f"{table.source}: {reason}")
        self.reason = reason


@dataclass(frozen=True)
class Taken:
    values: Floats  # in the unit used inside, with NaN where missing
    note: str
    columns: tuple[Column, ...]


def given(options: ReadOptions, quantity: Quantity, what: str) -> str | None:
    """The option for a quantity's "column" or "unit"."""
    value = getattr(options, f"{quantity.name}_{what}", None)
    return None if value is None else str(value).strip()


def _has_options(quantity: Quantity) -> bool:
    return hasattr(NO_OPTIONS, f"{quantity.name}_column")


def _unit_fix(quantity: Quantity) -> str:
    return f"Give --{quantity.name}-unit" if _has_options(quantity) else "Put the unit in its title"


def _called(table: Table, wanted: str) -> list[Column]:
    for spelling in (str, str.casefold, plain_words):
        key = spelling(" ".join(wanted.split()))
        found = [each for each in table.columns if key and key in (spelling(each.name), spelling(each.title))]
        if found:
            return found
    return (
        [table.columns[int(wanted) - 1]]
        if wanted.isdecimal() and 0 < int(wanted) <= len(table.columns)
        else []
    )


def named_columns(table: Table, wanted: str) -> list[Column]:
    """The columns that the user means by one name or number, or by several with commas between."""
    columns = []
    for part in [wanted] if _called(table, wanted) else wanted.split(","):
        found = _called(table, part.strip())
        if not found:
            raise Doubt(table, f'it has no column "{part}". It has {table.list_columns()}')
        if len(found) > 1:
            raise Doubt(table, f'"{part}" could be {table.list_columns(found)}. Give its number')
        columns += found
    return columns


def candidates(table: Table, quantity: Quantity, options: ReadOptions) -> list[Column]:
    """The columns that could hold the quantity, from the strongest kind of evidence that there is."""
    numeric = [
        each for each in table.columns if each.kind is Kind.NUMBER and not quantity.is_ruled_out(each.name)
    ]
    if is_own(table):  # the rig's own figures, and not the single sensors behind them
        numeric = [each for each in numeric if not each.name.startswith((CHANNEL, RAW))]
    unit_given = bool(given(options, quantity, "unit"))
    fitting = [
        each for each in numeric if quantity.dimension(each.unit or "") or (unit_given and not each.unit)
    ]
    unclear = [each for each in numeric if not is_unit(each.unit or "") and quantity.is_named(each.name)]
    named = [each for each in fitting if quantity.is_named(each.name, vaguely=True)]
    by_unit = [
        each
        for each in fitting
        if re.search(quantity.telling_units, tidy(each.unit or "")) and not quantities_named(each.name)
    ]
    return named or unclear or by_unit


def _blank_codes(values: Floats) -> tuple[Floats, int]:
    """Loggers write codes such as -9999 for no reading. One counts as such far below all real readings."""
    if max(_NO_READING_CODES) < np.fmin.reduce(values) <= np.fmax.reduce(values) < _OVERLOAD:
        return values, 0
    codes = np.isin(values, _NO_READING_CODES) if (values <= max(_NO_READING_CODES)).any() else False
    if np.any(codes):
        codes &= values < 2 * np.nanmin(values[~codes], initial=0)
    blank = codes | (np.abs(values) > _OVERLOAD)
    return (np.where(blank, np.nan, values), int(blank.sum())) if blank.any() else (values, 0)


def _converted(table: Table, column: Column, quantity: Quantity, unit: str | None) -> tuple[Floats, str]:
    about = f'column "{column.name}"'
    if column.doubt or column.unfit:
        raise Doubt(table, f"{about}: {column.doubt or column.unfit}")
    if column.kind not in (Kind.NUMBER, Kind.CLOCK):
        raise Doubt(table, f"{about} holds no numbers, so it cannot be the {quantity.name}")
    if not (conversion := quantity.dimension(unit or "")):
        fault = f'is in "{unit}", which is no known unit of {quantity.name}' if unit else "has no unit"
        raise Doubt(table, f"{about} {fault}. {_unit_fix(quantity)}, such as {quantity.example_units}")
    values, blanked = (column.values, 0) if is_own(table) else _blank_codes(column.values)
    note = f'"{column.name}" ' + ("as a ratio" if unit in ("-", "1", "ratio") else f"in {unit}")
    if blanked:
        note += f" ({count(blanked, 'no-reading code')} taken as missing)"
    return values * conversion[0] + conversion[1], note


def convert(table: Table, columns: Sequence[Column], quantity: Quantity, options: ReadOptions) -> Taken:
    """The mean of these columns. It is missing where any of them is, since the rest would show a step."""
    unit = given(options, quantity, "unit")
    for column in columns:
        if not unit and _SCALED.search(column.name):
            raise Doubt(table, f'column "{column.name}" seems scaled by a factor. {_unit_fix(quantity)}')
    values, notes = zip(
        *(_converted(table, each, quantity, unit or each.unit) for each in columns), strict=True
    )
    if len(columns) == 1:
        return Taken(values[0], f"{quantity.name}: {notes[0]}", tuple(columns))
    return Taken(np.mean(values, axis=0), f"{quantity.name}: mean of {' and '.join(notes)}", tuple(columns))


def agree(table: Table, columns: Sequence[Column], quantity: Quantity, options: ReadOptions) -> bool:
    """Whether these columns say the same, as in two units."""
    if not all(quantity.dimension(given(options, quantity, "unit") or each.unit or "") for each in columns):
        return False
    first, *others = (convert(table, [column], quantity, options).values for column in columns)
    slack = _ROUNDING * np.nanmax(np.abs(first), initial=0)
    return not any((np.abs(first - other) > slack).any() for other in others)


def finest(columns: Sequence[Column]) -> Column:
    return max(columns, key=lambda column: len(np.unique(column.values)))


def find(table: Table, quantity: Quantity, options: ReadOptions = NO_OPTIONS) -> Taken | None:
    """The quantity, or None if nothing in the table looks like it. Raises `Doubt`."""
    if wanted := given(options, quantity, "column"):
        return convert(table, named_columns(table, wanted), quantity, options)
    columns = candidates(table, quantity, options)
    units = {each.unit for each in columns}
    if len(units) == len(columns) > 1 and all(units) and agree(table, columns, quantity, options):
        columns = [finest(columns)]
    if len(columns) > 1:
        fix = f"Choose with --{quantity.name}-column" if _has_options(quantity) else "Keep only one of them"
        if quantity in (STRAIN, DISPLACEMENT, TEMPERATURE):
            fix += " (name several to average them)"
        raise Doubt(table, f"the {quantity.name} could be column {table.list_columns(columns)}. {fix}")
    return convert(table, columns, quantity, options) if columns else None


def absent(table: Table, quantity: Quantity) -> Doubt:
    return Doubt(
        table,
        f"no column of numbers looks like the {quantity.name}. Name it with --{quantity.name}-column. "
        f"The columns are {table.list_columns()}",
    )


def take(table: Table, quantity: Quantity, options: ReadOptions = NO_OPTIONS) -> Taken:
    if taken := find(table, quantity, options):
        return taken
    raise absent(table, quantity)


def find_extra(table: Table, quantity: Quantity, options: ReadOptions, notes: list[str]) -> Taken | None:
    """A quantity that one can do without. A doubt is only noted, unless the user asked for the quantity."""
    try:
        taken = find(table, quantity, options)
    except Doubt as doubt:
        if given(options, quantity, "column") or given(options, quantity, "unit"):
            raise
        notes.append(f"no {quantity.name} taken: {doubt.reason}")
        return None
    if taken:
        notes.append(taken.note)
    return taken


def take_rows(
    table: Table, quantities: Sequence[Quantity], options: ReadOptions = NO_OPTIONS
) -> tuple[list[Floats], list[str]]:
    """Several quantities, in the rows that have them all, and the notes to tell."""
    taken = [take(table, quantity, options) for quantity in quantities]
    whole = np.isfinite([each.values for each in taken]).all(axis=0)
    notes = [each.note for each in taken]
    if not whole.all():
        notes.append(f"dropped {count(int((~whole).sum()), 'row')} with a missing value")
    return [each.values[whole] for each in taken], notes


def stated(table: Table, quantity: Quantity) -> float | None:
    """The quantity's value in the preamble, if that gives exactly one."""
    values = set()
    for name, cells in table.metadata.items():
        title = split_title(name)
        numbers = [split for cell in cells if (split := split_number(cell))]
        if len(numbers) == 1 and quantity.is_named(title.name):
            written, unit = numbers[0]
            units = [unit] if unit else [title.unit or "", *cells]
            conversion = next(filter(None, map(quantity.dimension, units)), None)
            mark = decimal_mark([written]) or (None if "," in written else ".")
            if conversion and mark:
                values.add(to_number(written, mark) * conversion[0] + conversion[1])
    return values.pop() if len(values) == 1 else None
