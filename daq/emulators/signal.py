from collections.abc import Callable

import numpy as np

from daq.readings import Floats

Signal = Callable[[Floats], Floats]
"""What a sensor puts out, in its instrument's units, at each of some monotonic times."""


def constant(value: float) -> Signal:
    return lambda t: np.full(len(t), value)
