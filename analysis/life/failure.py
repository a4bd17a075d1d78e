"""One earlier failure: its facts, and its condensed curve."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from analysis.arrays import Floats
from analysis.errors import AnalysisError


@dataclass(frozen=True, eq=False)
class Shape:
    """A whole creep curve, condensed. `age` is time as a fraction of the life, and rises strictly."""

    age: Floats
    strain: Floats

    def __post_init__(self) -> None:
        if self.age.ndim != 1 or self.age.shape != self.strain.shape or len(self.age) < 2:
            raise AnalysisError("a shape needs two lists of equal length, `age` and `strain`")
        if not np.isfinite([self.age, self.strain]).all():
            raise AnalysisError("a shape holds something that is not a number")
        if self.age[0] < 0 or self.age[-1] > 1 or (np.diff(self.age) <= 0).any():
            raise AnalysisError("a shape's `age` must rise from 0 to 1")


@dataclass(frozen=True)
class Failure:
    """A test that ran to rupture. One that is known only from a table has no shape."""

    name: str
    life_s: float
    min_rate_per_s: float
    failure_strain: float | None = None
    stress_MPa: float | None = None
    temperature_degC: float | None = None
    shape: Shape | None = None

    def __post_init__(self) -> None:
        positive = {
            "life": self.life_s,
            "minimum rate": self.min_rate_per_s,
            "strain at failure": self.failure_strain,
        }
        for what, value in positive.items():
            if value is not None and not 0 < value < math.inf:
                raise AnalysisError(f"{self.name}: the {what} must be above zero, not {value:g}")
        if not all(math.isfinite(value or 0) for value in (self.stress_MPa, self.temperature_degC)):
            raise AnalysisError(f"{self.name}: the stress and the temperature must be numbers")

    @property
    def identity(self) -> tuple[str, ...]:
        """The same for one curve under any name. Rows of a table may agree by chance, so names count."""
        return f"{self.life_s:.5e}", f"{self.min_rate_per_s:.2e}", "" if self.shape else self.name

    def as_dict(self) -> dict[str, Any]:
        shape = self.shape and {"age": self.shape.age.tolist(), "strain": self.shape.strain.tolist()}
        return vars(self) | {"shape": shape}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        optional = ("failure_strain", "stress_MPa", "temperature_degC")
        shape = stored.get("shape")
        return cls(
            name=str(stored["name"]),
            life_s=float(stored["life_s"]),
            min_rate_per_s=float(stored["min_rate_per_s"]),
            **{key: float(stored[key]) for key in optional if stored.get(key) is not None},
            shape=Shape(np.array(shape["age"], float), np.array(shape["strain"], float)) if shape else None,
        )
