"""Fits to epoxy specimens."""

import typer

fit = typer.Typer()
