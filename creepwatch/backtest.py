"""How the forecast would have done on a lab's own tests, each replayed with a model of the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alerts.creep_rules import FAILED, FAILURE_SOON, TERTIARY_ONSET
from analysis.life.interval import Interval
from analysis.life.model import LifeModel
from creepwatch.errors import CreepwatchError
from creepwatch.files.table import Progress, no_progress
from creepwatch.fits.past_tests import PastTest
from creepwatch.monitor import Monitor

AGES = (0.25, 0.5, 0.75, 0.9)  # fractions of life

Line = dict[str, Any]


@dataclass(frozen=True)
class Snapshot:
    """What was forecast at one fraction of a test's life."""

    age: float
    life_s: float
    forecast: Interval | None
    mg_failure_s: float | None
    method: str | None

    @property
    def error(self) -> float | None:
        """Positive if the forecast was too late."""
        return self.forecast.median_s / self.life_s - 1 if self.forecast else None

    @property
    def mg_error(self) -> float | None:
        return self.mg_failure_s / self.life_s - 1 if self.mg_failure_s else None

    @property
    def held(self) -> bool | None:
        return self.forecast.lo_s <= self.life_s <= self.forecast.hi_s if self.forecast else None

    @property
    def width(self) -> float | None:
        return (self.forecast.hi_s - self.forecast.lo_s) / self.life_s if self.forecast else None


@dataclass(frozen=True)
class Trial:
    """One test, replayed. `life_s` is None if it has not failed."""

    name: str
    life_s: float | None
    lines: list[Line] = field(repr=False)

    def at(self, age: float) -> Snapshot:
        """Of a test that failed."""
        life_s = self.life_s or 0.0
        line = next((line for line in reversed(self.lines) if line["t_s"] <= age * life_s), {})
        times = [line.get(key) for key in ("failure_lo_s", "failure_s", "failure_hi_s")]
        forecast = None if None in times else Interval._make(times)
        return Snapshot(age, life_s, forecast, line.get("mg_failure_s"), line.get("method"))

    def first_s(self, kind: str) -> float | None:
        """When this alert was first raised."""
        return next((line["t_s"] for line in self.lines if kind in line["alerts"]), None)

    def notice_s(self, kind: str) -> float | None:
        """How long before rupture this alert was first raised, if it was raised before."""
        raised_s = self.first_s(kind)
        return (
            self.life_s - raised_s
            if self.life_s and raised_s is not None and raised_s < self.life_s
            else None
        )

    @property
    def alerts(self) -> list[str]:
        return [kind for kind in (TERTIARY_ONSET, FAILURE_SOON, FAILED) if self.first_s(kind) is not None]


@dataclass(frozen=True)
class Accuracy:
    """Over the tests that had a forecast at this age. Errors and widths are shares of the life."""

    age: float
    forecasts: int
    median_error: float | None
    error_90th_percentile: float | None
    mg_median_error: float | None
    held: float | None
    median_width: float | None


@dataclass(frozen=True)
class Backtest:
    failures: list[Trial]
    survivors: list[Trial]

    def accuracy(self, age: float) -> Accuracy:
        seen = [trial.at(age) for trial in self.failures]
        held = [each.held for each in seen if each.held is not None]
        return Accuracy(
            age=age,
            forecasts=len(held),
            median_error=_quantile([each.error for each in seen], 0.5),
            error_90th_percentile=_quantile([each.error for each in seen], 0.9),
            mg_median_error=_quantile([each.mg_error for each in seen], 0.5),
            held=sum(held) / len(held) if held else None,
            median_width=_quantile([each.width for each in seen], 0.5),
        )


def backtest(
    tests: Sequence[PastTest],
    new_monitor: Callable[[LifeModel | None], Monitor] = Monitor,
    progress: Progress = no_progress,
) -> Backtest:
    """Replay each curve as the daemon would have seen it. A failure without one only serves in the models."""
    curves = [(test, test.curve) for test in tests if test.curve]
    if not any(test.failure for test, _ in curves):
        raise CreepwatchError("a backtest replays curves that end in failure, and none was given")
    result = Backtest([], [])
    for done, (test, curve) in enumerate(curves, start=1):
        others = tuple(other.failure for other in tests if other.failure and other is not test)
        monitor = new_monitor(LifeModel("the others", others) if others else None)
        lines = monitor.feed(curve.t_s, curve.strain, curve.stress_MPa, curve.temperature_degC)
        trial = Trial(test.name, test.failed_at_s, lines)
        (result.failures if test.failure else result.survivors).append(trial)
        progress(done / len(curves))
    return result


def _quantile(values: Sequence[float | None], share: float) -> float | None:
    sizes = [abs(value) for value in values if value is not None]
    return float(np.quantile(sizes, share)) if sizes else None
