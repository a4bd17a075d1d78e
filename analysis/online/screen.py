"""Takes spikes and sensor steps out of the records, as they come."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from analysis.online.record import Record

WARM_UP = 8  # records that are believed as they come, to learn the scatter from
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
    seen: int = 0
    rise: float = 0.0  # rise / span_s is the trend; both fade with each record
    span_s: float = 0.0
    scatter: float = 0.0
    quantum: float = 0.0  # the smallest change so far
    repeats: bool = False  # whether a value ever came twice in a row
    least_step: float = 0.0
    first_misses: list[float] = field(default_factory=list)
    doubted: list[Record] = field(default_factory=list)

    @property
    def noise(self) -> float:
        """The standard deviation of one record."""
        return max(self.scatter / _SCATTER_PER_SIGMA, self.quantum / 2 if self.repeats else 0.0)

    def update(self, record: Record) -> tuple[list[Record], Step | None]:
        """The records now believed, and the step that comes before them if there is one."""
        last = self.last
        if last is None:
            self.last = record
            return [record], None
        miss, allowed = self._miss(last, record)
        if abs(miss) <= allowed or self.seen < WARM_UP or not self.quantum:
            if self.doubted:
                self.scatter *= 1 + SCATTERS / SCATTER_MEMORY / 2  # frequent spikes are noise
                self.doubted = []
            self._believe(last, record, miss)
            return [record], None
        self.doubted.append(record)
        return self._judge_doubted(last)

    def believe_doubted(self) -> list[Record]:
        """Take what is held back for real movement."""
        believed, self.doubted = self.doubted, []
        for record in believed:
            assert self.last is not None
            miss, allowed = self._miss(self.last, record)
            self._believe(self.last, record, min(abs(miss), allowed))
        return believed

    def _trend(self) -> float:
        return self.rise / self.span_s if self.span_s else 0.0

    def _miss(self, earlier: Record, later: Record) -> tuple[float, float]:
        """How far the later record is off the trend, and how far it may be."""
        spans = (later.t_s - earlier.t_s) / self.span_s if self.span_s else 0.0
        expected = self.rise * spans
        allowed = (
            SCATTERS * self.scatter * (1 + spans)
            + RATE_CHANGE * abs(expected)
            + QUANTA * self.quantum * self.repeats
            + NEGLIGIBLE * abs(earlier.strain)
            + self.least_step
        )
        return later.strain - earlier.strain - expected, allowed

    def _believe(self, last: Record, record: Record, miss: float) -> None:
        change, wait_s = record.strain - last.strain, record.t_s - last.t_s
        if self.seen < WARM_UP:
            self.first_misses.append(abs(miss))
            self.scatter = median(self.first_misses)
        elif wait_s <= self.span_s:
            self.scatter += (abs(miss) - self.scatter) / SCATTER_MEMORY
        if not change:
            self.repeats = True
        elif abs(change) < self.quantum or not self.quantum:
            self.quantum = abs(change)
        self.rise += change - self.rise / TREND_MEMORY
        self.span_s += wait_s - self.span_s / TREND_MEMORY
        self.seen += 1
        self.last = record

    def _judge_doubted(self, last: Record) -> tuple[list[Record], Step | None]:
        doubted = self.doubted
        if len(doubted) < SETTLED:
            return [], None
        level = doubted[-SETTLED:]
        wobbles = [self._miss(*pair) for pair in pairwise(level)]
        if any(abs(miss) > allowed for miss, allowed in wobbles):
            lasted = level[0].t_s - doubted[0].t_s > LONGEST_DOUBT * last.t_s
            return self.believe_doubted() if lasted or len(doubted) >= MOST_DOUBTED else [], None
        size = median(self._miss(last, record)[0] for record in level)
        # Creep that went on unseen during a gap is no step.
        crept_unseen = size > 0 and doubted[0].t_s - last.t_s > GAP * self.span_s
        if crept_unseen or abs(size) < CLEAN_STEP * abs(sum(miss for miss, _ in wobbles)):
            return self.believe_doubted(), None
        self.last, self.doubted = level[-1], []
        return level, Step(level[0].t_s, size)
