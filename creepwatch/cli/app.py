"""Joins the commands, and turns a user's mistake into a message and exit status 2."""

import sys

import typer

from alerts.errors import AlertError
from analysis.errors import AnalysisError
from creepwatch.cli import (
    alerts,
    arming,
    curves,
    daemon,
    emulate,
    files,
    fit_anchors,
    fit_epoxy,
    fit_pullout,
    life,
    mirror,
    operating,
    report,
    sensors,
    service,
    setting_up,
    store,
    watching,
)
from creepwatch.cli.output import tell
from creepwatch.cli.panels import InPanels
from creepwatch.errors import CreepwatchError

app = typer.Typer(
    help="Records creep tests, forecasts failure, and mails people before the specimen fails.",
    cls=InPanels,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for commands in (daemon.app, store.app, curves.app, life.app, files.app, report.app, mirror.app, service.app):
    app.add_typer(commands)
for commands in (setting_up.app, sensors.app, arming.app, operating.app, watching.app):
    app.add_typer(commands)
app.add_typer(alerts.app, name="alerts")
app.add_typer(emulate.app, name="emulate")

fit = typer.Typer(help="Fit a model to files or stored tests.", no_args_is_help=True)
for commands in (life.fit, fit_anchors.fit, fit_epoxy.fit, fit_pullout.fit):
    fit.add_typer(commands)
app.add_typer(fit, name="fit")


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="creepwatch")
    except (CreepwatchError, AnalysisError, AlertError) as error:
        tell(f"Error: {error}")
        sys.exit(2)
    except OSError as error:
        tell(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}")
        sys.exit(2)
