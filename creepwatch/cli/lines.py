"""Coloured lines and plain tables. Loading Rich and drawing with it would double the time of `status`."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import typer

_GAP = "  "
_NARROWEST_FOLD = 20


class Line(NamedTuple):
    text: str
    colour: str | None = None


def room() -> int:
    """The width of a line. Into a pipe or a file, none is broken."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize


def table(
    titles: Sequence[str], rows: Iterable[Sequence[str]], colours: Sequence[str | None] = ()
) -> list[Line]:
    """In a narrow terminal the last column is folded, and never cut short."""
    rows = [titles, *rows]
    widths = [max(len(row[column]) for row in rows) for column in range(len(titles) - 1)]
    indent = sum(widths) + len(_GAP) * len(widths)
    fold_at = max(room() - indent, _NARROWEST_FOLD)
    lines = []
    for row, colour in zip(rows, [None, *(colours or [None] * (len(rows) - 1))], strict=True):
        start = "".join(cell.ljust(width) + _GAP for cell, width in zip(row[:-1], widths, strict=True))
        first, *rest = _folded(row[-1], fold_at)
        lines.append(Line((start + first).rstrip(), colour))
        lines += [Line(" " * indent + piece, colour) for piece in rest]
    return lines


def _folded(cell: str, width: int) -> list[str]:
    return [piece for line in cell.splitlines() for piece in textwrap.wrap(line, width)] or [""]


def painted(lines: Iterable[Line]) -> str:
    plain = bool(os.environ.get("NO_COLOR"))
    return "\n".join(text if plain or not colour else typer.style(text, fg=colour) for text, colour in lines)


def show(lines: Iterable[Line]) -> None:
    """The colours reach only a terminal."""
    typer.echo(painted(lines))
