"""From raw values to engineering units. A value that cannot be right gets a quality in place of a number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from daq.readings import Floats, Qualities, Quality
from daq.units import conversion


@dataclass(frozen=True)
class Scaling:
    """value = polynomial(raw) - zero. `valid` limits the value before the zero is taken off."""

    coefficients: tuple[float, ...]  # the constant first
    zero: float = 0.0
    valid: tuple[float, float] = (-math.inf, math.inf)
    stuck_after_s: float = math.inf

    def unzeroed(self, raw: float) -> float:
        return float(polynomial.polyval(raw, self.coefficients))


def fit_polynomial(points: Sequence[tuple[float, float]], degree: int = 1) -> tuple[float, ...]:
    """Least-squares coefficients, the constant first, through pairs of raw value and true value."""
    raw, true = np.array(points, dtype=float).reshape(-1, 2).T
    if len(np.unique(raw)) <= degree:
        raise ValueError(f"needs at least {degree + 1} points with different raw values")
    if len(np.unique(true)) < 2:
        raise ValueError("needs points with different true values")
    fitted = np.polynomial.Polynomial.fit(raw, true, degree).convert().coef
    return tuple(float(coefficient) for coefficient in np.pad(fitted, (0, degree + 1 - len(fitted))))


def converted(coefficients: Sequence[float], unit: str, target: str) -> tuple[float, ...]:
    """The polynomial that gives `target` where this one gives `unit`."""
    factor, offset = conversion(unit, target)
    constant, *others = (coefficient * factor for coefficient in coefficients)
    return (constant + offset, *others)


class Scaler:
    """Scales a block of several channels at once."""

    def __init__(self, scalings: Sequence[Scaling]) -> None:
        self.scalings = tuple(scalings)
        self._coefficients = np.zeros((max(len(each.coefficients) for each in scalings), len(scalings)))
        for column, scaling in enumerate(scalings):
            self._coefficients[: len(scaling.coefficients), column] = scaling.coefficients
        self._zero = np.array([scaling.zero for scaling in scalings])
        self._low, self._high = np.array([scaling.valid for scaling in scalings]).T
        self._may_stick = [
            column for column, each in enumerate(scalings) if math.isfinite(each.stuck_after_s)
        ]
        self._last_raw = np.full(len(scalings), np.nan)
        self._changed_at = np.full(len(scalings), -np.inf)

    def carry_on_from(self, other: "Scaler") -> None:
        """Take the place of a scaler of the same channels, so that a stuck sensor stays stuck."""
        self._last_raw, self._changed_at = other._last_raw, other._changed_at

    def resume(self, raw: Floats, quality: Qualities) -> None:
        """The same from the last records before a restart."""
        for column in self._may_stick:
            read = np.flatnonzero(~np.isnan(raw[:, column]))
            if len(read) and quality[read[-1], column] == Quality.STUCK:
                self._last_raw[column] = raw[read[-1], column]

    def scale(self, time: Floats, raw: Floats, quality: Qualities) -> tuple[Floats, Qualities]:
        values: Floats = self._coefficients[-1]
        with np.errstate(invalid="ignore", over="ignore"):
            for coefficient in self._coefficients[-2::-1]:
                values = values * raw + coefficient
        plausible = (values > self._low) & (values < self._high)
        if np.count_nonzero(plausible) < plausible.size:
            fault = np.where(np.isnan(raw), Quality.SENSOR_ERROR, Quality.OUT_OF_RANGE)
            at_limit = np.isfinite(values) & ((values == self._low) | (values == self._high))
            quality = np.where(plausible | at_limit | (quality > 0), quality, fault).astype(np.uint8)
        for column in self._may_stick:
            quality = self._flag_stuck(column, time, raw[:, column], quality)
        values = values - self._zero
        if np.count_nonzero(quality):
            values[quality > 0] = np.nan
        return values, quality

    def _flag_stuck(self, column: int, time: Floats, raw: Floats, quality: Qualities) -> Qualities:
        read = ~np.isnan(raw)  # a lost reading is no change
        numbers = np.append(self._last_raw[column], raw[read])
        changed = np.zeros_like(read)
        changed[read] = numbers[1:] != numbers[:-1]
        changed_at = np.maximum.accumulate(np.where(changed, time, self._changed_at[column]))
        self._last_raw[column], self._changed_at[column] = numbers[-1], changed_at[-1]
        stuck = (time - changed_at >= self.scalings[column].stuck_after_s) & (
            quality[:, column] == Quality.GOOD
        )
        quality = quality.copy()
        quality[stuck, column] = Quality.STUCK
        return quality
