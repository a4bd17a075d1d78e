"""What several pictures of a report draw alike."""

from typing import Any

from matplotlib.axes import Axes

from analysis.arrays import Floats
from analysis.thinning import thin
from creepwatch.plots.style import BLUE, GREEN
from creepwatch.report.conditions import Condition

_POINTS = 2000


def draw_line(panel: Axes, time: Floats, values: Floats, /, **style: Any) -> None:
    """Thinned so that spikes and gaps survive."""
    rows = thin(time, values, _POINTS)
    panel.plot(time[rows], values[rows], **style)


def draw_condition(panel: Axes, time: Floats, values: Floats, condition: Condition) -> None:
    if condition.band:
        panel.axhspan(*condition.band, color=GREEN, alpha=0.15, linewidth=0, label="tolerance")
    draw_line(panel, time, values, color=BLUE, linewidth=1.2)
    panel.set_ylabel(f"{condition.name} [{condition.unit}]")
    panel.ticklabel_format(axis="y", useOffset=False)


def add_legend(panel: Axes, columns: int) -> None:
    """Above the panel, where it hides nothing. A name with dollar signs stays text."""
    if panel.get_legend_handles_labels()[0]:
        legend = panel.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            borderaxespad=0.1,
            borderpad=0.1,
            ncols=columns,
            fontsize=9,
            frameon=False,
            columnspacing=1.2,
            handlelength=1.5,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
