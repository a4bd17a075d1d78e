"""The arguments and options that many commands share."""

import getpass
import os
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from creepwatch.errors import CreepwatchError


def _login_name() -> str:
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (OSError, KeyError):
        return "operator"


def _data_option(text: str) -> Any:
    return typer.Option("--data", metavar="DIR", envvar="CREEPWATCH_DATA", help=text)


DEFAULT_DATA = Path("data")
DEFAULT_LAB = Path("lab.toml")
DEFAULT_WHO = _login_name()

DataFolder = Annotated[Path, _data_option("The station's data folder.")]
OtherDataFolder = Annotated[Path | None, _data_option("In place of the lab file's data folder.")]
LabFile = Annotated[Path, typer.Argument(metavar="LAB.toml", help="The lab file.")]
RigName = Annotated[str, typer.Argument(metavar="RIG", help="The rig's name in the lab file.")]
ChannelName = Annotated[str, typer.Argument(metavar="CHANNEL", help="The channel's name in the lab file.")]
Who = Annotated[
    str, typer.Option(metavar="NAME", help="Who acts, for the log.", show_default="your login name")
]
PlotFile = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw it, as .png, .svg or .pdf.")
]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]


def date_and_time(text: str, option: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        moment = None
    if moment is None or not 1970 < moment.year < 2200:
        raise CreepwatchError(f'{option}: write "{text}" with the year first, as in 2027-03-31.')
    return moment


def may_ask(yes: bool) -> bool:
    """A script is never held up by a question."""
    return not yes and sys.stdin is not None and sys.stdin.isatty()
