"""Joins the commands under `creepwatch fit`."""

import typer

from creepwatch.cli import fit_anchors, fit_epoxy, fit_pullout, life

app = typer.Typer(name="fit", help="Fit a model to files or stored tests.", no_args_is_help=True)
for commands in (life.fit, fit_anchors.fit, fit_epoxy.fit, fit_pullout.fit):
    app.add_typer(commands)
