"""What short-term pull-out tests of any anchor measure, without a model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.errors import AnalysisError
from analysis.estimate import Estimate, mean_of, variation_of
from analysis.hold import noise_of, without_spikes

MIN_RECORDS = 5
_THINNED_POINTS = 400
_PAST_PEAK = 0.9  # the load must have fallen to this share of the peak for it to be one
_SHARP = 0.005  # of the range: the least noise to assume, so that a sharp peak is not taken for a spike
_DENSE = 100  # with fewer records a spike cannot be told from a sharp peak


@dataclass(frozen=True)
class PullOut:
    """A load-displacement curve, up to its largest displacement and thinned."""

    displacement_mm: Floats
    load_N: Floats
    peak_load_N: float
    displacement_at_peak_mm: float

    @property
    def passed_peak(self) -> bool:
        return bool(self.load_N[-1] < _PAST_PEAK * self.peak_load_N)

    def post_peak_displacement_mm(self, load_N: float) -> float:
        """Where the load first falls back to `load_N`."""
        if load_N >= self.peak_load_N:
            raise AnalysisError(
                f"{load_N / 1e3:.4g} kN is not below the test's peak, {self.peak_load_N / 1e3:.4g} kN"
            )
        later = self.displacement_mm > self.displacement_at_peak_mm
        displacement = np.append(self.displacement_at_peak_mm, self.displacement_mm[later])
        load = np.append(self.peak_load_N, self.load_N[later])
        if load.min() > load_N:
            raise AnalysisError(
                f"the load falls only to {load.min() / 1e3:.4g} kN, not to {load_N / 1e3:.4g} kN"
            )
        below = int(np.argmax(load <= load_N))
        return float(np.interp(load_N, load[[below, below - 1]], displacement[[below, below - 1]]))


def measure_pullout(displacement_mm: Floats, load_N: Floats) -> PullOut:
    known = np.isfinite(displacement_mm) & np.isfinite(load_N)
    if known.sum() < MIN_RECORDS:
        raise AnalysisError(f"a pull-out curve needs {MIN_RECORDS} records, and there are {known.sum()}")
    u, load = displacement_mm[known], load_N[known]
    if u.size >= _DENSE:
        u, load = (without_spikes(each, max(noise_of(each), _SHARP * np.ptp(each))) for each in (u, load))
    load = load if load.max() >= -load.min() else -load
    u = u if u[np.argmax(load)] >= u[0] else -u
    peak = int(np.argmax(load))
    if load[peak] <= max(load[0], 0) or u[peak] == u[0]:
        raise AnalysisError("the load does not rise with the displacement, so this is no pull-out curve")
    end = peak + int(np.argmax(u[peak:])) + 1
    # Spans of equal length along the curve keep a steep rise as well as a long tail.
    rise = np.maximum.accumulate(load[:end]) / load[peak]
    travel = (np.maximum.accumulate(u[:end]) - u[0]) / (u[:end].max() - u[0])
    length = rise + travel + np.arange(end) / end
    _, span, count = np.unique(
        np.round(length * _THINNED_POINTS / 3), return_inverse=True, return_counts=True
    )
    thin_u, thin_load = np.bincount(span, u[:end]) / count, np.bincount(span, load[:end]) / count
    return PullOut(thin_u, thin_load, float(load[peak]), float(u[peak]))


@dataclass(frozen=True)
class Capacity:
    """Means over a series, with confidence bounds that are infinite for a single test."""

    tests: tuple[PullOut, ...]
    capacity_N: Estimate
    variation: float | None  # the capacity's coefficient of variation
    displacement_at_peak_mm: Estimate

    def failure_displacement_mm(self, sustained_load_N: float) -> Estimate:
        """The post-peak displacement at this load: where a sustained test may be expected to fail.

        Tests that did not record that load after their peak are left out.
        """
        found, reasons = [], []
        for test in self.tests:
            try:
                found.append(test.post_peak_displacement_mm(sustained_load_N))
            except AnalysisError as error:
                reasons.append(str(error))
        if not found:
            raise AnalysisError(
                f"no pull-out test gives a post-peak displacement: {reasons[0]}. "
                "The displacement at peak load is the conservative stand-in"
            )
        return mean_of(found)


def mean_capacity(tests: Sequence[PullOut]) -> Capacity:
    if not tests:
        raise AnalysisError("a capacity needs at least one pull-out test")
    peaks = [test.peak_load_N for test in tests]
    at_peak = mean_of([test.displacement_at_peak_mm for test in tests])
    return Capacity(tuple(tests), mean_of(peaks), variation_of(peaks), at_peak)
