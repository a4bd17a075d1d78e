"""The share of the strain that follows temperature, load ripple or the time of day, and is not creep."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from analysis.arrays import Floats
from analysis.online.grid import CELLS, CENTRES, cell_means
from analysis.online.points import COSINE, SINE, STRESS, TEMPERATURE, TIME

# What is expected of each cause before the test has shown its effect, as a standard deviation.
PER_KELVIN = 5e-5  # the thermal expansion of a polymer
ELASTIC_SHARE = 0.5  # of the strain, which follows the load at once
DAILY_WAVE = 7e-5  # amplitude where no temperature is measured,
DAILY_WAVE_SHARE = 0.01  # or this share of the strain if that is more
WAVE_BESIDE_TEMPERATURE = 0.2  # of that: the specimen lags behind the thermometer

SKIPPED = 8  # cells at either end, where creep can bend too sharply for any smooth curve
FEW_PERIODS = 3.0  # with fewer, tertiary creep can pass for a wave,
BEFORE_BEND = 2 * CELLS // 3  # so the fit then ends at this cell
LEAST_EXPLAINED = 1 / 3  # of the roughness, by a fit that ends there
MISFIT = 5e-4  # of the creep: no smooth curve is trusted to follow it more closely
MOST_CORRELATION = 0.9
PROVEN = 2.5  # standard deviations
UNREPEATED = 0.5  # of a correction, which is in doubt after one period


@cache
def _smooth_curves(end: int) -> Floats:
    """Orthonormal columns that make up any smooth creep curve, from a logarithmic start to a steep end."""
    x = CENTRES[SKIPPED:end] / CENTRES[end]
    return np.linalg.qr(np.column_stack([np.log(x), *(x**n for n in (0, 0.5, 1, 2, 6, 18, 54))])).Q


def _roughness(cells: Floats, end: int) -> Floats:
    """What no smooth creep curve explains of these cells, or of each row of them."""
    fitted, smooth = cells[..., SKIPPED:end], _smooth_curves(end)
    return fitted - fitted @ smooth @ smooth.T


@dataclass(frozen=True)
class Disturbance:
    """A Bayesian regression of the strain's roughness on that of its possible causes."""

    at_points: Floats  # the strain it explains
    in_cells: Floats
    doubt: Floats  # rows of strain by cell, each one standard deviation of what it may have missed


def find_disturbance(points: Floats, strain: Floats, period_s: float, bent: bool) -> Disturbance:
    """`strain` is that of the points by cell, and `bent` says that it may end in tertiary creep."""
    periods = (points[TIME, -1] - points[TIME, 0]) / period_s
    end = BEFORE_BEND if bent and periods < FEW_PERIODS else CELLS - SKIPPED
    at_points = _expected_effects(points, abs(strain[CELLS // 2]))
    causes = cell_means(points[TIME], at_points)
    rough_causes, rough_strain = _roughness(causes, end), _roughness(strain, end)
    strengths, directions = np.linalg.eigh(rough_causes @ rough_causes.T)
    strengths = np.maximum(strengths, 0.0)
    evidence = directions.T @ (rough_causes @ rough_strain)

    least_variance = (MISFIT * (strain[-1] - strain[SKIPPED])) ** 2 + 1e-24
    residual = rough_strain - directions @ (evidence / (strengths + least_variance)) @ rough_causes
    variance = least_variance + _long_run_variance(residual)
    effects, spreads = evidence / (strengths + variance), np.sqrt(variance / (strengths + variance))
    # An effect that might be chance is left in the curve, and counts as doubt.
    proven = np.abs(effects) > PROVEN * spreads
    if end == BEFORE_BEND:
        # So few periods look nearly smooth, and a little noise would then call for a large correction.
        proven &= residual @ residual < (1 - LEAST_EXPLAINED) * (rough_strain @ rough_strain)
    spread = directions * np.where(proven, spreads, np.hypot(spreads, effects))
    effects = directions @ (effects * proven)
    in_cells = effects @ causes
    # Until a wave has come round again, a slow drift can pass for it.
    unrepeated = UNREPEATED / max(periods, 1.0) ** 2
    doubt = np.concatenate([spread.T @ causes, [unrepeated * in_cells]])
    return Disturbance(effects @ at_points, in_cells, doubt)


def _expected_effects(points: Floats, strain: float) -> Floats:
    """A row for each cause: the strain it would make at each point with an effect of the expected size."""
    temperature, stress = (_filled(points[TIME], points[row]) for row in (TEMPERATURE, STRESS))
    wave = max(DAILY_WAVE, DAILY_WAVE_SHARE * strain)
    rows = []
    if temperature is not None:
        rows.append(PER_KELVIN * temperature)
        wave *= WAVE_BESIDE_TEMPERATURE
    if stress is not None and (mean_MPa := stress.sum() / len(stress)):
        rows.append(ELASTIC_SHARE * strain / mean_MPa * stress)
    effects = np.array([*rows, wave * points[COSINE], wave * points[SINE]])
    return np.asarray(effects - effects.sum(axis=1, keepdims=True) / effects.shape[1])


def _filled(t_s: Floats, values: Floats) -> Floats | None:
    """The values with the missing ones filled in, or None if most are missing or all are the same."""
    missing = np.isnan(values)
    count = np.count_nonzero(missing)
    if 2 * count > len(values):
        return None
    filled = np.interp(t_s, t_s[~missing], values[~missing]) if count else values
    return filled if np.count_nonzero(filled != filled[0]) else None


def _long_run_variance(residual: Floats) -> float:
    """The variance of independent noise that would mislead a regression as much as this correlated one."""
    power = float(residual @ residual)
    if not power:
        return 0.0
    correlation = min(max(float(residual[1:] @ residual[:-1]) / power, 0.0), MOST_CORRELATION)
    return power / CELLS * (1 + correlation) / (1 - correlation)
