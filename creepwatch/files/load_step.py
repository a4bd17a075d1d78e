"""What a record's own shape tells: which way the specimen was loaded, and when."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats

_IDLE_ROWS = 3  # the fewest readings that show a rig at rest
_ENOUGH_ROWS = 20_000  # to tell the direction
_CLEAR = 10  # how many times larger than everything before it a change must be
_NOISE_BAND = 3  # times the range of the first readings
_SUDDEN = 3  # a first step this much larger than the second is the whole loading


def direction(strain: Floats) -> tuple[int, bool]:
    """1 if the strain grows positive and -1 if negative, and whether it starts from a sensor's offset."""
    start, strain = np.median(strain[:_IDLE_ROWS]), strain[:: 1 + len(strain) // _ENOUGH_ROWS]
    level = np.median(strain)
    sign = -1 if level < 0 else 1
    inward, outward = np.quantile(sign * (strain - start), [0.05, 0.95]) * [-1, 1]
    # A recovery also runs towards zero, but gets most of the way there.
    offset = inward > _CLEAR * max(outward, 0) and abs(level) > abs(start) / 2 and sign * (level - start) < 0
    return (-sign, True) if offset else (sign, False)


@dataclass(frozen=True)
class Loading:
    row: int  # where time starts
    idle_rows: int


def find_loading(t_s: Floats, signal: Floats, *, from_zero: bool) -> Loading | None:
    """Where a load or a strain that lay at rest clearly leaves it. None if the record starts under load.

    With `from_zero`, rest must be near zero: a step from one load to the next is not the loading.
    """
    rest = np.median(signal[:_IDLE_ROWS])
    steps = np.abs(np.diff(signal))
    if len(signal) <= 2 * _IDLE_ROWS or not steps.any():
        return None
    resolution = float(steps[steps > 0].min()) if np.count_nonzero(steps) > _CLEAR else 0.0
    band = max(_NOISE_BAND * float(np.ptp(signal[:_IDLE_ROWS])), resolution)
    risen = int((signal > rest + _CLEAR * band).argmax())
    if risen < _IDLE_ROWS:
        return None
    idle = int(np.flatnonzero(signal[:risen] <= rest + band)[-1]) + 1
    after = signal[idle : 2 * idle + _IDLE_ROWS]
    rise = np.median(after[len(after) // 2 :]) - rest
    floor = max(np.ptp(signal[:idle]), resolution, abs(rest) if from_zero else 0)
    held_longer = t_s[-1] - t_s[idle] > t_s[idle] - t_s[0]
    if idle < _IDLE_ROWS or rise <= _CLEAR * floor or not held_longer:
        return None
    if (np.diff(signal[:idle]) > 0).all() and steps[idle - 1] < _CLEAR * steps[idle - 2]:
        return None  # it never rested, but gathers speed smoothly
    return Loading(idle if steps[idle - 1] > _SUDDEN * steps[idle] else idle - 1, idle)
