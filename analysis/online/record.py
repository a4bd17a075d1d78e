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
    stress_MPa: float = math.nan  # of either sign
    temperature_degC: float = math.nan


def records_of(t_s: ArrayLike, *columns: ArrayLike | None) -> Iterator[Record]:
    """The records in a block of columns. A column of None, and an infinite value, count as missing."""
    times = _numbers(t_s)
    table = [[math.nan] * len(times) if column is None else _numbers(column) for column in columns]
    for values in table:
        if len(values) != len(times):
            raise AnalysisError(f"There are {len(times)} times but {len(values)} values.")
    return map(Record, times, *table)


def _numbers(column: ArrayLike) -> list[float]:
    """In plain Python, since the daemon brings one record at a time, and numpy is slow for so few."""
    values: list[float] = np.asarray(column, float).ravel().tolist()
    if math.isfinite(sum(values)):
        return values
    return [value if math.isfinite(value) else math.nan for value in values]
