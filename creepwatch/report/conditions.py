"""The load and climate that a test was meant to have, and for how long it had them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from creepwatch.report.gaps import Gap
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records


@dataclass(frozen=True)
class Condition:
    name: str
    unit: str
    values: Floats  # one for each record
    band: tuple[float, float] | None

    @property
    def is_measured(self) -> bool:
        return bool(np.isfinite(self.values).any())


@dataclass(frozen=True)
class Keeping:
    """`within_s` and `outside_s` are zero where no band is set."""

    within_s: float
    outside_s: float
    unknown_s: float
    total_s: float
    lowest: float
    mean: float
    highest: float


def conditions_of(test: CreepTest, records: Records) -> list[Condition]:
    setup = test.setup
    load_kN, tolerance = abs(test.specimen.load_N or test.held_load_N or 0) / 1000, setup.load_tolerance
    band = (load_kN * (1 - tolerance), load_kN * (1 + tolerance)) if load_kN and tolerance else None
    load = Condition("load", "kN", np.abs(records.load_N) / 1000, band)
    stress = Condition("stress", "MPa", np.abs(records.column("stress_MPa")), None)
    return [
        stress if stress.is_measured and not load.is_measured else load,
        Condition("temperature", "°C", records.column("temperature_degC"), setup.temperature_band_degC),
        Condition("humidity", "%", records.column("humidity_pct"), setup.humidity_band_pct),
    ]


def stated_stress_MPa(reader: StoreReader, test: CreepTest) -> float | None:
    """That of the specimen's load and area, or else the one that the test was imported with."""
    if test.specimen.stress_MPa is not None or test.setup.rig_kind != "imported":
        return test.specimen.stress_MPa
    stated = (event.details.get("stress_MPa") for event in reader.events(test) if event.kind == "imported")
    return next(stated, None)


def held_values(
    time: Floats, values: Floats, gaps: Sequence[Gap], start: float, end: float
) -> tuple[Floats, Floats]:
    """Values, and how long each stood between `start` and `end`.

    A record stands until the next one. NaN stands before the first, and from the start of a gap.
    """
    blind = [-np.inf, *(gap.start for gap in gaps)]
    time, values = np.append(time, blind), np.append(values, np.full(len(blind), np.nan))
    order = np.argsort(time, kind="stable")
    seconds = np.diff(np.clip(np.append(time[order], np.inf), start, end))
    return values[order][seconds > 0], seconds[seconds > 0]


def keeping_of(
    condition: Condition, time: Floats, gaps: Sequence[Gap], start: float, end: float
) -> Keeping | None:
    """None if it was not measured in this time."""
    values, seconds = held_values(time, condition.values, gaps, start, end)
    known = np.isfinite(values)
    if not known.any():
        return None
    low, high = condition.band or (np.nan, np.nan)
    return Keeping(
        within_s=float(seconds[(values >= low) & (values <= high)].sum()),
        outside_s=float(seconds[(values < low) | (values > high)].sum()),
        unknown_s=float(seconds[~known].sum()),
        total_s=end - start,
        lowest=float(values[known].min()),
        mean=float(np.average(values[known], weights=seconds[known])),
        highest=float(values[known].max()),
    )
