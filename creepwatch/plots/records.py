"""Draws a stored test's records, for mails and reports alike."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes

from analysis.arrays import Floats
from analysis.thinning import thin
from creepwatch.plots.style import BLUE, GREEN
from creepwatch.report.conditions import Condition
from creepwatch.store.entities import CreepTest
from creepwatch.store.records import Records
from daq.roles import Role

_POINTS = 2000


@dataclass(frozen=True)
class Deformation:
    """In mm where the rig measures displacement, and otherwise in % of strain. It rises under load."""

    label: str
    mean: Floats
    sensors: dict[str, Floats]
    per_strain: float

    @classmethod
    def of(cls, test: CreepTest, records: Records) -> Self:
        length_mm, displacement = test.specimen.length_mm, records.column("displacement_mm")
        if length_mm and np.isfinite(displacement).any():
            label, per_strain = "displacement [mm]", length_mm
        else:
            label, per_strain = "strain [%]", 100.0
        scales = {Role.STRAIN: per_strain, Role.DISPLACEMENT: per_strain / (length_mm or np.nan)}
        sensors = {
            sensor.name: test.direction * scales[sensor.role] * records.values[:, column]
            for column, sensor in enumerate(test.setup.sensors)
            if sensor.role.is_deformation
        }
        return cls(label, test.direction * per_strain * records.strain, sensors, per_strain)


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


def frame_creep(panel: Axes, values: Floats) -> None:
    """Fit the axis to the values from before the break, which would flatten all the rest."""
    known = values[np.isfinite(values)]
    if len(known) and (height := np.ptp(known)):
        panel.set_ylim(known.min() - 0.06 * height, known.max() + 0.2 * height)


def add_legend(panel: Axes, size: float, columns: int) -> None:
    """Above the panel, where it hides nothing. A name with dollar signs stays text."""
    if panel.get_legend_handles_labels()[0]:
        legend = panel.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            borderaxespad=0.1,
            borderpad=0.1,
            ncols=columns,
            fontsize=size,
            frameon=False,
            columnspacing=1.2,
            handlelength=1.5,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
