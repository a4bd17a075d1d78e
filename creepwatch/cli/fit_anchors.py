"""Fits to a series of anchor tests."""

import typer

fit = typer.Typer()
