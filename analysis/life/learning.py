"""From finished tests to a life model."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from analysis.arrays import Floats
from analysis.errors import AnalysisError
from analysis.life.failure import Failure, Shape
from analysis.life.model import LifeModel

# Bins of 1.25 % of life in the middle, and of 5 % of the distance to the nearer end elsewhere.
_BIN_EDGES = expit(np.arange(-9, 7.01, 0.05))


def failure_from_curve(
    name: str,
    t_s: ArrayLike,
    strain: ArrayLike,
    *,
    stress_MPa: float | None = None,
    temperature_degC: float | None = None,
) -> Failure:
    """What a curve teaches, given that it ends in rupture. Times are in seconds since loading."""
    times, strains = np.asarray(t_s, dtype=float), np.asarray(strain, dtype=float)
    life_s = float(times.max())
    shape = _condensed(times / life_s, strains)
    middles = np.arange(0.05, 0.951, 0.01)
    ends = np.interp([middles - 0.05, middles + 0.05], shape.age, shape.strain)
    rates = (ends[1] - ends[0]) / (0.1 * life_s)
    if not (rates > 0).any():
        raise AnalysisError(f"{name}: the strain never rises")
    rate = float(rates[rates > 0].min())
    return Failure(name, life_s, rate, float(strains[times.argmax()]), stress_MPa, temperature_degC, shape)


def learn_life_model(name: str, failures: Iterable[Failure], *, simulated: bool = False) -> LifeModel:
    return LifeModel(name, tuple(failures), simulated)


def _condensed(age: Floats, strain: Floats) -> Shape:
    bins = np.searchsorted(_BIN_EDGES, age)
    count = np.bincount(bins)
    used = count > 0
    return Shape(np.bincount(bins, age)[used] / count[used], np.bincount(bins, strain)[used] / count[used])
