"""Commands that make and judge life models."""

import typer

app = typer.Typer()
fit = typer.Typer()
