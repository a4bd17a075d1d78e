"""What an instrument gave."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Qualities = NDArray[np.uint8]


class Quality(IntEnum):
    """Whether a reading is a number, and if not, why. The values are stored: never renumber them."""

    GOOD = 0
    NO_REPLY = 1
    BAD_REPLY = 2
    SENSOR_ERROR = 3
    OUT_OF_RANGE = 4
    OPEN_CIRCUIT = 5
    STUCK = 6
    RESEATING = 7

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Readings:
    """A block of one instrument's readings: a row for each moment, a column for each input."""

    t: Floats  # monotonic seconds, rising
    raw: Floats  # in the instrument's own units; NaN where it gave no number
    quality: Qualities
