"""Strain rates over windows of several widths, each with an honest error."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.online.disturbance import find_disturbance
from analysis.online.grid import CELLS, cell_means, quantile, records_before_cells, slope_weights
from analysis.online.points import COUNT, STRAIN, TIME

WIDTHS = (4, 8, 16, 32, 64)  # cells: from 3 % to 44 % of the age
SECONDARY_WIDTHS = WIDTHS[2:]  # a secondary rate has lasted a ninth of the age or more
LEAST_POINTS = 5
LEAST_RECORDS = 2.0  # in a window
CREDIBLE = 3.0  # standard errors above zero
CAUTION = 2.0  # standard errors, so that the lowest rate is not merely the luckiest
PRECISE = 10.0  # standard errors above zero
YOUTH = CELLS // 6  # cells whose rates are too high to say anything of today's wobble
BUMP_QUANTILE, BUMP_SIGMAS = 0.85, 2.5  # that quantile of pure noise's bumps, in its standard deviations


class Rate(NamedTuple):
    per_s: float
    at_s: float


class Windows(NamedTuple):
    """The rate over each run of `width` cells, and its standard error."""

    width: int
    per_s: Floats
    error: Floats


@dataclass(frozen=True)
class Rates:
    """One stretch of the curve under one load, with the disturbances taken out."""

    t_s: Floats  # of the points
    strain: Floats
    cells: Floats  # strain by cell
    doubt: Floats  # see Disturbance
    windows: dict[int, Windows]
    noise: float

    @property
    def cell_s(self) -> float:
        return float(self.t_s[-1] - self.t_s[0]) / CELLS

    def time_of(self, cell: float) -> float:
        """When this cell begins."""
        return float(self.t_s[0]) + cell * self.cell_s

    def cell_at(self, t_s: float) -> int:
        return min(max(int((t_s - self.t_s[0]) / self.cell_s), 0), CELLS - 1)

    def doubt_per_s(self, cell: int, width: int) -> Floats:
        return self.doubt[:, cell : cell + width] @ slope_weights(width) / self.cell_s

    def latest(self) -> float | None:
        """The rate over the shortest window up to now that gives it precisely, or else over the longest."""
        for _, per_s, error in self.windows.values():
            if abs(per_s[-1]) > PRECISE * error[-1]:
                break
        return float(per_s[-1]) if math.isfinite(error[-1]) else None

    def lowest(self) -> Rate | None:
        """The lowest credible rate."""
        best, lowest = math.inf, None
        for width in SECONDARY_WIDTHS:
            _, per_s, error = self.windows[width]
            at_most = np.where(per_s > CREDIBLE * error, per_s + CAUTION * error, np.inf)
            cell = int(at_most.argmin())
            if at_most[cell] < best:
                best, lowest = at_most[cell], Rate(float(per_s[cell]), self.time_of(cell + width / 2))
        return lowest


def measure_rates(points: Floats, noise: float) -> Rates:
    """The points must span some time. `noise` is the standard deviation of one record."""
    t_s = points[TIME]
    cells = cell_means(t_s, points[STRAIN])
    disturbance = find_disturbance(points, cells)
    cells -= disturbance.in_cells
    records = records_before_cells(t_s, points[COUNT])
    cell_s = float(t_s[-1] - t_s[0]) / CELLS

    windows, wobble = {}, 0.0
    for width in WIDTHS:
        per_s = np.correlate(cells, slope_weights(width)) / cell_s
        inside = records[width:] - records[:-width]
        scatter = noise * np.sqrt(12 / np.maximum(inside, LEAST_RECORDS)) / (width * cell_s)
        # A window twice as wide has less room to show its wobble, but cannot have less than white noise would.
        wobble = max(_wobble(per_s), wobble / 2**1.5)
        error = np.where(inside >= LEAST_RECORDS, np.maximum(scatter, wobble), np.inf)
        windows[width] = Windows(width, per_s, error)
    return Rates(t_s, points[STRAIN] - disturbance.at_points, cells, disturbance.doubt, windows, noise)


def _wobble(per_s: Floats) -> float:
    """The standard error of these rates, whatever the colour of the noise.

    A creep rate falls and then rises. Each rise that fell back again was noise, and shows how large noise is.
    """
    valley = np.maximum(np.minimum.accumulate(per_s), np.minimum.accumulate(per_s[::-1])[::-1])
    return quantile((per_s - valley)[YOUTH:], BUMP_QUANTILE) / BUMP_SIGMAS
