"""A creep curve from any supported file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from creepwatch.files.columns import STRAIN, STRESS, TEMPERATURE, TIME, find, take
from creepwatch.files.options import NO_OPTIONS, ReadOptions
from creepwatch.files.tables import read_table


@dataclass(frozen=True)
class Curve:
    name: str
    t_s: Floats
    strain: Floats
    stress_MPa: Floats | None = None
    temperature_degC: Floats | None = None
    gauge_length_mm: float | None = None
    notes: tuple[str, ...] = ()
    nominal_stress_MPa: float | None = None
    nominal_temperature_degC: float | None = None


def read_curve(path: Path, options: ReadOptions = NO_OPTIONS) -> Curve:
    table = read_table(path, options)
    time, strain = take(table, TIME, options), take(table, STRAIN, options)
    keep = np.r_[True, time.values[1:] > np.maximum.accumulate(time.values)[:-1]]
    stress, heat = (find(table, quantity, options) for quantity in (STRESS, TEMPERATURE))
    return Curve(
        path.stem,
        time.values[keep],
        strain.values[keep],
        stress.values[keep] if stress else None,
        heat.values[keep] if heat else None,
        options.gauge_length_mm,
        (time.note, strain.note),
    )
