"""Commands that read and write other programs' files."""

import typer

app = typer.Typer()
