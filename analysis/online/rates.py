"""Strain rates over windows of several widths, each with an honest error."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.online.disturbance import find_disturbance
from analysis.online.grid import CELLS, CENTRES, cell_means, quantile, records_before_cells, slope_weights
from analysis.online.points import COUNT, STRAIN, TIME
from analysis.online.screen import QUANTA

WIDTHS = (4, 8, 16, 32, 64)  # cells: from 3 % to 44 % of the age
SECONDARY_WIDTHS = WIDTHS[2:]  # a secondary rate has lasted a ninth of the age or more
LEAST_POINTS = 5
LEAST_RECORDS = 1.0  # in a window
CREDIBLE = 3.0  # standard errors above zero
CAUTION = 2.0  # standard errors, so that the lowest rate is not merely the luckiest
STEP_NOISES = 6.0  # standard deviations of one record, that a step may have left behind
PRECISE = 10.0  # standard errors above zero
YOUTH = CELLS // 6  # cells whose rates are too high to say anything of today's wobble
BUMP_QUANTILE, BUMP_SIGMAS = 0.85, 2.5  # that quantile of pure noise's bumps, in its standard deviations

STEP_REACH = 5  # cells on either side, whose median gain is what a cell should have gained
STEP_SIZE = 3.5  # times what most cells stay within
STEP_SHARE = 0.5  # of that median
MOST_STEPS = 3  # more are the way of this rig, such as the strokes of a pump
NOISE_POINTS = 64
ONE_SIGMA = 0.68  # of normal values lie within one standard deviation
_NEIGHBOURS = np.arange(CELLS - 1 - 2 * STEP_REACH)[:, None] + np.arange(2 * STEP_REACH + 1)


class Rate(NamedTuple):
    per_s: float
    at_s: float


class Windows(NamedTuple):
    """The rate over each run of some number of cells, and its standard error."""

    per_s: Floats
    error: Floats


@dataclass(frozen=True)
class Rates:
    """One stretch of the curve under one load, with the disturbances taken out."""

    t_s: Floats  # of the points
    strain: Floats
    count: Floats
    cell_s: float
    cells: Floats  # strain by cell
    doubt: Floats  # see Disturbance
    windows: dict[int, Windows]  # by width
    resolution: float
    noise: float  # of one record
    step_cells: list[int]  # where small steps were taken off

    def time_of(self, cell: float) -> float:
        """When this cell begins."""
        return float(self.t_s[0]) + cell * self.cell_s

    def cell_at(self, t_s: float) -> int:
        return min(max(int((t_s - self.t_s[0]) / self.cell_s), 0), CELLS - 1)

    def doubt_per_s(self, cell: int, width: int) -> Floats:
        return self.doubt[:, cell : cell + width] @ slope_weights(width) / self.cell_s

    def latest(self) -> float | None:
        """The rate over the shortest window up to now that gives it precisely, or else over the longest."""
        for per_s, error in self.windows.values():
            if abs(per_s[-1]) > PRECISE * error[-1]:
                break
        return float(per_s[-1]) if math.isfinite(error[-1]) else None

    def lowest(self, steps_s: Iterable[float]) -> Rate | None:
        """The lowest credible rate. Steps were taken off at `steps_s`, each only as well as noise allowed."""
        per_s, error = self.windows[WIDTHS[-1]]
        if not (per_s > CREDIBLE * error).any():
            return None  # among so many shorter windows, one rises by chance
        stepped = [*self.step_cells, *(self.cell_at(t_s) for t_s in steps_s if t_s > self.t_s[0])]
        best, lowest = math.inf, None
        for width in SECONDARY_WIDTHS:
            per_s, error = self.windows[width]
            at_most = np.where(per_s > CREDIBLE * error, per_s + CAUTION * error, np.inf)
            if stepped:
                holds_step = np.correlate(np.bincount(stepped, minlength=CELLS), np.ones(width)) > 0
                at_most += holds_step * STEP_NOISES * self.noise / (width * self.cell_s)
            cell = int(at_most.argmin())
            if at_most[cell] < best:
                best, lowest = at_most[cell], Rate(float(per_s[cell]), self.time_of(cell + width / 2))
        return lowest


def measure_rates(points: Floats, resolution: float, period_s: float, *, bent: bool) -> Rates | None:
    """None for too few points. `resolution` is the step of a converter or of a pump, or 0."""
    t_s, count = points[TIME], points[COUNT]
    if len(t_s) < LEAST_POINTS or t_s[-1] <= t_s[0]:
        return None
    (cells,) = cell_means(t_s, [points[STRAIN]])
    disturbance = find_disturbance(points, cells, period_s, bent)
    cells -= disturbance.in_cells
    strain = points[STRAIN] - disturbance.at_points
    noise = max(_noise(t_s, strain, count), resolution / 2)
    step_cells = []
    if (steps := _small_steps(cells, max(QUANTA * resolution, noise))) is not None:
        cells -= steps
        step_cells = np.flatnonzero(np.diff(steps)).tolist()
        strain -= np.interp(t_s, t_s[0] + CENTRES * (t_s[-1] - t_s[0]), steps)
    cell_s = float(t_s[-1] - t_s[0]) / CELLS
    windows = _windows(cells, records_before_cells(t_s, count), noise, cell_s)
    return Rates(t_s, strain, count, cell_s, cells, disturbance.doubt, windows, resolution, noise, step_cells)


def _windows(cells: Floats, records_before: Floats, noise: float, cell_s: float) -> dict[int, Windows]:
    windows, wobble = {}, 0.0
    for width in WIDTHS:
        per_s = np.correlate(cells, slope_weights(width)) / cell_s
        records = records_before[width:] - records_before[:-width]
        scatter = noise * math.sqrt(12) / (width * cell_s) / np.sqrt(np.maximum(records, LEAST_RECORDS))
        # A window twice as wide has less room to show its wobble, but has no less than white noise would.
        wobble = max(_wobble(per_s), wobble / 2**1.5)
        error = np.maximum(scatter, wobble)
        error[records < LEAST_RECORDS] = np.inf
        windows[width] = Windows(per_s, error)
    return windows


def _noise(t_s: Floats, strain: Floats, count: Floats) -> float:
    """The standard deviation of one record, from how far the last points lie off their neighbours' line."""
    t_s, strain, count = t_s[-NOISE_POINTS:], strain[-NOISE_POINTS:], count[-NOISE_POINTS:]
    span_s = t_s[2:] - t_s[:-2]
    later = np.divide(t_s[1:-1] - t_s[:-2], span_s, out=np.full(len(span_s), 0.5), where=span_s > 0)
    earlier = 1 - later
    off = strain[1:-1] - earlier * strain[:-2] - later * strain[2:]
    variances = off**2 / (1 / count[1:-1] + earlier**2 / count[:-2] + later**2 / count[2:])
    return math.sqrt(quantile(variances, ONE_SIGMA))


