"""Curves and series made from the papers' equations and tables, written apart from the code under test."""

import numpy as np

from analysis.anchors.series import Specimen

HOUR, DAY = 3600.0, 86400.0
YEARS_50 = 50 * 365.25 * DAY
# Where ln life = −4.5 − 0.98 ln rate and rate = 1e-7 (stress / 27)^32 give 50 years.
TRUE_50_YEAR_MPA = 27 * (np.exp(-(np.log(YEARS_50) + 4.5) / 0.98) / 1e-7) ** (1 / 32)

# Silva et al. (2016), Tables 3 and 4: loading age in days -> stress, and E_M, η_M, E_K, η_K, n.
BURGERS = {
    1: (5.54, (3683.13, 55358076, 907.96, 1815.92, 0.396)),
    2: (7.23, (5954.36, 72289649, 3162.36, 17920.06, 0.529)),
    3: (6.74, (6680.41, 33687978, 3983.35, 80330.87, 0.536)),
    7: (7.37, (8410.11, 81886754, 7199.21, 333563.48, 0.550)),
}
# Its Table 7: loading age in days -> the free spring and the six units' moduli.
TABLE_7 = {
    1: (5.598e3, 4.314e3, 1.025e13, 1.238e3, 8.666e3, 2.373e4, 2.367e4),
    2: (1.049e4, 9.994e3, 1.933e13, 4.754e3, 1.755e4, 3.965e4, 3.721e4),
    3: (1.040e4, 1.106e4, 1.924e13, 6.839e3, 1.812e4, 3.706e4, 3.370e4),
    7: (1.265e4, 1.724e4, 2.361e13, 1.920e4, 2.415e4, 3.948e4, 3.343e4),
}
MODULUS_MPA = {1: 3730.0, 2: 6990.0, 3: 6930.0, 7: 8440.0}


def recording_times(days):
    """Each second for an hour, each minute for two more, then every ten minutes."""
    return np.concatenate(
        [np.arange(0, HOUR), np.arange(HOUR, 3 * HOUR, 60), np.arange(3 * HOUR, days * DAY, 600)]
    )


def burgers_strain(t_s, age=7, stress=None):
    own_stress, (e_m, eta_m, e_k, eta_k, n) = BURGERS[age]
    hours = np.maximum(t_s, 0) / HOUR
    compliance = 1 / e_m + hours / eta_m + (1 - np.exp(-((e_k * hours / eta_k) ** (1 - n)))) / e_k
    return np.where(t_s >= 0, (stress or own_stress) * compliance, 0.0)


def lever_test(age=7, *, ramp_s=0.0, wait_s=0.0, recovery_days=0, noise=2e-6, seed=0, stress=None):
    """57 days under load, which rises in 40 steps over `ramp_s` after `wait_s`."""
    t = recording_times(57 + recovery_days)
    strain = np.mean(
        [burgers_strain(t - wait_s - at, age, stress) for at in np.linspace(0, ramp_s, 40)], axis=0
    )
    strain -= burgers_strain(t - 57 * DAY, 7, stress or BURGERS[age][0])
    return t, strain + np.random.default_rng(seed).normal(0, noise, t.size)


def table_7_compliance(t_s, age):
    spring, *units = TABLE_7[age]
    return 1 / spring + sum((1 - np.exp(-t_s / DAY / 10.0 ** (i - 3))) / unit for i, unit in enumerate(units))


def norton_bailey(stress):
    """ln rate"""
    return np.log(1e-7) + 32 * np.log(stress / 27)


def prandtl_garofalo(stress, tau_0=26.0, c_1=0.06, c_2=2e-6):
    return np.log(c_2 * np.sinh((stress / tau_0 - 1) / c_1))


def log_life(log_rate):
    return -4.5 - 0.98 * log_rate


def anchor_series(random, law=norton_bailey, stresses=(27, 31, 35, 39), each=3, scatter=0.8, stop_s=np.inf):
    """Tests still running at `stop_s` show a rate above their eventual minimum."""
    specimens = []
    for stress in np.repeat(stresses, each).astype(float):
        log_rate = law(stress) + random.normal(0, scatter)
        rate, life = np.exp([log_rate, log_life(log_rate) + random.normal(0, 0.3)])
        if life > stop_s:
            specimens.append(
                Specimen(stop_s, rate * max(0.6 * life / stop_s, 1) ** 0.7, stress, failed=False)
            )
        else:
            specimens.append(Specimen(life, rate, stress))
    return specimens


def cone_load(u, radius, corners):
    """Eq. 2 of Brincker et al. (1995) by numerical integration. `corners` are the layer's (w, σ)."""
    r = np.linspace(0, radius, 2001)
    stress = np.interp(np.outer(u, 1 - r / radius), *np.transpose([(0, 0), *corners]))
    return np.trapezoid(2 * np.pi * r * stress, r)


def write_csv(path, columns):
    rows = [",".join(map(str, row)) for row in zip(*columns.values(), strict=True)]
    path.write_text("\n".join([",".join(columns), *rows]) + "\n", encoding="utf-8")
    return path
