"""What the `fit` commands of the papers' models share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from analysis.errors import AnalysisError
from creepwatch.errors import CreepwatchError
from creepwatch.quantities import positive


def written(metavar: str, text: str, *flags: str) -> Any:
    """An option whose value people write with its unit."""
    return typer.Option(*flags, metavar=metavar, help=text)


def for_each(files: list[Path], texts: list[str] | None, unit: str, name: str) -> list[float | None]:
    """The values of an option that is given once for all files, once for each, or not at all."""
    values: list[float | None] = [positive(text, unit, name) for text in texts or []]
    if len(values) not in (0, 1, len(files)):
        raise CreepwatchError(
            f"{name} is given {len(values)} times for {len(files)} files: give it once, or once for each"
        )
    return values if len(values) == len(files) else (values or [None]) * len(files)


@contextmanager
def about(source: Path) -> Iterator[None]:
    """Name the file in what an analysis has to say against it."""
    try:
        yield
    except AnalysisError as error:
        raise AnalysisError(f"{source.name}: {error}") from None
