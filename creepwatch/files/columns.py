"""Asks a table for a quantity."""

from dataclasses import dataclass

from analysis.arrays import Floats
from creepwatch.errors import CreepwatchError
from creepwatch.files.options import NO_OPTIONS, ReadOptions
from creepwatch.files.tables import Table


@dataclass(frozen=True)
class Quantity:
    name: str
    words: tuple[str, ...]
    units: dict[str, float]


TIME = Quantity("time", ("time",), {"s": 1, "min": 60, "h": 3600})
STRAIN = Quantity("strain", ("strain",), {"-": 1, "%": 0.01})
DISPLACEMENT = Quantity("displacement", ("displacement", "slip"), {"mm": 1})
FORCE = Quantity("force", ("force", "load"), {"N": 1, "kN": 1000})
STRESS = Quantity("stress", ("stress",), {"MPa": 1})
TEMPERATURE = Quantity("temperature", ("temperature",), {"degC": 1, "°C": 1})


@dataclass(frozen=True)
class Taken:
    values: Floats
    note: str


def find(table: Table, quantity: Quantity, options: ReadOptions = NO_OPTIONS) -> Taken | None:
    for column in table.columns:
        if column.name.lower() in quantity.words and column.unit in quantity.units:
            note = f'{quantity.name}: "{column.name}" in {column.unit}'
            return Taken(column.values * quantity.units[column.unit], note)
    return None


def take(table: Table, quantity: Quantity, options: ReadOptions = NO_OPTIONS) -> Taken:
    taken = find(table, quantity, options)
    if taken is None:
        raise CreepwatchError(f"{table.source} has no {quantity.name} column")
    return taken


def take_rows(
    table: Table, quantities: tuple[Quantity, ...], options: ReadOptions = NO_OPTIONS
) -> tuple[list[Floats], list[str]]:
    import numpy as np

    taken = [take(table, quantity, options) for quantity in quantities]
    whole = np.isfinite([each.values for each in taken]).all(axis=0)
    return [each.values[whole] for each in taken], [each.note for each in taken]
