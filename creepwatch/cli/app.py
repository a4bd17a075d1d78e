"""Joins the commands, and turns a user's mistake into a message and exit status 2."""

import sys
from importlib import import_module

import typer

from alerts.errors import AlertError
from analysis.errors import AnalysisError
from creepwatch.cli.output import tell
from creepwatch.cli.panels import MODULES, InPanels
from creepwatch.errors import CreepwatchError


def build_app(command: str = "") -> typer.Typer:
    """For a known command only its module is joined, since building them all takes longer than `status`."""
    app = typer.Typer(
        help="Records creep tests, forecasts failure, and mails people before the specimen fails.",
        cls=InPanels,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for module in [MODULES[command]] if command in MODULES else dict.fromkeys(MODULES.values()):
        app.add_typer(import_module(f"creepwatch.cli.{module}").app)
    return app


def main(arguments: list[str] | None = None) -> None:
    given = sys.argv[1:] if arguments is None else arguments
    try:
        build_app(given[0] if given else "")(arguments, prog_name="creepwatch")
    except (CreepwatchError, AnalysisError, AlertError) as error:
        tell(f"Error: {error}")
        sys.exit(2)
    except OSError as error:
        tell(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}")
        sys.exit(2)
