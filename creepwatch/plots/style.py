"""The look that all pictures share. The daemon imports it, and so it imports matplotlib only to draw."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from creepwatch.errors import CreepwatchError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
GREY, GRID = "#6b7280", "#e5e7eb"
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)

_TIME_UNITS = (("days", 86400.0), ("h", 3600.0), ("min", 60.0))


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7, 4)
) -> tuple[Figure, list[Axes]]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, dpi=120, layout="constrained")
    panels: list[Axes] = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in panels:
        panel.set_prop_cycle(color=SERIES)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color=GRID, linewidth=0.8)
        panel.set_axisbelow(True)
    return figure, panels


def as_label(name: str) -> str:
    """matplotlib would read what stands between dollar signs as a formula."""
    return name.replace("$", r"\$")


def time_unit(duration_s: float) -> tuple[str, float]:
    """The unit that suits a time axis of this length, and its size in seconds."""
    return next(((name, size) for name, size in _TIME_UNITS if duration_s >= 3 * size), ("s", 1.0))


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise CreepwatchError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    figure.savefig(path)
