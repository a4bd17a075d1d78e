"""The options by which every command is told how to read a file."""

import functools
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from creepwatch.cli.output import tell, tell_notes
from creepwatch.cli.progress import progress_bar
from creepwatch.files.options import ReadOptions
from creepwatch.quantities import quantity

if TYPE_CHECKING:
    from creepwatch.files.curves import Curve
    from creepwatch.files.series import Series
    from creepwatch.files.table import Table

_PANEL = "How files are read (needed only where a file leaves a doubt)"
_UNIT_EXAMPLES = {
    "time": "s, min, h or d",
    "strain": "ratio, % or µm/m",
    "displacement": "mm or µm",
    "force": "N or kN",
    "stress": "MPa or psi",
    "temperature": "degC or K",
    "rate": "1/s or %/h",
    "life": "s or h",
}
CURVE = ("time", "strain", "displacement", "stress", "force", "temperature")
SERIES = (*CURVE, "rate", "life")


def _option(
    name: str, kind: Any, metavar: str | None, text: str, flag: str = "", panel: str | None = _PANEL
) -> inspect.Parameter:
    flag = flag or "--" + name.replace("_", "-")
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(
        f"read_{name}", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _parameters(quantities: Iterable[str]) -> list[inspect.Parameter]:
    parameters = []
    for name in quantities:
        parameters += [
            _option(f"{name}_column", list[str], "COLUMN", f"The {name} column, by name or number."),
            _option(f"{name}_unit", str, "UNIT", f"Its unit, such as {_UNIT_EXAMPLES[name]}."),
        ]
    return [
        *parameters,
        _option("gauge_length", str, "LENGTH", 'Turns displacement into strain, such as "75 mm".'),
        _option("loaded_at", str, "TIME", 'When the load went on: "90 s", or a date and time.'),
        _option("sheet", str, "NAME", "The workbook's sheet, or the TDMS group, by name or number."),
        _option("encoding", str, "NAME", "The text's encoding, such as cp1250."),
        _option("delimiter", str, "MARK", "Between the columns: a character, tab or space."),
        _option("decimal", str, "MARK", "The decimal mark: point or comma."),
        _option("day_first", bool, None, "How to read 01/02/2025.", "--day-first/--month-first"),
        _option("zone", str, "NAME", "The zone of the file's clock times, such as Europe/Berlin."),
    ]


def _gather(given: dict[str, Any]) -> ReadOptions:
    fields: dict[str, Any] = {
        name: ",".join(value) if isinstance(value, list) else value for name, value in given.items()
    }
    if (length := fields.pop("gauge_length")) is not None:
        fields["gauge_length_mm"] = quantity(length, "mm", "--gauge-length")
    return ReadOptions(**fields)


def _reading(*added: inspect.Parameter) -> Callable[[Callable[..., None]], Callable[..., None]]:
    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def with_options(**arguments: Any) -> None:
            given = {each.name.removeprefix("read_"): arguments.pop(each.name) for each in added}
            command(**arguments, options=_gather(given))

        own = [each for each in inspect.signature(command).parameters.values() if each.name != "options"]
        with_options.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        with_options.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
        return with_options

    return decorate


_DATA = _option(
    "data", Path, "DIR", "Read stored tests, named in place of files, from this data folder.", panel=None
)

reads_files = _reading(*_parameters(CURVE), _DATA)
"""Gives a command the read options, and hands them to its parameter `options: ReadOptions`."""

reads_outside_files = _reading(*_parameters(CURVE))
"""As `reads_files`, for a command with a `--data` of its own."""

reads_series = _reading(*_parameters(SERIES), _DATA)
"""As `reads_files`, with the options for a table of rates and lives as well."""


def load_table(path: Path, options: ReadOptions) -> "Table":
    """Read a table, and say on standard error how it was read."""
    from creepwatch.files.tables import read_table

    with progress_bar(f"Reading {path.name}") as progress:
        table = read_table(path, options, progress)
    tell_notes(path.name, table.notes)
    return table


def load_curve(path: Path, options: ReadOptions) -> "Curve":
    """Read a curve, and say on standard error how it was read."""
    from creepwatch.files.curves import read_curve

    with progress_bar(f"Reading {path.name}") as progress:
        curve = read_curve(path, options, progress)
    tell_notes(path.name, curve.notes)
    return curve


def load_series(paths: Iterable[Path], options: ReadOptions) -> "Series":
    """Read a series of tests, and say on standard error how it was read."""
    from creepwatch.files.series import read_series

    with progress_bar("Reading") as progress:
        series = read_series(paths, options, progress)
    for note in series.notes:
        tell(note)
    return series