def _small_steps(cells: Floats, least: float) -> Floats | None:
    """By cell, the sum of the steps that hid in the scatter of records but stand out from their means."""
    gains = cells[1:] - cells[:-1]
    usual = np.sort(gains[_NEIGHBOURS])[:, STEP_REACH]
    extra = gains[STEP_REACH:-STEP_REACH] - usual
    size = np.abs(extra)
    stands_out = size > STEP_SIZE * quantile(size, BUMP_QUANTILE) + STEP_SHARE * np.abs(usual) + least / 2
    if not 0 < np.count_nonzero(stands_out[1:] > stands_out[:-1]) <= MOST_STEPS:
        return None
    # The grid smears a step over the cells beside it.
    in_step = np.convolve(stands_out, np.ones(3), "same") > 0
    steps = np.zeros(CELLS)
    steps[STEP_REACH + 1 : -STEP_REACH] = extra * in_step
    return np.cumsum(steps)


def _wobble(per_s: Floats) -> float:
    """The standard error of these rates, whatever the colour of the noise.

    A creep rate falls and then rises. Each rise that fell back again was noise, and shows how large noise is.
    """
    valley = np.maximum(np.minimum.accumulate(per_s), np.minimum.accumulate(per_s[::-1])[::-1])
    return quantile((per_s - valley)[YOUTH:], BUMP_QUANTILE) / BUMP_SIGMAS
