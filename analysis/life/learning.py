"""From finished tests to a life model."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.errors import AnalysisError
from analysis.hindsight import Hindsight, analyze
from analysis.life.failure import Failure, Shape
from analysis.life.model import LifeModel


def failure_from_curve(
    name: str,
    t_s: ArrayLike,
    strain: ArrayLike,
    *,
    stress_MPa: float | None = None,
    temperature_degC: float | None = None,
) -> Failure:
    """What a curve teaches, given that it ends in rupture."""
    seen = analyze(t_s, strain, failed=True)
    return failure_from_hindsight(name, seen, stress_MPa=stress_MPa, temperature_degC=temperature_degC)


def failure_from_hindsight(
    name: str, seen: Hindsight, *, stress_MPa: float | None = None, temperature_degC: float | None = None
) -> Failure:
    if seen.failure_s is None or seen.failure_s <= seen.loaded_s:
        raise AnalysisError("it does not end in a failure under load")
    if not seen.min_rate_per_s:
        raise AnalysisError("no creep rate stands out from its noise")
    life_s = seen.failure_s - seen.loaded_s
    age = _rounded((seen.curve.t_s - seen.loaded_s) / life_s)
    _, kept = np.unique(age, return_index=True)
    kept = kept[(age[kept] >= 0) & (age[kept] <= 1)]
    return Failure(
        name=name,
        life_s=life_s,
        min_rate_per_s=seen.min_rate_per_s,
        failure_strain=seen.failure_strain if seen.failure_strain and seen.failure_strain > 0 else None,
        stress_MPa=stress_MPa,
        temperature_degC=temperature_degC,
        shape=Shape(age[kept], _rounded(seen.curve.strain[kept])) if len(kept) > 1 else None,
    )


def learn_life_model(name: str, failures: Iterable[Failure], *, simulated: bool = False) -> LifeModel:
    return LifeModel(name, tuple(failures), simulated)


def _rounded(values: Floats) -> Floats:
    """To eight digits, which is more than any sensor gives, and halves the size of a model's file."""
    return np.array([float(f"{value:.8g}") for value in values.tolist()])
