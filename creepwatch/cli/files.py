"""Commands that read and write other programs' files."""

import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from creepwatch.cli.options import DEFAULT_DATA, DataFolder
from creepwatch.cli.output import JsonFlag, print_json, tell
from creepwatch.cli.progress import progress_bar
from creepwatch.cli.reading import load_series, load_table, reads_files, reads_outside_files
from creepwatch.errors import CreepwatchError
from creepwatch.files.options import ReadOptions
from creepwatch.quantities import quantity, say_duration

if TYPE_CHECKING:
    from creepwatch.files.curves import Curve
    from creepwatch.files.series import SeriesTest
    from creepwatch.store.store import Store

app = typer.Typer()


@app.command()
@reads_files
def inspect(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Delimited text, xlsx, TDMS, .lvm, TOA5 or Parquet.")
    ],
    options: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Show how a file is read: its rows, columns and units."""
    from creepwatch.files.inspection import describe, show

    description = describe(load_table(file, options), options)
    (print_json if as_json else show)(description)


def _free_names(store: "Store", tests: "tuple[SeriesTest, ...]", name: str | None) -> list[str]:
    from creepwatch.files.export import safe_name

    if name is not None and len(tests) > 1:
        raise CreepwatchError(f"--name is for one test, and these are {len(tests)}")
    if name is not None and name != safe_name(name):
        raise CreepwatchError(
            f'--name takes up to 48 letters, digits, dots and dashes, as in "{safe_name(name)}"'
        )
    names = [name or safe_name(test.name) for test in tests]
    with store.reader() as reader:
        taken = [test.name for test in reader.tests()]
    for each in names:
        if each in taken:
            raise CreepwatchError(f'There is already a test named "{each}". Import it alone, with --name')
        taken.append(each)
    return names


def _as_told(test: "SeriesTest", stress: str | None, temperature: str | None) -> "Curve":
    if test.curve is None:
        raise CreepwatchError("A table of lives has no curves to import. Give it to `creepwatch fit life`")
    return replace(
        test.curve.in_hindsight(),
        nominal_stress_MPa=quantity(stress, "MPa", "--stress") if stress else test.stress_MPa,
        nominal_temperature_degC=quantity(temperature, "degC", "--temperature")
        if temperature
        else test.temperature_degC,
    )


@app.command("import")
@reads_outside_files
def import_(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Curves, or a list of curve files.")],
    options: ReadOptions,
    data: DataFolder = DEFAULT_DATA,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="The test's name, if not the file's.")
    ] = None,
    material: Annotated[
        str | None, typer.Option(metavar="NAME", help="What the specimen was made of.")
    ] = None,
    stress: Annotated[
        str | None,
        typer.Option("--stress", metavar="STRESS", help='The sustained stress, such as "7.37 MPa".'),
    ] = None,
    temperature: Annotated[
        str | None, typer.Option("--temperature", metavar="TEMPERATURE", help='Such as "23 degC".')
    ] = None,
    date: Annotated[
        str | None,
        typer.Option("--date", metavar="DATE", help='When it was loaded, such as "2025-03-31 14:05".'),
    ] = None,
    failed: Annotated[
        bool | None, typer.Option("--failed/--running", help="Whether it ended in failure, if in doubt.")
    ] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="MODEL", help="A life model for its forecasts.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Put earlier tests into the store, also while the daemon runs."""
    from creepwatch.files.importing import ending_of, import_curve
    from creepwatch.files.life_models import load_life_model
    from creepwatch.files.timeline import utc_of
    from creepwatch.store.store import Store

    life_model = load_life_model(model) if model else None
    dated = utc_of(date, "--date", options) if date else None
    tests = load_series(files, options).tests
    curves = [_as_told(test, stress, temperature) for test in tests]
    for test, curve in zip(tests[1:], curves[1:], strict=True):  # a doubt must not leave half a series stored
        ending_of(curve, test.name, test.failed if failed is None else failed)
    results = []
    with Store(data) as store:
        for test, curve, free_name in zip(tests, curves, _free_names(store, tests, name), strict=True):
            if not (loaded_at := dated or curve.loaded_at):
                loaded_at = round(time.time() - float(curve.t_s[-1])) - 1
                tell(f"{free_name}: the file has no dates, so the test is stored as ending now (see --date)")
            with progress_bar(f"Analysing {free_name}") as progress:
                stored = import_curve(
                    store,
                    curve,
                    name=free_name,
                    loaded_at=loaded_at,
                    failed=test.failed if failed is None else failed,
                    material=material or str(test.other.get("material", "")) or None,
                    model=life_model,
                    simulated=test.other.get("simulated") == "yes",
                    progress=progress,
                )
            results.append({"test": stored.name, "records": len(curve.t_s), "state": stored.state.value})
            lasted = say_duration((stored.failed_at or stored.ended_at or loaded_at) - loaded_at)
            (tell if as_json else print)(f"Imported {stored.name}: {stored.state.value} after {lasted}")
    if as_json:
        print_json({"imported": results})


@app.command()
def export(
    tests: Annotated[
        list[str] | None, typer.Argument(metavar="[TEST]...", help="Stored tests. Without any, all of them.")
    ] = None,
    data: DataFolder = DEFAULT_DATA,
    out: Annotated[
        Path, typer.Option(metavar="PATH", help="A file, whose ending gives the format, or a folder.")
    ] = Path(),
    format_name: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="FORMAT", help="For a folder: csv (the default), xlsx, tdms or parquet."
        ),
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Add the raw values and their scaling.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace files in the folder.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write stored tests as CSV, xlsx, TDMS or Parquet, also while they run."""
    from creepwatch.files.export import plan_paths, write_table
    from creepwatch.files.stored import stored_table
    from creepwatch.files.table import count
    from creepwatch.store.reader import StoreReader

    results = []
    with StoreReader(data) as reader:
        chosen = [reader.test(name) for name in dict.fromkeys(tests)] if tests else reader.tests()
        if not chosen:
            raise CreepwatchError(f"The store in {data} holds no tests")
        for test, path in zip(chosen, plan_paths(chosen, out, format_name, force), strict=True):
            table = stored_table(reader, test, raw=raw)
            with progress_bar(f"Writing {path.name}") as progress:
                write_table(table, path, progress)
            results.append({"test": test.name, "records": table.rows, "file": str(path)})
            (tell if as_json else print)(f"Wrote {count(table.rows, 'record')} of {test.name} to {path}")
    if as_json:
        print_json({"exported": results})
