"""Takes spikes and sensor steps out of the records, as they come."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from analysis.online.record import Record

WARM_UP = 9  # the first records, which are judged together since there is no trend yet
NEIGHBOURS = 3  # on either side
FIRST_SPIKE = 10.0  # times the usual change between the first records
SCATTER_MEMORY = 24  # records
TREND_MEMORY = 8  # records
SCATTERS = 6.0  # a departure this large is nearly seven standard deviations of one record
RATE_CHANGE = 3.0  # between two records the rate may change by this multiple of itself
QUANTA = 2.5  # one or two counts of the converter are never a step
NEGLIGIBLE = 1e-3  # of the strain
SETTLED = 4  # records in line with each other, which make a departure a step
CLEAN_STEP = 4.0  # a step is this many times larger than the wobble that follows it
LONGEST_DOUBT = 0.01  # of the age: what keeps moving for longer is the specimen
MOST_DOUBTED = 200  # records
GAP = 4.0  # times the span of the trend
_SCATTER_PER_SIGMA = 2 / math.sqrt(math.pi)  # mean size of the difference of two normal values


class Step(NamedTuple):
    t_s: float
    size: float


@dataclass
class Screen:
    """Believes a record that continues the trend, and holds back one that does not until later records tell
    a spike (they return), a step (they settle elsewhere) and real movement (they go on) apart."""

    last: Record | None = None
    rise: float = 0.0  # rise / span_s is the trend; both fade with each record
    span_s: float = 0.0
    scatter: float = 0.0
    quantum: float = 0.0  # the smallest change so far
    repeats: bool = False  # whether a value ever came twice in a row
    stroke: float = 0.0  # of a pump, once one is recognised
    doubted: list[Record] = field(default_factory=list)

    @property
    def noise(self) -> float:
        """The standard deviation of one record."""
        return max(self.scatter / _SCATTER_PER_SIGMA, self.quantum / 2 if self.repeats else 0.0)

    @property
    def resolution(self) -> float:
        """Steps of this size belong to the curve: they are the converter's counts or a pump's strokes."""
        return self.quantum * self.repeats + self.stroke

    @property
    def calm(self) -> float:
        """A record this close to the last would be believed whenever it came."""
        assert self.last is not None
        return SCATTERS * self.scatter + NEGLIGIBLE * abs(self.last.strain)

    def update(self, record: Record) -> tuple[list[Record], Step | None]:
        """The records now believed, and the step that comes before them if there is one."""
        last = self.last
        if last is None:
            self.doubted.append(record)
            return (self._warm_up() if len(self.doubted) >= WARM_UP else []), None
        miss, allowed = self._miss(last, record)
        if abs(miss) <= allowed or not self.quantum:
            if self.doubted:
                self.scatter *= 1 + SCATTERS / SCATTER_MEMORY / 2  # frequent spikes are noise
                self.doubted = []
            self._believe(last, record, miss)
            return [record], None
        self.doubted.append(record)
        return self._judge_doubted(last)

    def believe_doubted(self) -> list[Record]:
        """Take what is held back for real movement."""
        if self.last is None:
            return self._warm_up() if len(self.doubted) > 1 else []
        believed, self.doubted = self.doubted, []
        for record in believed:
            miss, allowed = self._miss(self.last, record)
            self._believe(self.last, record, min(abs(miss), allowed))
        return believed

    def _warm_up(self) -> list[Record]:
        believed, self.doubted = _without_spikes(self.doubted), []
        misses = []
        self.last = believed[0]
        for earlier, later in pairwise(believed):
            misses.append(abs(self._miss(earlier, later)[0]))
            self._believe(earlier, later, 0.0)
        self.scatter = median(misses or [0.0])
        return believed

    def _miss(self, earlier: Record, later: Record) -> tuple[float, float]:
        """How far the later record is off the trend, and how far it may be."""
        spans = (later.t_s - earlier.t_s) / self.span_s if self.span_s else 0.0
        expected = self.rise * spans
        allowed = (
            SCATTERS * self.scatter * (1 + spans)
            + RATE_CHANGE * abs(expected)
            + QUANTA * self.resolution
            + NEGLIGIBLE * abs(earlier.strain)
        )
        return later.strain - earlier.strain - expected, allowed

    def _believe(self, last: Record, record: Record, miss: float) -> None:
        change, wait_s = record.strain - last.strain, record.t_s - last.t_s
        if wait_s <= self.span_s:
            self.scatter += (abs(miss) - self.scatter) / SCATTER_MEMORY
        if not change:
            self.repeats = True
        elif abs(change) < self.quantum or not self.quantum:
            self.quantum = abs(change)
        self.rise += change - self.rise / TREND_MEMORY
        self.span_s += wait_s - self.span_s / TREND_MEMORY
        self.last = record

    def _judge_doubted(self, last: Record) -> tuple[list[Record], Step | None]:
        doubted = self.doubted
        if len(doubted) == 2 and doubted[1].t_s - doubted[0].t_s > LONGEST_DOUBT * last.t_s:
            # Records this far apart are too few to wait for, if both went forward alike.
            first, second = self._miss(last, doubted[0])[0], self._miss(*doubted)[0]
            if first > 0 and first / 2 < second < first * (1 + RATE_CHANGE):
                return self.believe_doubted(), None
        if len(doubted) < SETTLED:
            return [], None
        level = doubted[-SETTLED:]
        wobbles = [self._miss(*pair) for pair in pairwise(level)]
        if any(abs(miss) > allowed for miss, allowed in wobbles):
            lasted = level[0].t_s - doubted[0].t_s > LONGEST_DOUBT * last.t_s
            return (self.believe_doubted() if lasted or len(doubted) >= MOST_DOUBTED else []), None
        size = median(self._miss(last, record)[0] for record in level)
        # Creep that went on unseen during a gap is no step.
        crept_unseen = size > 0 and doubted[0].t_s - last.t_s > GAP * self.span_s
        if crept_unseen or abs(size) < CLEAN_STEP * abs(sum(miss for miss, _ in wobbles)):
            return self.believe_doubted(), None
        self.last, self.doubted = level[-1], []
        return level, Step(level[0].t_s, size)


def _without_spikes(records: list[Record]) -> list[Record]:
    """A curve may rise in any way at first, but not far above what follows nor below what came before."""
    strains = [record.strain for record in records]
    margin = FIRST_SPIKE * median(abs(later - earlier) for earlier, later in pairwise(strains))

    def is_spike(index: int) -> bool:
        before, after = strains[:index][-NEIGHBOURS:], strains[index + 1 :][:NEIGHBOURS]
        floor = median(before) if len(before) == NEIGHBOURS else min(strains[0], median(strains)) - margin
        ceiling = median(after) if len(after) == NEIGHBOURS else median(strains[-5:]) + margin
        return not floor - margin <= strains[index] <= ceiling + margin

    return [record for index, record in enumerate(records) if not is_spike(index)] or records
