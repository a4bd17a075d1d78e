"""A stored test's deformation, as mails and reports show it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.arrays import Floats
from creepwatch.store.entities import CreepTest
from creepwatch.store.records import Records
from daq.roles import Role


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


def creep_span(values: Floats) -> tuple[float, float] | None:
    """An axis that fits these values from before the break, which would flatten all the rest."""
    known = values[np.isfinite(values)]
    if not len(known) or not (height := np.ptp(known)):
        return None
    return float(known.min() - 0.06 * height), float(known.max() + 0.2 * height)
