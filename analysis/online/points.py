"""The whole curve in a bounded number of points."""

import math
from dataclasses import dataclass, field
from itertools import filterfalse

import numpy as np

from analysis.arrays import Floats
from analysis.online.grid import quantile
from analysis.online.record import Record

# The rows of the table. The last two are the phase of the daily disturbance.
TIME, STRAIN, STRESS, TEMPERATURE, COSINE, SINE, COUNT = range(7)
MOST_POINTS = 480
KEPT_APART = 48  # the newest points are never merged
EVEN_PARTS = 200  # older points are merged to this many over the age,
PARTS_PER_E_FOLD = 12  # and to so many more over each factor e of time, to keep the shape of primary creep
EARLIEST = 1e-5  # of the age
MOST_PENDING = 256  # records


@dataclass
class Points:
    """Each point is the mean of some records, with the sensor's steps taken off."""

    period_s: float
    most: int = MOST_POINTS
    table: Floats = field(default_factory=lambda: np.empty((COUNT + 1, 0)))
    pending: list[Record] = field(default_factory=list)
    offset: float = 0.0  # the sum of the steps

    def add(self, records: list[Record]) -> None:
        self.pending += records
        if len(self.pending) >= MOST_PENDING:
            self.close()

    def close(self) -> None:
        """Make a point of the records added since the last one."""
        if not self.pending:
            return
        t_s, strain, stress, temperature = zip(*self.pending, strict=True)
        count = len(t_s)
        phase = np.fromiter(t_s, float, count) / self.period_s * math.tau
        point = (
            sum(t_s) / count,
            sum(strain) / count - self.offset,
            _mean(stress),
            _mean(temperature),
            np.cos(phase).sum() / count,
            np.sin(phase).sum() / count,
            count,
        )
        self.table, self.pending = np.concatenate((self.table, np.array(point)[:, None]), axis=1), []
        if self.table.shape[1] > self.most:
            self._thin()

    def take_off(self, size: float) -> None:
        """Take a step off all later records."""
        self.close()
        self.offset += size

    def put_back(self, t_s: float, size: float) -> None:
        """Undo `take_off` for a step that turned out to be real."""
        self.close()
        self.table[STRAIN, self.table[TIME] >= t_s] += size
        self.offset -= size

    def since(self, t_s: float) -> Floats:
        return self.table[:, self.table[TIME].searchsorted(t_s) :]

    def usual_temperature_degC(self) -> float | None:
        """The median over the later half of the points."""
        late = self.table[TEMPERATURE, self.table.shape[1] // 2 :]
        known = late[~np.isnan(late)]
        return quantile(known, 0.5) if len(known) else None

    def _thin(self) -> None:
        old, new = self.table[:, :-KEPT_APART], self.table[:, -KEPT_APART:]
        age = np.maximum(old[TIME] / (new[TIME, -1] or 1.0), EARLIEST)
        parts = np.floor(EVEN_PARTS * age + PARTS_PER_E_FOLD * np.log(age))
        starts = np.flatnonzero(np.diff(parts, prepend=-np.inf))
        counts = np.add.reduceat(old[COUNT], starts)
        merged = np.add.reduceat(old * old[COUNT], starts, axis=1) / counts
        merged[COUNT] = counts
        self.table = np.column_stack((merged, new))


def _mean(values: tuple[float, ...]) -> float:
    """Of the values that are not missing."""
    if not math.isnan(total := sum(values)):
        return total / len(values)
    known = list(filterfalse(math.isnan, values))
    return sum(known) / len(known) if known else math.nan
