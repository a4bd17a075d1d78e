"""The stage, the rates and the onset that the curve so far supports."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.curve import Stage
from analysis.online.grid import CELLS
from analysis.online.history import History
from analysis.online.load import LOAD_STEP
from analysis.online.onset import Onset, detect_onset, has_subsided, offset_onset_s
from analysis.online.points import STRAIN, TIME
from analysis.online.rates import LEAST_POINTS, Rate, Rates, measure_rates

NOISES = 6.0  # a move of so many standard deviations of one record is real
RECOVERED = 0.1  # of the strain: a curve that has fallen so far is unloaded
AFTER_DROP = 0.02  # of a step back: so much creep after it tells recovery from a re-seated sensor
LEAST_FALL = 1e-4
STEADY, NO_LONGER_STEADY = 1.12, 1.3  # the rate a third of the age ago, over the rate now


@dataclass(frozen=True)
class Secondary:
    """The lowest rate of one hold."""

    rate: Rate
    stress_MPa: float
    since_s: float
    lasted_s: float


@dataclass
class Assessment:
    stage: Stage = Stage.PRIMARY
    rate_per_s: float | None = None
    lowest: Rate | None = None
    longest_hold: Secondary | None = None
    onset: Onset | None = None

    def update(self, history: History, now_s: float) -> Rates | None:
        """Judge the curve again. Gives its rates, where the present hold has enough points for them."""
        unloaded = self._is_unloaded(history)
        if self.stage is Stage.RECOVERY and not unloaded and not history.load.count:
            history.start_hold(now_s)
        points = history.points.since(history.hold_s)
        spans_time = points.shape[1] >= LEAST_POINTS and points[TIME, -1] > points[TIME, 0]
        rates = measure_rates(points, history.screen.noise) if spans_time else None
        self.rate_per_s = rates.latest() if rates else None
        if unloaded:
            self.stage = Stage.RECOVERY
            return rates
        if history.drop is None:
            self._update_lowest(history, rates)
            if rates:
                self._update_onset(history, rates, now_s)
        self.stage = self._stage(history, rates)
        return rates

    def _is_unloaded(self, history: History) -> bool:
        strain = history.points.since(history.hold_s)[STRAIN]
        real = NOISES * history.screen.noise
        if history.load.count and history.load.scatter_MPa:
            history.drop = None
            fallen = history.points.table[STRAIN].max() - history.strain > real
            return history.load.removed and (fallen or self.stage is Stage.RECOVERY)
        if not len(strain):
            return False
        if history.drop:
            crept = strain[-1] - history.strain_at(history.drop.t_s)
            enough = max(real, -AFTER_DROP * history.drop.size)
            if crept < enough:
                return bool(crept < (0 if self.stage is Stage.RECOVERY else -enough))
            history.drop = None
        return _has_fallen(strain, real, self.stage is Stage.RECOVERY)

    def _update_lowest(self, history: History, rates: Rates | None) -> None:
        """A test that is unloaded and loaded again to the same stress keeps its secondary rate."""
        self.lowest = rates.lowest() if rates else None
        longest, stress_MPa = self.longest_hold, history.load.held_MPa
        lasted_s = rates.cell_s * CELLS if rates else 0.0
        if longest and longest.since_s != history.hold_s:
            same_load = not abs(stress_MPa - longest.stress_MPa) > LOAD_STEP * longest.stress_MPa
            young = lasted_s < longest.lasted_s / 4
            if same_load and lasted_s < 4 * longest.lasted_s:
                self.lowest = longest.rate if young or not self.lowest else min(self.lowest, longest.rate)
                return
            if lasted_s < longest.lasted_s:
                return
        if self.lowest:
            self.longest_hold = Secondary(self.lowest, stress_MPa, history.hold_s, lasted_s)

    def _update_onset(self, history: History, rates: Rates, now_s: float) -> None:
        if self.onset is None:
            creep = rates.cells[-1] - rates.cells[0] + _creep_before(history)
            self.onset = detect_onset(rates, now_s, history.settled_s, creep)
        elif has_subsided(rates, self.onset):
            self.onset = None
        if self.onset and self.onset.offset_s is None:
            self.onset = replace(self.onset, offset_s=offset_onset_s(rates, self.onset))

    def _stage(self, history: History, rates: Rates | None) -> Stage:
        if self.onset:
            return Stage.TERTIARY
        if history.drop:
            return Stage.PRIMARY if self.stage is Stage.RECOVERY else self.stage
        load = history.load
        if load.rising and load.held_MPa >= load.full_MPa * (1 - LOAD_STEP) and self.stage is Stage.LOADING:
            return Stage.LOADING
        if rates is None:
            return Stage.LOADING if history.hold_s and not math.isnan(load.held_MPa) else Stage.PRIMARY
        _, per_s, error = rates.windows[32]
        now, before = per_s[-1], per_s[-1 - CELLS // 3]
        if self.stage is Stage.SECONDARY:
            steady = before < NO_LONGER_STEADY * now + 2 * error[-1]
        else:
            steady = before + 2 * error[-1] < STEADY * now and before > 0
        return Stage.SECONDARY if steady and self.lowest else Stage.PRIMARY


def _creep_before(history: History) -> float:
    """The strain that earlier holds added, from the end of the first hundredth of their time."""
    return max(history.strain_at(history.hold_s) - history.strain_at(history.hold_s / 100), 0.0)


def _has_fallen(strain: Floats, real: float, had_fallen: bool) -> bool:
    """Whether the strain is well below its peak, and not half way back up."""
    held = np.minimum(strain[1:], strain[:-1]) if len(strain) > 1 else strain
    peak = int(held.argmax())
    fall = held[peak] - strain[-1]
    if had_fallen:
        return bool(fall > (held[peak] - strain[peak:].min()) / 2)
    return bool(fall > max(RECOVERED * abs(held[peak]), 2 * real, 5 * LEAST_FALL))
