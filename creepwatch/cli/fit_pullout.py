"""Fits to short-term pull-out tests."""

import typer

fit = typer.Typer()
