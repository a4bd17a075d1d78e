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
from analysis.online.points import STRAIN
from analysis.online.rates import PRECISE, Rate, Rates

NOISES = 6.0  # a move of so many standard deviations of one record is real
RECOVERED = 0.1  # of the strain: a curve that has fallen so far is unloaded
AFTER_DROP = 0.02  # of a step back: so much creep after it tells recovery from a re-seated sensor
LEAST_FALL = 5e-4
STILL_FALLEN = 0.75  # of the deepest fall
STEADY_LAGS = {16: 28, 32: 48}  # cells: windows of these widths are compared with those so much earlier
LEVEL_EXPONENT = 0.35  # a rate that falls as a smaller power of time is level; primary creep has 0.5 to 1
LIKE_LENGTH = 4.0  # two holds are of like length within this factor
NO_LONGER_STEADY = 0.6  # of the rate at which creep had seemed steady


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
    steady_per_s: float = 0.0
    lowest: Rate | None = None
    longest_hold: Secondary | None = None
    onset: Onset | None = None

    def update(self, history: History, now_s: float) -> Rates | None:
        """Judge the curve again. Gives its rates, where the present hold has enough points for them."""
        unloaded = self._is_unloaded(history)
        if self.stage is Stage.RECOVERY and not unloaded and not history.load.measured:
            history.start_hold(now_s)
        rates = history.rates(bent=self.onset is not None)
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
        if history.load.measured:
            history.drop = None
            fallen = history.points.table[STRAIN].max(initial=-math.inf) - history.strain > real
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
        self.lowest = rates.lowest(step.t_s for step in history.steps) if rates else None
        longest, stress_MPa = self.longest_hold, history.load.held_MPa
        lasted_s = rates.cell_s * CELLS if rates else 0.0
        if longest and longest.since_s != history.hold_s:
            same_load = not abs(stress_MPa - longest.stress_MPa) > LOAD_STEP * longest.stress_MPa
            young = lasted_s < longest.lasted_s / LIKE_LENGTH
            if same_load and lasted_s < LIKE_LENGTH * longest.lasted_s:
                self.lowest = longest.rate if young or not self.lowest else min(self.lowest, longest.rate)
                return
            if lasted_s < longest.lasted_s:
                return
        if self.lowest:
            self.longest_hold = Secondary(self.lowest, stress_MPa, history.hold_s, lasted_s)

    def _update_onset(self, history: History, rates: Rates, now_s: float) -> None:
        if self.onset is None and history.load.rising:
            return
        if self.onset is None:
            creep = rates.cells[-1] - rates.cells[1] + _creep_before(history)
            self.onset = detect_onset(rates, now_s, history.settled_s, creep)
        elif has_subsided(rates, self.onset):
            self.stage, self.steady_per_s, self.onset = Stage.SECONDARY, self.onset.base_per_s, None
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
        return Stage.SECONDARY if self._is_steady(rates) else Stage.PRIMARY

    def _is_steady(self, rates: Rates) -> bool:
        """Creep is secondary from when its rate stops falling, until it has clearly fallen again."""
        if self.stage is Stage.SECONDARY:
            per_s, error = rates.windows[max(STEADY_LAGS)]
            return bool(per_s[-1] + 2 * error[-1] > NO_LONGER_STEADY * self.steady_per_s)
        self.steady_per_s = self.lowest.per_s if self.lowest else 0.0
        return bool(self.lowest) and any(_has_levelled(rates, *pair) for pair in STEADY_LAGS.items())


def _has_levelled(rates: Rates, width: int, lag: int) -> bool:
    """Whether the rate has surely fallen less than primary creep would since `lag` cells ago."""
    per_s, error = rates.windows[width]
    now, before = per_s[-1], per_s[-1 - lag]
    allowed = (1 - lag / (CELLS - width / 2)) ** -LEVEL_EXPONENT
    if not (before + 2 * error[-1] < allowed * now and before > PRECISE * error[-1]):
        return False
    # The straight line across a gap in the records only looks level.
    first = max(int(rates.t_s.searchsorted(rates.time_of(CELLS - width - lag))) - 1, 0)
    return bool(np.diff(rates.t_s[first:]).max() < width * rates.cell_s / 2)


def _creep_before(history: History) -> float:
    """The strain that earlier holds added, from the end of the first hundredth of their time."""
    return max(history.strain_at(history.hold_s) - history.strain_at(history.hold_s / 100), 0.0)


def _has_fallen(strain: Floats, real: float, had_fallen: bool) -> bool:
    """Whether the strain is well below its peak, and not on its way back up."""
    held = np.minimum(strain[1:], strain[:-1]) if len(strain) > 1 else strain
    peak = int(held.argmax())
    fall = held[peak] - strain[-1]
    if had_fallen:
        return bool(fall > STILL_FALLEN * (held[peak] - strain[peak:].min()))
    return bool(fall > max(RECOVERED * abs(held[peak]), 2 * real, LEAST_FALL))
