"""Commands that analyse one curve."""

import typer

app = typer.Typer()
