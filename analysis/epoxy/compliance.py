"""Creep compliance, the creep coefficient, and whether creep is proportional to stress."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.errors import AnalysisError
from analysis.estimate import LEVEL, Estimate
from analysis.hold import Hold, Thinned, find_hold
from analysis.regression import t_factor

_SAME_STRESS = 0.05
_COMPARED_TIMES = 50
_FEWEST_POINTS = 6


@dataclass(frozen=True)
class Creep:
    """One specimen under constant stress. `points` is its strain, thinned."""

    hold: Hold
    points: Thinned
    stress_MPa: float
    elastic_strain: float

    @property
    def t_s(self) -> Floats:
        return self.points.t_s

    @property
    def compliance_per_MPa(self) -> Floats:
        return self.points.deformation / self.stress_MPa

    @property
    def creep_coefficient(self) -> Floats:
        return self.points.deformation / self.elastic_strain - 1

    def compliance_at(self, t_s: float) -> Estimate:
        """Its bounds cover the sensor's noise alone, as do those of `creep_coefficient_at`."""
        if not self.hold.t_s[0] <= t_s <= self.hold.duration_s:
            raise AnalysisError(
                f"the load was held and measured from {self.hold.t_s[0] / 3600:.4g} h to "
                f"{self.hold.duration_s / 3600:.4g} h, which does not include {t_s / 3600:.4g} h"
            )
        # The last mean lies a little before the last record, so the curve is carried on to it.
        t, strain = self.t_s, self.points.deformation
        rate = (strain[-1] - strain[-3]) / (t[-1] - t[-3])
        value = np.interp(t_s, t, strain) + rate * max(t_s - t[-1], 0)
        error = self.hold.noise / math.sqrt(np.interp(t_s, t, self.points.count))
        return Estimate.around(value, t_factor(LEVEL, self.hold.t_s.size) * error).times(1 / self.stress_MPa)

    def creep_coefficient_at(self, t_s: float) -> Estimate:
        strain = self.compliance_at(t_s).times(self.stress_MPa)
        ratio = strain.value / self.elastic_strain
        from_elastic = ratio * t_factor(LEVEL, self.hold.t_s.size) * self.hold.noise
        reach = math.hypot(strain.high - strain.value, from_elastic) / self.elastic_strain
        return Estimate.around(ratio - 1, reach)


def measure_creep(t_s: Floats, strain: Floats, stress_MPa: float, modulus_MPa: float | None = None) -> Creep:
    """The elastic strain is stress over `modulus_MPa`, or else the strain as the full load was reached.

    A record of creep strain alone, which starts from zero, needs the modulus.
    """
    if not stress_MPa > 0:
        raise AnalysisError("the stress must be greater than zero")
    hold = find_hold(t_s, strain)
    if hold.initial <= max(3 * hold.noise, 1e-3 * hold.deformation.max()):
        if not modulus_MPa:
            raise AnalysisError(
                "the strain is about zero as the load is reached, so it lacks its elastic part: "
                "give the total strain, or the modulus"
            )
        hold = _raised(hold, stress_MPa / modulus_MPa)
    points = hold.thinned()
    if points.t_s.size < _FEWEST_POINTS:
        raise AnalysisError("the records lie too close together: times must count from the moment of loading")
    return Creep(hold, points, stress_MPa, stress_MPa / modulus_MPa if modulus_MPa else hold.initial)


def _raised(hold: Hold, strain: float) -> Hold:
    recovery = hold.recovery and replace(hold.recovery, deformation=hold.recovery.deformation + strain)
    return replace(
        hold, deformation=hold.deformation + strain, initial=hold.initial + strain, recovery=recovery
    )


@dataclass(frozen=True)
class Linearity:
    """For each test, the largest share by which its compliance departs from that at the lowest stress."""

    departures: tuple[float, ...]
    tolerance: float

    @property
    def linear(self) -> bool:
        return max(map(abs, self.departures)) <= self.tolerance


def at_several_stresses(tests: Sequence[Creep]) -> bool:
    stresses = [test.stress_MPa for test in tests]
    return max(stresses) > (1 + _SAME_STRESS) * min(stresses)


def check_linearity(tests: Sequence[Creep], tolerance: float) -> Linearity:
    """Compare tests loaded at the same age, over the last four decades of the time that they share."""
    if not at_several_stresses(tests):
        raise AnalysisError("a linearity check needs tests at 2 or more stress levels")
    end_s = min(test.t_s[-1] for test in tests)
    start_s = max(1e-4 * end_s, *(test.t_s[0] for test in tests))
    if start_s >= end_s:
        raise AnalysisError("a linearity check needs tests that cover the same times under load")
    times = np.geomspace(start_s, end_s, _COMPARED_TIMES)
    curves = np.array([np.interp(times, test.t_s, test.compliance_per_MPa) for test in tests])
    stresses = np.array([test.stress_MPa for test in tests])
    reference = curves[stresses <= (1 + _SAME_STRESS) * stresses.min()].mean(axis=0)
    return Linearity(tuple(float(max(curve / reference - 1, key=abs)) for curve in curves), tolerance)
