"""Families of closed-form creep curves, and what an ideal tracker would make of one of them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from analysis.curve import CurveSoFar, Stage
from analysis.life.failure import Failure, Shape
from analysis.life.model import LifeModel

STORED_AGES = expit(np.arange(-9, 8, 0.05))

# Strain by fraction of life x, for a primary exponent p and a severity c.
FORMS = {
    "anchor": lambda x, p, c: x**p + c * np.exp((x - 1) / 0.05),
    "voight": lambda x, p, c: x**p - 0.1 * c * np.log1p(-0.999 * x),
    "metal": lambda x, p, c: 0.3 * x**p + c * np.expm1(4 * x) / 20,
    "sudden": lambda x, p, c: 0.1 * x**p + c * x,
    "never": lambda x, p, c: x**p,
}


@dataclass(frozen=True)
class Specimen:
    life_s: float
    form: str = "anchor"
    creep: float = 0.01
    exponent: float = 0.3
    severity: float = 1.0

    def strain(self, t_s):
        return 0.005 + self.creep * FORMS[self.form](t_s / self.life_s, self.exponent, self.severity)

    def rates(self, t_s):
        return np.diff(self.strain(t_s)) / np.diff(t_s)

    def failure(self, **facts):
        t_s = STORED_AGES * self.life_s
        shape = Shape(STORED_AGES, self.strain(t_s))
        facts = {"failure_strain": float(shape.strain[-1]), "shape": shape} | facts
        return Failure(self.form, self.life_s, float(self.rates(t_s).min()), **facts)

    def so_far(self, age, *, noise=0.0, **facts):
        t_s = np.geomspace(1e-3, 1, 700) * age * self.life_s
        rates = self.rates(t_s)
        stage = Stage.PRIMARY if rates[-40] > 1.12 * rates[-1] else Stage.SECONDARY
        known = {
            "t_s": t_s,
            "strain": self.strain(t_s) + np.random.default_rng(0).normal(0, noise, len(t_s)),
            "now_s": float(t_s[-1]),
            "stage": Stage.TERTIARY if rates[-1] > 1.3 * rates.min() else stage,
            "rate_per_s": float(rates[-1]),
            "min_rate_per_s": float(rates.min()),
            "stress_MPa": None,
            "temperature_degC": None,
        }
        return CurveSoFar(**known | facts)


def family(form, count, seed=0, time_scale=1.0):
    """Lives from 1 s to 100 days, with 15 % scatter in creep, 10 % in exponent and 20 % in severity."""
    rng = np.random.default_rng(seed)
    return [
        Specimen(
            time_scale * 10 ** rng.uniform(0, 7), form, *(0.01, 0.3, 1) * rng.lognormal(0, (0.15, 0.1, 0.2))
        )
        for _ in range(count)
    ]


def model_of(specimens, **facts):
    return LifeModel("simulated", tuple(specimen.failure(**facts) for specimen in specimens))
