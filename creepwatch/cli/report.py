"""The command that writes a test's report."""

import time
from pathlib import Path
from typing import Annotated

import typer

from creepwatch.cli.options import DEFAULT_DATA, DataFolder
from creepwatch.cli.output import JsonFlag, print_result
from creepwatch.errors import CreepwatchError

app = typer.Typer()


@app.command()
def report(
    name: Annotated[str, typer.Argument(metavar="TEST", help="A stored test's name or number.")],
    data: DataFolder = DEFAULT_DATA,
    out: Annotated[
        Path, typer.Option(metavar="PATH", help="An .html file, or a folder for TEST-report.html.")
    ] = Path(),
    zone: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Such as Europe/Berlin. By default this computer's time zone."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a test's report as one HTML file that prints well, also while the test runs."""
    from creepwatch.config.lab import StationSettings
    from creepwatch.files.zones import find_zone
    from creepwatch.report.file_name import report_file_name
    from creepwatch.report.page import report_html
    from creepwatch.store.reader import StoreReader

    if not out.is_dir() and out.suffix.lower() not in (".html", ".htm"):
        raise CreepwatchError(
            f"--out: {out} is neither a folder nor a name that ends in .html. For a PDF, print the report."
        )
    time_zone = find_zone(zone) if zone else StationSettings().zone
    with StoreReader(data) as reader:
        test = reader.test(name)
        page = report_html(reader, test, time_zone, time.time())
    path = out / report_file_name(test) if out.is_dir() else out
    path.write_text(page, encoding="utf-8")
    print_result({"test": test.name, "file": str(path)}, path, as_json)
