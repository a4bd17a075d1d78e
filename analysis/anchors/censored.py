"""Maximum likelihood with normal scatter, where some values are known only to lie beyond a bound.

`side` says it for each point: 0 where y is exact, +1 where the truth is above y, −1 where it is below.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr

from analysis.arrays import Floats
from analysis.errors import AnalysisError
from analysis.regression import Line, fit_line

# Of a logarithm. It keeps the likelihood of data without scatter finite.
LEAST_SCATTER = 1e-3


def log_likelihood(residuals: Floats, scatter: Floats | float, side: Floats) -> Floats:
    """Up to a constant, summed over the last axis."""
    z, exact = residuals / scatter, side == 0
    density = -0.5 * z[..., exact] ** 2 - np.log(scatter)
    beyond = log_ndtr(-side[~exact] * z[..., ~exact])
    return np.asarray(density.sum(axis=-1) + beyond.sum(axis=-1))


def fit_censored_line(x: Floats, y: Floats, side: Floats) -> Line:
    """Ordinary least squares if all points are exact. `n` and R² always count the exact points alone."""
    exact = side == 0
    line = fit_line(x[exact], y[exact])
    if exact.all():
        return line
    dx = (x - line.x_mean) / x[exact].std()
    best = minimize(
        lambda p: -log_likelihood(y - p[0] - p[1] * dx, math.exp(p[2]), side),
        [line.at(line.x_mean), line.slope * x[exact].std(), math.log(max(line.residual_sd, 0.1))],
        method="Nelder-Mead",
        bounds=[(None, None), (None, None), (math.log(LEAST_SCATTER), 10)],
        options={"maxiter": 3000},
    )
    if not best.success:
        raise AnalysisError("the fit with the tests that have not failed did not converge: leave them out")
    slope, scatter = float(best.x[1] / x[exact].std()), math.exp(best.x[2])
    line = replace(line, intercept=float(best.x[0]) - slope * line.x_mean, slope=slope)
    residuals = y - line.at(x)
    weight = np.where(exact, 1.0, _information(side * residuals / scatter))
    x_mean = float(np.average(x, weights=weight))
    return replace(
        line,
        r_squared=float(1 - np.mean(residuals[exact] ** 2) / max(y[exact].var(), LEAST_SCATTER**2)),
        residual_sd=scatter * math.sqrt(line.n / line.degrees_of_freedom),
        x_mean=x_mean,
        x_sum_of_squares=float(weight @ (x - x_mean) ** 2),
    )


def _information(z: Floats) -> Floats:
    """What a bound z standard deviations beyond the line tells of it, as a share of an exact point."""
    hazard = np.exp(-0.5 * z**2 - log_ndtr(-z)) / math.sqrt(2 * math.pi)
    return np.asarray(hazard * (hazard - z))
