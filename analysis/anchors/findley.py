"""The displacement check of approval tests: creep so far, extrapolated to a service life."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.errors import AnalysisError
from analysis.estimate import Estimate
from analysis.hold import MIN_RECORDS, Hold, Thinned, find_hold
from analysis.least_squares import Fit, fit_least_squares

FIFTY_YEARS_S = 50 * 365.25 * 86400
# The initial displacement is moved each way by this share of the creep before the window.
INITIAL_SHIFT = 0.2
_EXPONENT_LIMITS = (0.0, 5.0)
_FAR = 1000  # a 1,000 h approval test is extrapolated 438-fold to 50 years


@dataclass(frozen=True)
class Projection:
    """Findley: δ = initial + creep · (t / window's end)^exponent. Logarithm: a straight line in log t.

    The bounds are those of the fit. They do not cover the choice of law, which matters far more.
    """

    hold: Hold
    window_s: tuple[float, float]
    service_life_s: float
    initial_mm: float
    creep_mm: Estimate
    exponent: Estimate
    findley_mm: Estimate  # at the service life
    log_end_mm: Estimate
    log_per_decade_mm: Estimate
    logarithmic_mm: Estimate  # at the service life
    sensitivity: tuple[tuple[float, float], ...]  # other initial displacements, each with Findley's result
    doubts: tuple[str, ...]

    def findley_at(self, t_s: Floats) -> Floats:
        return self.initial_mm + self.creep_mm.value * (t_s / self.window_s[1]) ** self.exponent.value

    def logarithmic_at(self, t_s: Floats) -> Floats:
        return self.log_end_mm.value + self.log_per_decade_mm.value * np.log10(t_s / self.window_s[1])


def project_displacement(
    t_s: Floats,
    displacement_mm: Floats,
    service_life_s: float = FIFTY_YEARS_S,
    *,
    from_s: float | None = None,
    to_s: float | None = None,
    initial_mm: float | None = None,
) -> Projection:
    """Fit both laws to a window of the time under load, by default its second half or last ten records.

    The initial displacement is by default the one measured as the full load was reached.
    """
    hold = find_hold(t_s, displacement_mm)
    end_s = min(to_s or math.inf, hold.duration_s)
    enough_s = hold.t_s[max(int(np.searchsorted(hold.t_s, end_s, "right")) - MIN_RECORDS, 0)]
    start_s = min(end_s / 2, float(enough_s)) if from_s is None else from_s
    window = hold.thinned(max(start_s, 1e-9 * end_s), end_s)
    initial = hold.initial if initial_mm is None else initial_mm
    creep_before = float(np.mean(window.deformation[:3])) - initial
    if creep_before <= 0:
        raise AnalysisError(
            f"the displacement at the window's start is not above the initial one, {initial:.4g} mm: "
            "there is no creep to extrapolate"
        )
    reach = service_life_s / end_s

    def findley(start_mm: float) -> tuple[Fit, Estimate]:
        fit = _fit_power(window, end_s, start_mm)
        creep = fit.estimate(lambda p: p[0] + p[1] * math.log(reach)).exp()
        return fit, creep.map(lambda mm: start_mm + mm)

    power, projected = findley(initial)
    logarithm = _fit_logarithm(window, end_s)
    shifted = [initial + sign * INITIAL_SHIFT * creep_before for sign in (-1, 1)]
    return Projection(
        hold=hold,
        window_s=(start_s, end_s),
        service_life_s=service_life_s,
        initial_mm=initial,
        creep_mm=power.parameter(0).exp(),
        exponent=power.parameter(1),
        findley_mm=projected,
        log_end_mm=logarithm.parameter(0),
        log_per_decade_mm=logarithm.parameter(1),
        logarithmic_mm=logarithm.estimate(lambda p: p[0] + p[1] * math.log10(reach)),
        sensitivity=tuple((start_mm, findley(start_mm)[1].value) for start_mm in shifted),
        doubts=tuple(_doubts(power, window, reach)),
    )


def _fit_power(window: Thinned, end_s: float, initial_mm: float) -> Fit:
    creep, weight = window.deformation - initial_mm, np.sqrt(window.count)
    size = float(np.abs(creep).max())
    return fit_least_squares(
        lambda p: weight * (np.exp(p[0]) * (window.t_s / end_s) ** p[1] - creep) / size,
        starts=[(math.log(size), 0.3)],
        limits=[(math.log(size) - 20, math.log(size) + 5), _EXPONENT_LIMITS],
    )


def _fit_logarithm(window: Thinned, end_s: float) -> Fit:
    decades, weight = np.log10(window.t_s / end_s), np.sqrt(window.count)
    return fit_least_squares(
        lambda p: weight * (p[0] + p[1] * decades - window.deformation),
        starts=[(window.deformation[-1], 0.0)],
        limits=[(-np.inf, np.inf)] * 2,
    )


def _doubts(power: Fit, window: Thinned, reach: float) -> list[str]:
    doubts = power.doubts({"Findley's exponent": power.parameter(1)})
    if power.parameters[1] > 1 or _speeds_up(window):
        doubts.append(
            "The creep speeds up in this window. Both laws describe slowing creep, and do not apply."
        )
    if reach > _FAR:
        doubts.append(
            f"The service life is {reach:,.0f} times the time measured: the projection is a rough one."
        )
    return doubts


def _speeds_up(window: Thinned) -> bool:
    """Whether the rate at the window's end is clearly more than half as high again as at its start."""
    x, weight = (window.t_s - window.t_s[0]) / np.ptp(window.t_s), np.sqrt(window.count)
    parabola = fit_least_squares(
        lambda p: weight * (p[0] + p[1] * x + p[2] * x**2 - window.deformation),
        starts=[(window.deformation[0], 0.0, 0.0)],
        limits=[(-np.inf, np.inf)] * 3,
    )
    return parabola.estimate(lambda p: p[1] + 2 * p[2] - 1.5 * abs(p[1])).low > 0
