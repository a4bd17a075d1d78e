"""A series of sustained-load tests, each reduced to a few numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.errors import AnalysisError
from analysis.life.failure import Failure

# Chambers hold their temperature closer than this, and the paper's tests at 43 and 49 °C differed.
SAME_TEMPERATURE_K = 3.0


@dataclass(frozen=True)
class Specimen:
    """One test. If it has not failed, its life is longer and its minimum rate may be lower than given."""

    life_s: float
    min_rate_per_s: float
    stress_MPa: float | None = None
    temperature_degC: float | None = None
    failed: bool = True
    failure_strain: float | None = None
    name: str = ""
    past_minimum: bool = False  # it has not failed, but tertiary creep has begun, so its rate is final


def specimens_of(failures: Iterable[Failure]) -> list[Specimen]:
    """The failures of a life model."""
    return [
        Specimen(f.life_s, f.min_rate_per_s, f.stress_MPa, f.temperature_degC, True, f.failure_strain, f.name)
        for f in failures
    ]


def not_failed(specimens: Sequence[Specimen]) -> NDArray[np.bool_]:
    return np.array([not specimen.failed for specimen in specimens], dtype=bool)


def at_temperature(specimens: Iterable[Specimen], temperature_degC: float | None) -> list[Specimen]:
    """The tests made at this temperature, and those whose temperature is not known."""
    return [
        specimen
        for specimen in specimens
        if temperature_degC is None
        or specimen.temperature_degC is None
        or abs(specimen.temperature_degC - temperature_degC) <= SAME_TEMPERATURE_K
    ]


def mixed_temperatures(specimens: Iterable[Specimen]) -> str | None:
    """The range of the tests' temperatures in words, if they cannot count as one."""
    known = [specimen.temperature_degC for specimen in specimens if specimen.temperature_degC is not None]
    if known and max(known) - min(known) > 2 * SAME_TEMPERATURE_K:
        return f"{min(known):.3g} to {max(known):.3g} °C"
    return None


def require_failures(specimens: Sequence[Specimen], least: int, purpose: str) -> None:
    failures = sum(specimen.failed for specimen in specimens)
    if failures < least:
        raise AnalysisError(f"{purpose} needs at least {least} tests that failed, and there are {failures}")
    if not all(0 < s.life_s < np.inf and 0 < s.min_rate_per_s < np.inf for s in specimens):
        raise AnalysisError(f"{purpose} needs a positive life and minimum rate for each test")
