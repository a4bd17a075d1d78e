"""Simulated creep curves with a known truth, and the nuisances of a laboratory.

They are closed forms, and share nothing with the code that they test.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

HOUR, DAY = 3600.0, 86400.0

# Table 4 of Silva et al. (2016): E_M, η_M, E_K, η_K in MPa and hours, and n, by the age at loading in days.
EPOXY_FITS = {
    1: (3683.13, 55358076, 907.96, 1815.92, 0.396),
    2: (5954.36, 72289649, 3162.36, 17920.06, 0.529),
    3: (6680.41, 33687978, 3983.35, 80330.87, 0.536),
    7: (8410.11, 81886754, 7199.21, 333563.48, 0.550),
}
TERTIARY_SHAPES = ("singular", "cubic", "exponential")


@dataclass(frozen=True)
class Simulated:
    t_s: np.ndarray
    strain: np.ndarray
    truth: Callable  # the strain at any time, with no noise and no nuisance
    response: Callable  # the same without tertiary creep: what a further, equal load would add
    noise: float
    life_s: float | None = None
    stress_MPa: np.ndarray | None = None
    temperature_degC: np.ndarray | None = None

    @property
    def columns(self):
        return self.t_s, self.strain, self.stress_MPa, self.temperature_degC

    @property
    def creep(self):
        """The creep of the first two thirds of the test, as a yardstick for nuisances."""
        return float(self.response(2 / 3 * self.t_s[-1]) - self.response(0.0))

    def true_rates(self):
        """Shares of the duration, and the mean rate over a tenth of the duration around each."""
        ages, end_s = np.arange(0.05, 0.9501, 0.005), self.t_s[-1]
        return ages, (self.truth((ages + 0.05) * end_s) - self.truth((ages - 0.05) * end_s)) / (0.1 * end_s)

    def rows(self, which):
        names = ("t_s", "strain", "stress_MPa", "temperature_degC")
        return replace(self, **{n: getattr(self, n)[which] for n in names if getattr(self, n) is not None})

    def plus(self, strain, **columns):
        return replace(self, strain=self.strain + strain, **columns)

    def write(self, path):
        names = ("time [s]", "strain [-]", "stress [MPa]", "temperature [degC]")
        kept = {name: column for name, column in zip(names, self.columns, strict=True) if column is not None}
        table = np.column_stack(list(kept.values()))
        np.savetxt(path, table, fmt="%.10g", delimiter=",", header=",".join(kept), comments="")
        return path


def schedule(duration_s):
    """1 Hz for an hour, one a minute for two hours, then one in ten minutes; faster for a short test."""
    if duration_s < 300:
        return np.arange(0, duration_s, max(duration_s / 600, 0.009))
    t_s = np.r_[np.arange(0, HOUR), np.arange(HOUR, 3 * HOUR, 60), np.arange(3 * HOUR, duration_s, 600)]
    return t_s[t_s < duration_s]


def _measured(t_s, truth, response, noise, rng, life_s=None):
    return Simulated(t_s, truth(t_s) + rng.normal(0, noise, len(t_s)), truth, response, noise, life_s)


def epoxy(age_days=7, seed=0, duration_s=57 * DAY, stress_MPa=7.37, noise=2e-6):
    """The modified Burgers model, which never fails."""
    e_m, eta_m, e_k, eta_k, n = EPOXY_FITS[age_days]

    def truth(t_s):
        hours = np.asarray(t_s) / HOUR
        return stress_MPa * (1 / e_m + hours / eta_m - np.expm1(-((e_k * hours / eta_k) ** (1 - n))) / e_k)

    return _measured(schedule(duration_s), truth, truth, noise, np.random.default_rng(seed))


def anchor(life_s, seed=0, *, tertiary_from=None, shape=None, noise=None, t_s=None):
    """Power-law creep that accelerates only in the last 10 to 30 % of life. The seed draws what is not given.

    With `tertiary_from=1` it never accelerates.
    """
    rng = np.random.default_rng(seed)
    elastic, creep, exponent = rng.uniform(0.004, 0.01), rng.uniform(0.003, 0.012), rng.uniform(0.2, 0.5)
    start, severity = tertiary_from or rng.uniform(0.7, 0.9), rng.uniform(1, 3)
    shape = shape or rng.choice(TERTIARY_SHAPES)

    def response(t_s):
        return elastic + creep * (np.asarray(t_s) / life_s) ** exponent

    def truth(t_s):
        if start == 1:
            return response(t_s)
        u = np.clip((np.asarray(t_s) / life_s - start) / (1 - start), 0, 1)
        gain = {"singular": -np.log1p(-0.999 * u) - 0.999 * u, "cubic": 3 * u**3}.get(
            shape, (np.expm1(4 * u) - 4 * u) / 16
        )
        return response(t_s) + severity * creep * exponent * (1 - start) * gain

    t_s = schedule(life_s) if t_s is None else t_s
    noise = rng.uniform(3e-6, 1.5e-5) if noise is None else noise
    return _measured(t_s, truth, response, noise, rng, life_s)


def broken(curve, *, every_s=0.01, moves=(0.03,) * 4 + (0.0,) * 8, collapse_after=1):
    """The curve, followed by the records of an anchor that is pulled out."""
    count = len(moves)
    more = {
        "t_s": curve.t_s[-1] + every_s * np.arange(1, count + 1),
        "strain": curve.strain[-1] + np.cumsum(moves),
    }
    if curve.stress_MPa is not None:
        more["stress_MPa"] = curve.stress_MPa[-1] * np.where(np.arange(count) < collapse_after, 1, 0.05)
    if curve.temperature_degC is not None:
        more["temperature_degC"] = np.full(count, curve.temperature_degC[-1])
    longer = {name: np.r_[getattr(curve, name), values] for name, values in more.items()}
    return replace(curve, life_s=more["t_s"][0], **longer)


def with_stress(curve, rng, share=1.0):
    return replace(curve, stress_MPa=25 * (share + rng.normal(0, 0.001, len(curve.t_s))))


def _sometime(curve, rng, first=0.15, last=0.6):
    return rng.uniform(first, last) * curve.t_s[-1]


def _wander(t_s, rng, memory_s):
    """Correlated noise with a standard deviation of 1."""
    knots_s = np.arange(0, t_s[-1] + memory_s, memory_s / 8)
    fading = np.exp(-np.arange(40) / 8)
    values = np.convolve(rng.normal(size=len(knots_s) + 39), fading / np.linalg.norm(fading), "valid")
    return np.interp(t_s, knots_s, values)


def daily_wave(curve, rng, *, logged, weather_K=0.0):
    """Up to ±2.5 K, which moves the strain by up to ±150 µm/m; a late day's creep of the epoxy is 2 to 5."""
    amplitude_K, phase = rng.uniform(0.5, 2.5), rng.uniform(0, 2 * np.pi)
    per_K, lag_s = rng.choice([-1, 1]) * rng.uniform(1e-5, 6e-5), rng.uniform(0, HOUR / 2)
    weather = weather_K * _wander(curve.t_s, rng, 2 * DAY)

    def warmth(t_s):
        return amplitude_K * np.sin(2 * np.pi * t_s / DAY + phase) + weather

    logged_degC = 20 + warmth(curve.t_s) + rng.normal(0, 0.03, len(curve.t_s)) if logged else None
    return curve.plus(per_K * warmth(curve.t_s - lag_s), temperature_degC=logged_degC)


