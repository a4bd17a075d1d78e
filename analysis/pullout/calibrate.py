"""The hook-anchor model fitted to a measured curve, by least squares where the paper went by eye."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from analysis.arrays import Floats
from analysis.errors import AnalysisError
from analysis.estimate import Estimate
from analysis.least_squares import Fit, fit_least_squares, root_mean_square
from analysis.pullout.capacity import PullOut
from analysis.pullout.hook import HookAnchor

MIN_POINTS = 8
_POOR_FIT = 0.05  # of the peak load
_SHARE_LIMITS = (0.01, 0.99)
# Of the peak load. A kink that cuts the misfit by less is fitting the rounding of the numbers.
_WORTH_A_KINK = 5e-5


@dataclass(frozen=True)
class HookFit:
    """The model's displacement counts from `slack_mm`, which the rig took up before the load rose."""

    anchor: HookAnchor
    slack_mm: float
    parameters: dict[str, Estimate]
    rmse_N: float
    doubts: tuple[str, ...]

    def load_N(self, displacement_mm: Floats) -> Floats:
        return self.anchor.load_N(displacement_mm - self.slack_mm)


@dataclass(frozen=True)
class _Problem:
    """The parameters, scaled by the measured peak: slack, ln R, ln w_u, ln(w_c − w_u), and for a kink
    the share of the way from w_u to w_c at which it lies, and σ_b / σ_u."""

    test: PullOut
    sigma_u_MPa: float

    @cached_property
    def rise_mm(self) -> float:
        return self.test.displacement_at_peak_mm - self.foot_mm

    @cached_property
    def foot_mm(self) -> float:
        """The last displacement before the load passed a tenth of its peak."""
        risen = int(np.argmax(self.test.load_N > 0.1 * self.test.peak_load_N))
        return float(self.test.displacement_mm[max(risen - 1, 0)])

    def slack_mm(self, p: Floats) -> float:
        return float(self.foot_mm + p[0] * self.rise_mm)

    def anchor(self, p: Floats) -> HookAnchor:
        radius = math.exp(p[1]) * math.sqrt(self.test.peak_load_N / (math.pi * self.sigma_u_MPa))
        w_u, softening = (self.rise_mm * math.exp(log) for log in p[2:4])
        kink = (w_u + p[4] * softening, p[5] * self.sigma_u_MPa) if p.size > 4 else None
        return HookAnchor(radius, self.sigma_u_MPa, w_u, w_u + softening, kink)

    def residuals(self, p: Floats) -> Floats:
        load = self.anchor(p).load_N(self.test.displacement_mm - self.slack_mm(p))
        return (load - self.test.load_N) / self.test.peak_load_N


def fit_hook_anchor(test: PullOut, sigma_u_MPa: float, *, bilinear: bool | None = None) -> HookFit:
    """The load fixes only σ_u R², so σ_u is given. By default a kink is kept where it fits clearly better."""
    if not sigma_u_MPa > 0:
        raise AnalysisError("σ_u must be greater than zero")
    if test.load_N.size < MIN_POINTS:
        raise AnalysisError(
            f"the hook-anchor model needs {MIN_POINTS} points, and there are {test.load_N.size}"
        )
    problem = _Problem(test, sigma_u_MPa)
    if problem.rise_mm <= 0:
        raise AnalysisError("the displacement does not grow as the load rises to its peak: check its column")
    limits = [(-3.0, 0.9), (-1.0, 2.0), (-7.0, 2.0), (-5.0, 6.0)]
    fit = fit_least_squares(problem.residuals, [(0, 0.2, -1, 0), (0, 0.1, -2.5, 1)], limits)
    if bilinear is not False:
        kinks = product((0.2, 0.6), (0.3, 0.8))
        kinked = fit_least_squares(
            problem.residuals, [(*fit.parameters, *kink) for kink in kinks], limits + [_SHARE_LIMITS] * 2
        )
        if bilinear or _clearly_better(kinked, fit):
            fit = kinked
    parameters = _estimates(problem, fit)
    misfit = root_mean_square(fit.residuals)
    anchor, slack_mm = problem.anchor(fit.parameters), problem.slack_mm(fit.parameters)
    return HookFit(anchor, slack_mm, parameters, misfit * test.peak_load_N, _doubts(test, fit, parameters))


def _clearly_better(kinked: Fit, straight: Fit) -> bool:
    """By the Bayesian information criterion."""
    with_kink, without = root_mean_square(kinked.residuals), root_mean_square(straight.residuals)
    points = max(kinked.independent_points, MIN_POINTS)
    return without - with_kink > _WORTH_A_KINK and without > with_kink * points ** (1 / points)


def _estimates(problem: _Problem, fit: Fit) -> dict[str, Estimate]:
    quantities: dict[str, Callable[[HookAnchor], float]] = {
        "peak_load_N": lambda anchor: anchor.peak()[1],
        "radius_mm": lambda anchor: anchor.radius_mm,
        "fracture_energy_N_per_mm": lambda anchor: anchor.fracture_energy_N_per_mm,
        "w_u_mm": lambda anchor: anchor.w_u_mm,
        "w_c_mm": lambda anchor: anchor.w_c_mm,
        "brittleness": lambda anchor: anchor.brittleness,
    }

    def positive(quantity: Callable[[HookAnchor], float]) -> Estimate:
        return fit.estimate(lambda p: math.log(quantity(problem.anchor(p)))).exp()

    estimates = {name: positive(quantity) for name, quantity in quantities.items()}
    estimates["displacement_at_peak_mm"] = fit.estimate(
        lambda p: problem.slack_mm(p) + problem.anchor(p).peak()[0]
    )
    estimates["slack_mm"] = fit.estimate(problem.slack_mm)
    if problem.anchor(fit.parameters).kink:
        estimates["w_b_mm"] = positive(lambda anchor: anchor.kink[0] if anchor.kink else math.nan)
        estimates["sigma_b_MPa"] = fit.parameter(5).times(problem.sigma_u_MPa)
        estimates["beta"] = positive(lambda anchor: anchor.beta)
    return estimates


def _doubts(test: PullOut, fit: Fit, parameters: dict[str, Estimate]) -> tuple[str, ...]:
    names = {
        "radius_mm": "the radius",
        "fracture_energy_N_per_mm": "the fracture energy",
        "w_u_mm": "w_u",
        "w_b_mm": "w_b",
        "sigma_b_MPa": "σ_b",
    }
    doubts = fit.doubts({name: parameters[key] for key, name in names.items() if key in parameters})
    if not test.passed_peak:
        doubts.append("The curve ends before its load falls, so the peak and the softening are extrapolated.")
    if (misfit := root_mean_square(fit.residuals)) > _POOR_FIT:
        doubts.append(
            f"The model fits poorly: it is off by {100 * misfit:.0f} % of the peak load. "
            "It describes a concrete cone, not the bond failure of an adhesive anchor."
        )
    return tuple(doubts)
