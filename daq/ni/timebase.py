"""The time of each sample, from its count."""

import math

import numpy as np

from daq.readings import Floats

# Samples arrive late by varying amounts, so only the least delay over a while says where the clocks stand.
WINDOW_S = 10.0
# Ten times what two crystals differ by, and too little to show in a creep rate.
MAX_SLEW = 500e-6


class Timebase:
    """Counts samples at the nominal rate, and leans that count gently towards the computer's clock.

    Left alone, a crystal that is 50 ppm out would be two minutes wrong after a month.
    """

    def __init__(self, start: float, rate_Hz: float) -> None:
        self.period_s = 1 / rate_Hz
        self._origin = start
        self._count = 0
        self._owed_s = 0.0  # of correction, not yet worked in
        self._least_lag_s = math.inf
        self._window_start = start

    @property
    def next_time(self) -> float:
        return self._origin + self._count * self.period_s

    def lag_s(self, now: float, waiting: int) -> float:
        """How long ago the sample after those `waiting` to be read was due."""
        return now - (self.next_time + waiting * self.period_s)

    def observe(self, now: float, waiting: int) -> None:
        """Note that by `now`, this many samples were waiting to be read."""
        self._least_lag_s = min(self._least_lag_s, self.lag_s(now, waiting) - self._owed_s)
        if now - self._window_start >= WINDOW_S:
            # Within one period the lag tells only where between two samples the question fell.
            lag = self._least_lag_s
            self._owed_s += math.copysign(max(abs(lag) - self.period_s, 0.0), lag)
            self._least_lag_s, self._window_start = math.inf, now

    def take(self, count: int) -> Floats:
        """The times of the next `count` samples."""
        first = self.next_time
        self.skip(count)
        return first + np.arange(count, dtype=float) * ((self.next_time - first) / max(count, 1))

    def skip(self, count: int) -> None:
        """Move past `count` samples, working in as much of the correction as they can take."""
        most = MAX_SLEW * count * self.period_s
        correction = min(max(self._owed_s, -most), most)
        self._origin += correction
        self._owed_s -= correction
        self._count += count
