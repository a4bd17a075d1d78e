"""`creepwatch write-systemd`."""

from pathlib import Path
from typing import Annotated

import typer

from creepwatch.cli.output import tell
from creepwatch.service import unit

app = typer.Typer()


@app.command("write-systemd")
def write_systemd(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")],
    force: Annotated[bool, typer.Option("--force", help="Overwrite files that differ.")] = False,
) -> None:
    """Write the systemd unit for this installation, and say how to install it."""
    command = unit.running_command()
    for path in unit.write_files(folder, command, overwrite=force):
        print(path)
    if command[0].startswith(("/home/", "/root/")):
        tell(
            f"\nThe service's user may not be allowed to run {command[0]}. /opt/creepwatch is a safer place."
        )
    tell("\nThe service keeps its data in /var/lib/creepwatch. Run as root:")
    for step in unit.installation_steps(folder):
        tell(f"  {step}")
