import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import AnalysisError


class Record(NamedTuple):
    """What the rig showed at one time. NaN is a missing value."""

    t_s: float
    strain: float
    stress_MPa: float = math.nan
    temperature_degC: float = math.nan


def records_of(t_s: ArrayLike, *columns: ArrayLike | None) -> Iterator[Record]:
    """The records in a block of columns. A column of None, and an infinite value, count as missing."""
    times = np.atleast_1d(np.asarray(t_s, float))
    table = np.full((len(Record._fields), len(times)), np.nan)
    for row, column in zip(table, (times, *columns), strict=False):
        if column is not None:
            if np.size(column) != len(times):
                raise AnalysisError(f"There are {len(times)} times but {np.size(column)} values.")
            row[:] = column
    table[np.isinf(table)] = np.nan
    return map(Record._make, zip(*table.tolist(), strict=True))
