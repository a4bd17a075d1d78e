"""Anchor-like curves by other laws, sizes and samplings than those of tests/analysis/curves.py.

A tracker that suits only one generator has learnt the generator. These are closed forms too.
"""

import numpy as np

from tests.analysis.curves import DAY, Simulated, schedule

SAMPLINGS = ("schedule", "uniform", "geometric")


def _after(x, start):
    return np.clip((x - start) / (1 - start), 0, 1)


# Tertiary strain against the share of life, which shows from about `start` and ends near 1.
LAWS = {
    "parabola": lambda x, start: _after(x, start) ** 2,
    "quartic": lambda x, start: _after(x, start) ** 4,
    "high power": lambda x, start: x ** (4 / (1 - start)),
    "theta projection": lambda x, start: np.exp(4 * (x - 1) / (1 - start)),
    "Kachanov": lambda x, start: 1 - (1 - x ** (2 / (1 - start))) ** 0.3,
    "inverse rate": lambda x, start: -np.log(1 - 0.995 * _after(x, start)) / 5,
}


def sample_times(life_s, sampling, rng):
    if sampling == "schedule":
        return np.arange(0, life_s) if life_s > 100 and life_s < 300 else schedule(life_s)
    count = int(10 ** rng.uniform(2.5, 3.5))
    if sampling == "uniform":
        return np.linspace(0, life_s, count)
    return np.geomspace(life_s * 10 ** rng.uniform(-5, -3), life_s, 2 * count)


def any_anchor(seed, *, fails=True):
    """The seed draws the law, the sampling, a life from 1 s to 100 days, and the sizes of creep and noise."""
    rng = np.random.default_rng([seed, 2])
    law, sampling = list(LAWS.values())[seed // 3 % len(LAWS)], SAMPLINGS[seed % 3]
    life_s = (100 * DAY) ** rng.random()
    creep = 10 ** rng.uniform(-2.7, -1.5)
    elastic, exponent = creep * rng.uniform(0.3, 2) * (rng.random() < 0.8), rng.uniform(0.15, 0.55)
    viscous, start = rng.uniform(0, 0.3) * (rng.random() < 0.5), rng.uniform(0.7, 0.9)
    tertiary = fails * rng.uniform(0.25, 1.5)

    def response(t_s):
        x = np.asarray(t_s) / life_s
        return elastic + creep * (x**exponent + viscous * x)

    def truth(t_s):
        return response(t_s) + creep * tertiary * law(np.minimum(np.asarray(t_s) / life_s, 1), start)

    t_s, noise = sample_times(life_s, sampling, rng), creep * 10 ** rng.uniform(-3.5, -2.2)
    strain = truth(t_s) + rng.normal(0, noise, len(t_s))
    return Simulated(t_s, strain, truth, response, noise, life_s if fails else None)
