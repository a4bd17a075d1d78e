"""The modified Burgers model of creep under constant stress."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import nnls

from analysis.arrays import Floats
from analysis.epoxy.compliance import Creep
from analysis.errors import AnalysisError
from analysis.estimate import Estimate
from analysis.least_squares import fit_least_squares, root_mean_square

_HOUR_S = 3600.0
# The retardation time is sought from 1e-7 to 100 times the test's duration.
_LOG_RETARDATION = (math.log(1e-7), math.log(1e2))
_N_LIMITS = (0.0, 0.98)
_POOR_FIT = 0.03  # of the creep, beyond the noise
_WORST_OVER_MEAN = 4


@dataclass(frozen=True)
class Burgers:
    """ε = σ/E_M + σ t/η_M + σ/E_K · (1 − exp(−(E_K t/η_K)^(1−n))), with t in hours."""

    E_M_MPa: float
    eta_M_MPa_h: float
    E_K_MPa: float
    eta_K_MPa_h: float
    n: float

    def compliance_per_MPa(self, t_s: Floats) -> Floats:
        hours = t_s / _HOUR_S
        delayed = _delayed(hours * self.E_K_MPa / self.eta_K_MPa_h, self.n)
        return 1 / self.E_M_MPa + hours / self.eta_M_MPa_h + delayed / self.E_K_MPa

    def strain(self, t_s: Floats, stress_MPa: float) -> Floats:
        return stress_MPa * self.compliance_per_MPa(t_s)


@dataclass(frozen=True)
class BurgersFit:
    model: Burgers
    parameters: dict[str, Estimate]  # by the names of the model's fields
    rmse: float  # of one record's strain
    doubts: tuple[str, ...]


def _delayed(retardation_times: Floats, n: float) -> Floats:
    return np.asarray(-np.expm1(-(retardation_times ** (1 - n))))


def fit_burgers(creep: Creep) -> BurgersFit:
    """Least squares over the records under constant load."""
    points, duration_h = creep.points, creep.hold.duration_s / _HOUR_S
    size = float(points.deformation.max())
    crept = float(np.mean(points.deformation[-3:]) - np.mean(points.deformation[:3]))
    if crept <= 3 * creep.hold.noise:
        raise AnalysisError(
            "the strain has not grown beyond its noise under load, so there is no creep to fit"
        )
    time, weight = points.t_s / creep.hold.duration_s, np.sqrt(points.count)
    target = weight * points.deformation / size

    # The parameters are the three parts' shares of the strain, ln(retardation time / duration), and n.
    def parts(log_retardation: float, n: float) -> Floats:
        delayed = _delayed(time / math.exp(log_retardation), n)
        return np.column_stack([weight, weight * time, weight * delayed])

    grid = product(np.linspace(*_LOG_RETARDATION, 19), (0.1, 0.4, 0.6, 0.8))
    (shares, _), shape = min(
        ((nnls(parts(*shape), target), shape) for shape in grid), key=lambda tried: tried[0][1]
    )
    fit = fit_least_squares(
        lambda p: parts(p[3], p[4]) @ p[:3] - target,
        starts=[(*shares, *shape)],
        limits=[(1e-9, np.inf)] * 3 + [_LOG_RETARDATION, _N_LIMITS],
    )
    modulus = creep.stress_MPa / size
    kelvin_flow = fit.estimate(lambda p: p[2] / math.exp(p[3]))
    parameters = {
        "E_M_MPa": fit.parameter(0).reciprocal().times(modulus),
        "eta_M_MPa_h": fit.parameter(1).reciprocal().times(modulus * duration_h),
        "E_K_MPa": fit.parameter(2).reciprocal().times(modulus),
        "eta_K_MPa_h": kelvin_flow.reciprocal().times(modulus * duration_h),
        "n": fit.parameter(4),
    }
    model = Burgers(**{name: estimate.value for name, estimate in parameters.items()})
    missed = model.strain(creep.hold.t_s, creep.stress_MPa) - creep.hold.deformation
    rmse, worst = root_mean_square(missed), float(np.abs(missed).max())
    judged = dict(zip(("E_M", "η_M", "E_K", "η_K", "n"), parameters.values(), strict=True))
    doubts = fit.doubts(judged | {"n": parameters["n"].map(lambda n: 1 - n)})
    # The worst miss counts too, since many early records hide a short tertiary stage in the mean.
    if max(rmse, worst / _WORST_OVER_MEAN) > 2 * creep.hold.noise + _POOR_FIT * crept:
        doubts.append(
            f"The model fits poorly: it is off by up to {100 * worst / crept:.0f} % of the creep. "
            "It describes neither tertiary creep nor a changing load or temperature."
        )
    return BurgersFit(model, parameters, rmse, tuple(doubts))