def drift(curve, rng):
    return curve.plus(2 * curve.noise * _wander(curve.t_s, rng, curve.t_s[-1] * rng.uniform(0.005, 0.05)))


def spikes(curve, rng):
    """One record in a hundred, some of them in pairs, by up to ten times the strain."""
    count = len(curve.t_s)
    sizes = (rng.random(count) < 0.01) * rng.choice([-1, 1], count) * 10 ** rng.uniform(-2, 1, count)
    return curve.plus((sizes + np.roll(sizes * (rng.random(count) < 0.3), 1)) * curve.truth(curve.t_s))


def knocks(curve, rng):
    for _ in range(2):
        size = rng.choice([-1, 1]) * 10 ** rng.uniform(-2.3, -0.5) * curve.creep
        curve = curve.plus(size * (curve.t_s > _sometime(curve, rng, 0.05, 0.8)))
    return curve


def reseating(curve, rng):
    """The sensor is pulled away for some records, and comes back somewhere else."""
    first = np.searchsorted(curve.t_s, _sometime(curve, rng))
    index, level = np.arange(len(curve.t_s)), curve.strain[first]
    away = (index >= first) & (index < first + rng.integers(0, 8))
    return curve.plus(level * np.where(away, -1.5, rng.uniform(-0.9, 0.4) * (index >= first)))


