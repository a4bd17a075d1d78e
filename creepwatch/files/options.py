"""What a user can say to settle how a file is read."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is left at None is taken from the file, if the file leaves no doubt.

    A column is given by its name or its number, counted from 1. Several columns, joined by commas, are
    averaged. A unit given here overrides the file's.
    """

    time_column: str | None = None
    time_unit: str | None = None
    strain_column: str | None = None
    strain_unit: str | None = None
    displacement_column: str | None = None
    displacement_unit: str | None = None
    force_column: str | None = None
    force_unit: str | None = None
    stress_column: str | None = None
    stress_unit: str | None = None
    temperature_column: str | None = None
    temperature_unit: str | None = None
    rate_column: str | None = None
    rate_unit: str | None = None
    life_column: str | None = None
    life_unit: str | None = None
    gauge_length_mm: float | None = None
    loaded_at: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    zone: str | None = None
    data: Path | None = None


NO_OPTIONS = ReadOptions()
