"""Turns records into a clean curve, and knows since when the present load has been on."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from analysis.online.load import Load
from analysis.online.points import STRAIN, TIME, Points
from analysis.online.rates import Rates, measure_rates
from analysis.online.record import Record
from analysis.online.rupture import Rupture
from analysis.online.screen import Screen, Step

LOADING_STEP = 1.0  # a step that adds this share to the strain is the load going on
UNSETTLING_STEP = 0.02  # of the strain: such a step forward may be more load, with its own primary creep
UNLOADING_STEP = 0.1  # of the strain: such a step back may be the load coming off
CYCLE_STEPS = 3  # so many like steps forward are a pump at work
ALIKE = 1.6  # ratio of their sizes
MOST_STEPS = 8
BRIEF_DROP = 1.05  # a drop that is undone before the age has grown by this factor begins no new hold
CREPT_NOISES = 10.0  # standard deviations of one record: a curve that has gained so much is under load
CALM_FOR = 2e-4  # of the age
CALM_LOAD = 0.02  # of the load


class Calm(NamedTuple):
    """Records within these bounds tell nothing new and only join the means, which makes dense ones cheap."""

    until_s: float
    lowest: float
    highest: float
    lowest_MPa: float
    highest_MPa: float


_NOT_CALM = Calm(0.0, 0.0, 0.0, 0.0, 0.0)


@dataclass
class History:
    points: Points
    screen: Screen = field(default_factory=Screen)
    load: Load = field(default_factory=Load)
    rupture: Rupture = field(default_factory=Rupture)
    calm: Calm = _NOT_CALM
    steps: list[Step] = field(default_factory=list)  # the last ones taken off
    hold_s: float = 0.0  # when the present load went on
    settled_s: float = 0.0  # when the curve last stepped forward
    drop: Step | None = None  # a step back that is not yet known for a re-seated sensor
    strain: float = math.nan  # the last that was believed

    def add(self, record: Record) -> None:
        t_s, strain, stress_MPa, _ = record
        until_s, lowest, highest, lowest_MPa, highest_MPa = self.calm
        if (
            t_s < until_s
            and lowest < strain < highest
            and not (stress_MPa < lowest_MPa or stress_MPa > highest_MPa)
        ):
            self.points.add([record])
        else:
            self._examine(record)

    def _examine(self, record: Record) -> None:
        self.calm = _NOT_CALM
        if not math.isnan(record.stress_MPa) and self.load.update(record.stress_MPa):
            self.points.add(self.screen.believe_doubted())
            self.start_hold(record.t_s)
        if math.isnan(record.strain):
            return
        self.rupture.update(record, self.load)
        believed, step = self.screen.update(record)
        if step:
            self._take_step(step, believed[0].strain - step.size - self.points.offset)
        if len(believed) > 1 and not self.points.table.size and not self.points.pending:
            # The first records come together, but the curve bends too fast there for one mean.
            for early in believed:
                self.points.add([early])
                self.points.close()
        else:
            self.points.add(believed)
        if believed:
            self.strain = believed[-1].strain - self.points.offset
        if believed and not (self.load.strays or self.rupture.watchful):
            self.calm = self._calm_around(record)

    def _calm_around(self, record: Record) -> Calm:
        t_s, strain, stress_MPa, _ = record
        near, near_MPa = self.screen.calm, CALM_LOAD * abs(stress_MPa)
        until_s = (1 + CALM_FOR) * t_s
        return Calm(until_s, strain - near, strain + near, stress_MPa - near_MPa, stress_MPa + near_MPa)

    def start_hold(self, t_s: float) -> None:
        """Judge the curve afresh from this time on."""
        self.points.close()
        self.hold_s, self.drop, self.steps = t_s, None, []

    def _take_step(self, step: Step, strain_before: float) -> None:
        if self.drop and step.size > -self.drop.size / 2:
            self._undo_drop(self.drop, step)
        elif step.size > LOADING_STEP * abs(strain_before) and not self._has_crept():
            self.start_hold(step.t_s)
        elif not self._is_cycle(step):
            self.points.take_off(step.size)
            self.steps = [*self.steps[1 - MOST_STEPS :], step]
            if step.size > UNSETTLING_STEP * abs(strain_before):
                self.settled_s = step.t_s
            elif -step.size > UNLOADING_STEP * abs(strain_before) and self.drop is None:
                self.drop = step

    def _undo_drop(self, drop: Step, step: Step) -> None:
        """The load, or the sensor, is back: the curve goes on from where it was before the drop."""
        self.points.take_off(step.size)
        self.drop, self.settled_s = None, step.t_s
        if step.t_s > BRIEF_DROP * drop.t_s:
            self.start_hold(step.t_s)

    def _has_crept(self) -> bool:
        strain = self.points.since(self.hold_s)[STRAIN]
        return len(strain) > 1 and bool(strain[-1] - strain[0] > CREPT_NOISES * self.screen.noise)

    def _is_cycle(self, step: Step) -> bool:
        """Taking off the quick strokes of a sawtooth would leave its slow ones behind as a false rate."""
        alike = [earlier for earlier in self.steps if 1 / ALIKE < earlier.size / step.size < ALIKE]
        if step.size < 0 or len(alike) + 1 < CYCLE_STEPS:
            return False
        for earlier in alike:
            self.points.put_back(*earlier)
            self.steps.remove(earlier)
        self.screen.stroke = step.size
        self.settled_s = self.hold_s
        return True

    def rates(self, *, bent: bool) -> Rates | None:
        """The rates of the present hold, once it has enough points."""
        return measure_rates(
            self.points.since(self.hold_s), self.screen.resolution, self.points.period_s, bent=bent
        )

    def strain_at(self, t_s: float) -> float:
        table = self.points.table
        return float(table[STRAIN, max(int(table[TIME].searchsorted(t_s)) - 1, 0)])