def quantisation(curve, rng):
    quantum = curve.creep * rng.uniform(0.003, 0.02)
    return replace(curve, strain=np.round(curve.strain / quantum) * quantum)


def gaps(curve, rng):
    for _ in range(3):
        start_s = _sometime(curve, rng, 0.05, 0.7)
        curve = curve.rows((curve.t_s < start_s) | (curve.t_s > start_s + _sometime(curve, rng, 0.01, 0.1)))
    return curve


def missing(curve, rng):
    lost = (rng.random(len(curve.t_s)) < 0.05) | (abs(curve.t_s / _sometime(curve, rng) - 1) < 0.05)
    return curve.plus(np.where(lost, np.nan, 0))


def repeated_times(curve, rng):
    """A clock that ticks once in three records."""
    return replace(curve, t_s=curve.t_s[np.arange(len(curve.t_s)) // 3 * 3])


def rate_change(curve, rng):
    every = max(min(6, np.count_nonzero(curve.t_s > curve.t_s[-1] / 2) // 60), 1)
    return curve.rows((curve.t_s < _sometime(curve, rng)) | (np.arange(len(curve.t_s)) % every == 0))


def _load_changes(curve, rng, changes, logged):
    """Each change of the load, as (time, share), adds its own creep curve."""
    share = np.ones(len(curve.t_s))
    for at_s, change in changes:
        after = curve.t_s >= at_s
        curve = curve.plus(change * after * curve.response(np.maximum(curve.t_s - at_s, 0)))
        share += change * after
    return with_stress(curve, rng, share) if logged else curve


def load_step(curve, rng, *, logged):
    return _load_changes(curve, rng, [(_sometime(curve, rng), rng.uniform(0.03, 0.35))], logged)


def unloading(curve, rng, *, logged):
    return _load_changes(curve, rng, [(_sometime(curve, rng, 0.5, 0.7), -1.0)], logged)


def reloading(curve, rng, *, logged):
    off_s = _sometime(curve, rng, 0.2, 0.4)
    return _load_changes(curve, rng, [(off_s, -1.0), (off_s * rng.uniform(1.02, 1.3), 1.0)], logged)


def pump_cycle(curve, rng, *, logged):
    """The pressure leaks away by up to 4 %, and the pump restores it at a stroke."""
    period_s = curve.t_s[-1] * 10 ** rng.uniform(-2.7, -1.3)
    sag = rng.uniform(0.005, 0.04) * (curve.t_s / period_s % 1)
    curve = curve.plus(-sag * curve.response(0.0))
    return with_stress(curve, rng, 1 - sag) if logged else curve


def _logged_or_not(*nuisances):
    return {
        f"{nuisance.__name__}{suffix}": partial(nuisance, logged=logged)
        for nuisance in nuisances
        for suffix, logged in (("", False), ("_logged", True))
    }


# Each takes a curve and a numpy generator, and gives the disturbed curve.
NUISANCES = {
    "none": lambda curve, rng: curve,
    "weather_logged": partial(daily_wave, logged=True, weather_K=1.0),
    **{
        nuisance.__name__: nuisance
        for nuisance in (
            drift,
            spikes,
            knocks,
            reseating,
            quantisation,
            gaps,
            missing,
            repeated_times,
            rate_change,
        )
    },
    **_logged_or_not(daily_wave, pump_cycle, load_step, unloading, reloading),
}


def disturbed(curve, nuisance, seed=0):
    return NUISANCES[nuisance](curve, np.random.default_rng([seed, 1]))
