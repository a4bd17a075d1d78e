"""Commands that look after a store."""

import time
from pathlib import Path
from typing import Annotated

import typer

from creepwatch.cli.options import DEFAULT_DATA, DataFolder
from creepwatch.cli.output import JsonFlag, print_json, print_result, tell
from creepwatch.errors import CreepwatchError

app = typer.Typer()


@app.command()
def verify(data: DataFolder = DEFAULT_DATA, as_json: JsonFlag = False) -> None:
    """Check that the store is whole. Exits 1 if it is not."""
    from creepwatch.store.database import FILE_NAME, DamagedStore
    from creepwatch.store.verify import verify as verify_store

    verdict = verify_store(data)
    if as_json:
        print_json({"whole": not verdict.faults, **vars(verdict)})
    elif verdict.faults:
        tell(str(DamagedStore(data / FILE_NAME, "; ".join(verdict.faults))))
    else:
        print(f"The store is whole. Tests: {verdict.tests}, records: {verdict.records:,}.")
    raise typer.Exit(1 if verdict.faults else 0)


@app.command()
def backup(
    data: DataFolder = DEFAULT_DATA,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to put it. By default in the data folder.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Copy the store now, whether or not the daemon runs. The daemon never deletes this copy."""
    from creepwatch.store.backups import back_up

    path = back_up(data, out or data / "backups", "by-hand", time.time())
    print_result({"file": str(path)}, path, as_json)


@app.command()
def restore(
    data: DataFolder = DEFAULT_DATA,
    source: Annotated[
        Path | None,
        typer.Option(
            "--from",
            metavar="PATH",
            help="A backup, or a folder of them. By default the newest in the data folder.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Put a backup in the store's place. The store is set aside, not deleted."""
    from creepwatch.store import backups

    source = source or data / "backups"
    if not source.is_file():
        if not (found := backups.backups_in(source)):
            raise CreepwatchError(f"There is no backup in {source}. Name one, or their folder, with --from.")
        source = found[max(found)]
    aside = backups.restore(data, source, time.time())
    words = f"Restored {source}." + (f" The store that was there is now in {aside}." if aside else "")
    print_result({"file": str(source), "set_aside": str(aside) if aside else None}, words, as_json)
