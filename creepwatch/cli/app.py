"""Joins the commands, and turns a user's mistake into a message and exit status 2."""

import sys
from importlib import import_module
from typing import Annotated

import typer

from alerts.errors import AlertError
from analysis.errors import AnalysisError
from creepwatch.cli.help import with_plain_help
from creepwatch.cli.output import tell
from creepwatch.cli.overview import MODULES, Overview
from creepwatch.errors import CreepwatchError

WIDEST_HELP = 110


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"creepwatch {version('creepwatch')}")
        raise typer.Exit


def _creepwatch(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Records creep tests, forecasts failure, and mails people before the specimen fails."""


def build_app(command: str = "") -> typer.Typer:
    """Only this command's module is joined, since building them all takes longer than `status`."""
    app = typer.Typer(
        callback=_creepwatch,
        cls=Overview,
        epilog="`creepwatch COMMAND --help` has each command's options.",
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": WIDEST_HELP},
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    if command in MODULES:
        app.add_typer(with_plain_help(import_module(f"creepwatch.cli.{MODULES[command]}").app))
    return app


def main(arguments: list[str] | None = None) -> None:
    given = sys.argv[1:] if arguments is None else arguments
    command = next((word for word in given if word != "--"), "")
    try:
        build_app(command)(arguments, prog_name="creepwatch")
    except (CreepwatchError, AnalysisError, AlertError) as error:
        tell(f"Error: {error}")
        sys.exit(2)
    except OSError as error:
        tell(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}")
        sys.exit(2)
