"""Non-linear least squares that also says how well the data fix the result."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from analysis.arrays import Floats
from analysis.estimate import LEVEL, Estimate
from analysis.regression import t_factor

MAX_EVALUATIONS = 400
_STEP = 1e-6  # for slopes by central differences; parameters are scaled to be of order one
_FLAT = 1e-12  # a direction this much flatter than the steepest is not fixed by the data at all
_MAX_CORRELATION = 0.98


@dataclass(frozen=True)
class Fit:
    parameters: Floats
    spread: Floats  # the covariance is spread.T @ spread
    residuals: Floats
    independent_points: float
    converged: bool

    def estimate(self, quantity: Callable[[Floats], float]) -> Estimate:
        """A function of the parameters, with confidence bounds by the delta method."""
        steps = _STEP * np.eye(self.parameters.size)
        slopes = [
            (quantity(self.parameters + s) - quantity(self.parameters - s)) / (2 * _STEP) for s in steps
        ]
        factor = t_factor(LEVEL, self.residuals.size - self.parameters.size)
        error = float(np.linalg.norm(self.spread @ slopes))
        return Estimate.around(quantity(self.parameters), factor * error if factor < math.inf else factor)

    def parameter(self, index: int) -> Estimate:
        return self.estimate(lambda parameters: parameters[index])

    def doubts(self, estimates: Mapping[str, Estimate]) -> list[str]:
        """What a user must know before trusting these named results."""
        doubts = [] if self.converged else ["The fit did not converge: these are the best values it reached."]
        if loose := [name for name, estimate in estimates.items() if not estimate.determined]:
            doubts.append(f"The data do not determine {', '.join(loose)}: other values fit about as well.")
        return doubts


def fit_least_squares(
    residuals: Callable[[Floats], Floats],
    starts: Iterable[Sequence[float]],
    limits: Sequence[tuple[float, float]],
) -> Fit:
    """The best trust-region fit from any of `starts`, with each parameter inside its `limits`.

    Neighbouring residuals that lean the same way, from drift or from a model that does not quite fit,
    count as fewer points and so widen the bounds.
    """
    low, high = np.transpose(limits)
    attempts = (
        least_squares(
            residuals,
            np.clip(start, low, high),
            bounds=(low, high),
            ftol=1e-6,
            gtol=1e-14,
            max_nfev=MAX_EVALUATIONS,
        )
        for start in starts
    )
    best = min(attempts, key=lambda attempt: attempt.cost)
    points = best.fun.size
    independent = points * _independent_share(best.fun)
    variance = 2 * best.cost / max(points - low.size, 1) * points / independent
    _, steepness, directions = np.linalg.svd(best.jac, full_matrices=False)
    spread = math.sqrt(variance) * directions / np.maximum(steepness, _FLAT * steepness[0])[:, None]
    return Fit(best.x, spread, best.fun, independent, converged=bool(best.success))


def _independent_share(residuals: Floats) -> float:
    """By the residuals' correlation with their neighbours, taken as a first-order autoregression."""
    total = float(residuals @ residuals)
    correlation = float(residuals[1:] @ residuals[:-1]) / total if total > 0 else 0.0
    correlation = min(max(correlation, 0.0), _MAX_CORRELATION)
    return (1 - correlation) / (1 + correlation)


def root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
