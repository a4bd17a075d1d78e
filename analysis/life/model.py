"""A life model: the earlier failures of a material, and what follows from them."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from analysis.errors import AnalysisError
from analysis.life.failure import Failure
from analysis.life.matching import ShapeFamily, family_of
from analysis.life.relation import MonkmanGrant, fit_monkman_grant

FORMAT = "creepwatch life model"
VERSION = 1


class Span(NamedTuple):
    """The range of some quantity over the earlier failures."""

    lowest: float
    highest: float


def _span_of(values: Iterable[float | None]) -> Span | None:
    known = [value for value in values if value is not None]
    return Span(min(known), max(known)) if known else None


@dataclass(frozen=True)
class LifeModel:
    """Holds only what was observed. Every fit is derived from that, so a new method can use an old model."""

    name: str
    failures: tuple[Failure, ...]
    simulated: bool = False

    def __post_init__(self) -> None:
        if not self.failures:
            raise AnalysisError("a life model needs at least one test that ran to failure")

    @cached_property
    def monkman_grant(self) -> MonkmanGrant:
        return fit_monkman_grant([f.min_rate_per_s for f in self.failures], [f.life_s for f in self.failures])

    @cached_property
    def modified_monkman_grant(self) -> MonkmanGrant | None:
        """The same relation for life ÷ strain at failure (Dobeš and Milička, 1976)."""
        pairs = [(f.min_rate_per_s, f.life_s / f.failure_strain) for f in self.failures if f.failure_strain]
        return fit_monkman_grant(*zip(*pairs, strict=True)) if pairs else None

    @cached_property
    def typical_failure_strain(self) -> float | None:
        strains = [failure.failure_strain for failure in self.failures if failure.failure_strain]
        return statistics.geometric_mean(strains) if strains else None

    @cached_property
    def rates_per_s(self) -> Span:
        rates = [failure.min_rate_per_s for failure in self.failures]
        return Span(min(rates), max(rates))

    @cached_property
    def stresses_MPa(self) -> Span | None:
        return _span_of(failure.stress_MPa for failure in self.failures)

    @cached_property
    def temperatures_degC(self) -> Span | None:
        return _span_of(failure.temperature_degC for failure in self.failures)

    @cached_property
    def shapes(self) -> ShapeFamily | None:
        return family_of(self.failures)

    def as_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": VERSION,
            "name": self.name,
            "simulated": self.simulated,
            "failures": [failure.as_dict() for failure in self.failures],
        }

    @classmethod
    def from_dict(cls, stored: Any) -> Self:
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise AnalysisError("it is not a life model. Make one with `creepwatch fit life`")
        version = stored.get("version")
        if not isinstance(version, int | float) or version < 1:
            raise AnalysisError("the life model is damaged: its format version is missing, or not a number")
        if version > VERSION:
            raise AnalysisError(
                f"the life model has format version {version}, and this creepwatch reads "
                f"version {VERSION}. Upgrade creepwatch"
            )
        try:
            failures = tuple(Failure.from_dict(failure) for failure in stored["failures"])
            return cls(str(stored["name"] or ""), failures, bool(stored["simulated"]))
        except KeyError as error:
            raise AnalysisError(f"the life model is damaged: the key {error} is missing") from None
        except (TypeError, ValueError, AttributeError, OverflowError) as error:
            raise AnalysisError(f"the life model is damaged: {error}") from None
