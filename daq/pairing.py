"""The mean of a rig's deformation sensors, which must not jump when one of them drops out or returns."""

import math

import numpy as np

from daq.readings import Floats


class SteadyMean:
    """Whenever the set of good sensors changes, an offset bridges the difference.

    Each bridge takes in a little noise. So when all sensors are back and the offset is within `tolerance` of
    what it was before, it returns to exactly that, and a sensor that drops out often adds up no drift.
    """

    def __init__(self, sensors: int, tolerance: float) -> None:
        self._tolerance = tolerance
        self._last = np.full(sensors, np.nan)
        self._offset = 0.0
        self._offset_with_all = 0.0

    def resume(self, values: Floats, mean: float) -> None:
        """Carry on from a row of values, and the mean that was given for it."""
        good = ~np.isnan(values)
        if good.any() and not np.isnan(mean):
            self._last = values
            self._offset = mean - float(values[good].mean())
            self._offset_with_all = self._offset if good.all() else 0.0

    def of(self, values: Floats) -> Floats:
        """The mean of each row, or NaN where no sensor has a value."""
        plain: Floats = values.sum(axis=1) / values.shape[1]
        if not math.isnan(sum(plain.tolist()) + sum(self._last.tolist())):
            self._last = values[-1]
            return plain + self._offset
        good = ~np.isnan(values)
        changes = np.flatnonzero((good[1:] != good[:-1]).any(axis=1)) + 1
        return np.concatenate([self._of_one_set(part) for part in np.split(values, changes)])

    def _of_one_set(self, values: Floats) -> Floats:
        good, was_good = ~np.isnan(values[0]), ~np.isnan(self._last)
        if not good.any():
            return np.full(len(values), np.nan)
        if was_good.any() and (good != was_good).any():
            both = good & was_good
            moved = (values[0] - self._last)[both].mean() if both.any() else 0.0
            self._offset += float(self._last[was_good].mean() + moved - values[0, good].mean())
            if good.all():
                if abs(self._offset - self._offset_with_all) <= self._tolerance:
                    self._offset = self._offset_with_all
                self._offset_with_all = self._offset
        self._last = values[-1]
        mean: Floats = values[:, good].mean(axis=1) + self._offset
        return mean
