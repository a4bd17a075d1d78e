"""The look that all pictures share."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creepwatch.errors import CreepwatchError

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
GREY = "#6b7280"
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)

_TIME_UNITS = (("days", 86400.0), ("h", 3600.0), ("min", 60.0))


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7, 4)
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=size, dpi=120, layout="constrained")
    panels: list[Axes] = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in panels:
        panel.set_prop_cycle(color=SERIES)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e5e7eb", linewidth=0.8)
        panel.set_axisbelow(True)
    return figure, panels


def time_unit(duration_s: float) -> tuple[str, float]:
    """The unit that suits a time axis of this length, and its size in seconds."""
    return next(((name, size) for name, size in _TIME_UNITS if duration_s >= 3 * size), ("s", 1.0))


def as_png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise CreepwatchError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    figure.savefig(path)
