"""A forecast counted from now, and in the words that people use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from analysis.life.cautions import NO_MODEL
from creepwatch.quantities import say_duration
from creepwatch.store.entities import CreepTest, State

_BASES = {
    "monkman-grant": "the Monkman-Grant relation of earlier failures",
    "shape": "the match of this curve with earlier failures",
    "acceleration": "the acceleration of this curve",
}


@dataclass(frozen=True)
class TimeLeft:
    best_s: float | None = None
    lo_s: float | None = None
    hi_s: float | None = None
    not_before: bool = False

    @classmethod
    def of(cls, test: CreepTest, update: Mapping[str, Any] | None, now: float) -> Self:
        if update is None or test.time_zero is None or test.state is not State.HOLDING:
            return cls()
        elapsed_s = now - test.time_zero
        best_s, lo_s, hi_s = (
            None if (time_s := update.get(key)) is None else max(0.0, time_s - elapsed_s)
            for key in ("failure_s", "failure_lo_s", "failure_hi_s")
        )
        return cls(best_s, lo_s, hi_s, bool(update.get("not_before")))

    def in_words(self) -> str:
        if self.best_s is None:
            return "no forecast yet"
        if self.not_before:
            return (
                f"no failure expected within {say_duration(self.lo_s)}"
                if self.lo_s
                else "no sign of failure yet"
            )
        if self.best_s == 0:
            return "failure is due any moment"
        return f"failure in about {say_duration(self.best_s)}{self._interval()}"

    def _interval(self) -> str:
        if self.lo_s is None or self.hi_s is None:
            return ""
        return (
            f" (between {say_between(self.lo_s, self.hi_s)})"
            if self.lo_s
            else f" (at most {say_duration(self.hi_s)})"
        )


def say_between(lo_s: float, hi_s: float) -> str:
    """Two durations, as in "2 and 5 days" or "20 h and 3 days"."""
    low, high = say_duration(lo_s), say_duration(hi_s)
    number, unit = low.split()
    return f"{number if high.endswith(f' {unit}') else low} and {high}"


def say_failure_in_gap(earliest_s: float, latest_s: float) -> str:
    if say_duration(earliest_s) == say_duration(latest_s):
        return f"in a gap, after {say_duration(latest_s)} under load"
    return f"in a gap, between {say_between(earliest_s, latest_s)} after loading"


def say_basis(update: Mapping[str, Any]) -> str | None:
    method = update.get("method")
    return None if method is None else _BASES.get(method, str(method))


def say_outlook(test: CreepTest, update: Mapping[str, Any] | None, now: float) -> str:
    under_load = say_duration(test.elapsed_s(now) or 0)
    match test.state:
        case State.ARMED:
            return "waiting for the load"
        case State.LOADING:
            return "being loaded"
        case State.FAILED:
            return f"failed after {under_load} under load"
        case State.UNLOADED:
            return f"recovering after {under_load} under load"
        case State.STOPPED:
            return f"stopped after {under_load} under load" if test.time_zero else "stopped before loading"
    if update and update["stage"] == "recovery":
        return "the load seems to be off"
    left = TimeLeft.of(test, update, now)
    if update and left.best_s is None and NO_MODEL in update["cautions"]:
        sign = "creep is accelerating" if update["stage"] == "tertiary" else "no sign of failure"
        return f"{sign}; an early forecast needs a life model"
    return left.in_words()
