"""Runs a simulated curve past a monitor, and says what came of it."""

from dataclasses import dataclass

from creepwatch.monitor import Monitor
from tests.analysis.curves import Simulated


@dataclass(frozen=True)
class Watched:
    curve: Simulated
    lines: list

    @property
    def alerts(self):
        return [kind for line in self.lines for kind in line["alerts"]]

    def raised(self, kind):
        """When, as shares of the duration."""
        return [line["t_s"] / self.curve.t_s[-1] for line in self.lines if kind in line["alerts"]]

    def at(self, share):
        return next(line for line in reversed(self.lines) if line["t_s"] <= share * self.curve.t_s[-1])


def watch(curve, model=None, **settings):
    return Watched(curve, Monitor(model, **settings).feed(*curve.columns))
