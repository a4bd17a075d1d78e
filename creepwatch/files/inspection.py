"""What `creepwatch inspect` says of a table."""

from pathlib import Path
from typing import Any

import numpy as np

from creepwatch.errors import CreepwatchError
from creepwatch.files.columns import Doubt
from creepwatch.files.curves import curve_of
from creepwatch.files.options import ReadOptions
from creepwatch.files.table import Column, Kind, Table, count
from creepwatch.quantities import say_duration


def _describe_column(column: Column) -> dict[str, Any]:
    present = np.flatnonzero(column.values != "" if column.kind is Kind.TEXT else ~np.isnan(column.values))
    return {
        "name": column.name,
        "unit": column.unit,
        "kind": column.kind.value,
        "first": column.cell(present[0]) if len(present) else None,
        "last": column.cell(present[-1]) if len(present) else None,
        "missing": len(column.values) - len(present),
    }


def _describe_curve(table: Table, options: ReadOptions) -> dict[str, Any]:
    try:
        curve = curve_of(table, Path(table.source).stem, options)
    except Doubt as doubt:
        return {"curve": None, "why_no_curve": doubt.reason}
    summary = {
        "points": len(curve.t_s),
        "duration_s": curve.t_s[-1],
        "first_strain": curve.strain[0],
        "last_strain": curve.strain[-1],
        "stress_MPa": curve.nominal_stress_MPa,
        "temperature_degC": curve.nominal_temperature_degC,
        "notes": curve.notes[len(table.notes) :],
    }
    return {"curve": summary, "why_no_curve": None}


def describe(table: Table, options: ReadOptions) -> dict[str, Any]:
    for column in table.columns:
        if column.doubt:
            raise CreepwatchError(f'{table.source}: column "{column.name}": {column.doubt}')
    return {
        "rows": table.rows,
        "columns": [_describe_column(column) for column in table.columns],
        "metadata": {name: " ".join(cells) for name, cells in table.metadata.items()},
        "notes": table.notes,
        **_describe_curve(table, options),
    }


def show(description: dict[str, Any]) -> None:
    from rich import box, console, table

    def shown(value: object) -> str:
        return f"{value:.10g}" if isinstance(value, float) else str(value or "")

    keys = ("name", "unit", "kind", "first", "last", "missing")
    listing = table.Table(*(table.Column(key, overflow="fold") for key in ("", *keys)), box=box.SIMPLE_HEAD)
    for number, column in enumerate(description["columns"], 1):
        listing.add_row(str(number), *(shown(column[key]) for key in keys))
    screen = console.Console(markup=False, emoji=False, highlight=False)
    screen.print(count(description["rows"], "row"), listing)
    if curve := description["curve"]:
        screen.print(
            f"As a creep curve: {count(curve['points'], 'point')} over {say_duration(curve['duration_s'])}"
        )
        for note in curve["notes"]:
            screen.print(f"  {note}", soft_wrap=True)
    else:
        screen.print(f"Not read as a creep curve: {description['why_no_curve']}", soft_wrap=True)
