"""Commands for the InfluxDB mirror and its Grafana dashboards."""

from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from creepwatch.cli.options import DEFAULT_LAB, LabFile
from creepwatch.cli.output import JsonFlag, print_json, tell
from creepwatch.cli.progress import progress_bar
from creepwatch.errors import CreepwatchError

app = typer.Typer()
mirror = typer.Typer(help="Look after the copy of the store in InfluxDB.", no_args_is_help=True)
app.add_typer(mirror, name="mirror")

REASONS_SHOWN = 5

# Not from CREEPWATCH_DATA: another station's records must not be sent under this one's name by accident.
NamedDataFolder = Annotated[
    Path | None, typer.Option("--data", metavar="DIR", help="In place of the lab file's data folder.")
]


@app.command("write-grafana")
def write_grafana(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.")],
    force: Annotated[bool, typer.Option("--force", help="Overwrite files that differ.")] = False,
) -> None:
    """Write out the Grafana dashboards, their provisioning, and a compose file for InfluxDB and Grafana."""
    from creepwatch.mirror.grafana import write_files

    for path in write_files(folder, overwrite=force):
        print(path)
    tell(f"Next, in {folder}: copy .env.example to .env, fill it in, and run `docker compose up -d`.")


@mirror.command()
def refill(lab_file: LabFile = DEFAULT_LAB, data: NamedDataFolder = None, as_json: JsonFlag = False) -> None:
    """Send the whole store to InfluxDB again. The daemon may be running. Exits 1 if lines are refused."""
    from creepwatch.config.load import load_lab
    from creepwatch.mirror.refill import refill
    from creepwatch.store.reader import StoreReader

    lab = load_lab(lab_file).with_data(data)
    if lab.influxdb is None:
        raise CreepwatchError(f"{lab_file} has no [influxdb] table, so there is no mirror to refill.")
    with StoreReader(lab.station.data) as reader, progress_bar("Sending") as advance:
        for progress in refill(lab.influxdb, reader, lab.station.name):
            advance(progress.done / (progress.total or 1))
    if as_json:
        print_json({"points": progress.done, "rejected": progress.refusals.total()})
    else:
        print(f"Sent {progress.done:,} points to {lab.influxdb.database} at {lab.influxdb.url}.")
    for reason, lines in progress.refusals.most_common(REASONS_SHOWN):
        tell(f"Refused ({lines:,}): {reason}")
    raise typer.Exit(1 if progress.refusals else 0)


@mirror.command()
def rejected(
    lab_file: LabFile = DEFAULT_LAB,
    clear: Annotated[bool, typer.Option("--clear", help="Then empty the list. The records stay.")] = False,
    data: NamedDataFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """List the lines that InfluxDB refused, and why."""
    from creepwatch.config.load import load_lab
    from creepwatch.mirror.rejected import clear_rejected, rejected_lines
    from creepwatch.store.reader import StoreReader
    from creepwatch.store.store import Store

    folder = load_lab(lab_file).with_data(data).station.data
    with StoreReader(folder) as reader:
        lines = rejected_lines(reader)
    if as_json:
        print_json([asdict(line) for line in lines])
    elif not lines:
        print("No line has been set aside.")
    else:
        for line in lines:
            print(f"{datetime.fromtimestamp(line.time, UTC):%Y-%m-%d %H:%M:%S} UTC  {line.reason}")
            print(f"  {line.line}")
        if not clear:
            tell(
                f"Once the cause is mended, `creepwatch mirror refill {lab_file}` sends them again. "
                "Then empty this list with --clear."
            )
    if clear:
        with Store(folder) as store:
            clear_rejected(store)
            if not store.commit():
                raise CreepwatchError(f"The list cannot be emptied: {store.writer.failure}.")
