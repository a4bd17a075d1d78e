"""What the models need from a file, where the general readers do not give it as it is."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from analysis.arrays import Floats
from creepwatch.errors import CreepwatchError
from creepwatch.files import units
from creepwatch.files.columns import Doubt, candidates, take_rows
from creepwatch.files.curves import Curve, read_curve
from creepwatch.files.options import ReadOptions
from creepwatch.files.table import Table
from creepwatch.files.vocabulary import FORCE, STRAIN, STRESS, Quantity

Read = TypeVar("Read")

AGE = Quantity(
    "age", units.duration, "h or d", words=r"\bage\b|alter", vague_words=r"time|zeit|^t$", telling_units="."
)
MODULUS = Quantity(
    "modulus", units.pressure, "MPa or GPa", words=r"modul", vague_words=r"^e\b", telling_units="^gpa$"
)

# Displacement over this gauge length is, in numbers, the displacement in mm.
_UNIT_LENGTH_MM = 1.0


def read_without_gauge_length(
    read: Callable[[ReadOptions], Read], options: ReadOptions
) -> tuple[Read, float | None]:
    """For those who want displacement back: what was read, and the gauge length that it was read with."""
    try:
        return read(options), options.gauge_length_mm
    except CreepwatchError:
        if options.gauge_length_mm is not None:
            raise
    return read(replace(options, gauge_length_mm=_UNIT_LENGTH_MM)), _UNIT_LENGTH_MM


def require_gauge_length(name: str, length_mm: float | None) -> float:
    if not length_mm:
        raise CreepwatchError(
            f'{name} holds strain. For its displacement give --gauge-length, such as "75 mm"'
        )
    return length_mm


def read_displacement(path: Path, options: ReadOptions) -> tuple[Floats, Floats, list[str]]:
    """Times in s, displacements in mm, and notes on how they were read."""
    curve, _ = read_without_gauge_length(lambda tried: read_curve(path, tried).in_hindsight(), options)
    notes = [note.removesuffix(f", over a gauge length of {_UNIT_LENGTH_MM:g} mm") for note in curve.notes]
    return curve.t_s, curve.strain * require_gauge_length(path.name, curve.gauge_length_mm), notes


def held_level(signal: Floats | None) -> float | None:
    """The stress or force under load, however much of the record is a ramp or a recovery."""
    if signal is None or np.isnan(signal).all():
        return None
    level = float(np.median(signal[signal >= np.nanquantile(signal, 0.95) / 2]))
    return level if level > 0 else None


def stress_of(curve: Curve) -> float:
    if stress_MPa := held_level(curve.stress_MPa) or curve.nominal_stress_MPa:
        return stress_MPa
    raise CreepwatchError(f'{curve.name} does not state its stress. Give --stress, such as "7.37 MPa"')


def tensile_curve(
    table: Table, options: ReadOptions, area_mm2: float | None
) -> tuple[Floats, Floats, list[str]]:
    """Strains, stresses, and notes on how they were read."""
    if area_mm2:
        (strain, force_N), notes = take_rows(table, (STRAIN, FORCE), options)
        return strain, force_N / area_mm2, notes
    has_stress = options.stress_column or candidates(table, STRESS, options)
    if not has_stress and candidates(table, FORCE, options):
        raise Doubt(table, 'it holds force and no stress. Give --area, such as "40 mm^2"')
    (strain, stress_MPa), notes = take_rows(table, (STRAIN, STRESS), options)
    return strain, stress_MPa, notes


def moduli_by_age(table: Table) -> tuple[Floats, Floats, list[str]]:
    """Ages in s, moduli in MPa, and notes on how they were read."""
    if any(len(candidates(table, quantity, ReadOptions())) != 1 for quantity in (AGE, MODULUS)):
        raise Doubt(
            table,
            'it needs one column titled like "age [h]" and one like "modulus [GPa]". '
            f"The columns are {table.list_columns()}",
        )
    (age_s, modulus_MPa), notes = take_rows(table, (AGE, MODULUS))
    return age_s, modulus_MPa, notes
