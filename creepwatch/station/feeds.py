"""One instrument's latest readings, in station time, for all the rigs that use it."""

from collections import deque

import numpy as np

from creepwatch.config.channels import Instrument
from creepwatch.errors import CreepwatchError
from daq.clock import Clock
from daq.polling import Poller
from daq.readings import Floats, Qualities, Quality, Readings

# A zero or a calibration point is the mean over this time.
STEADY_S = 1.0
# A reading stands in for later moments for this many polls, and at least for this long.
FRESH_POLLS = 3
FRESH_S = 5.0
LONGEST_WAIT_S = 120.0


class Feed:
    def __init__(self, instrument: Instrument, clock: Clock) -> None:
        self.instrument = instrument
        settings, inputs = instrument.settings, list(instrument.inputs.values())
        self.poller = Poller(
            instrument.name,
            lambda: instrument.driver(settings, inputs, clock),
            len(inputs),
            settings.poll_every,
            clock,
        )
        self.fresh_s = max(FRESH_POLLS * settings.poll_every, FRESH_S)
        self.new: Readings | None = None
        self._recent: deque[Readings] = deque()
        self._kept_s = STEADY_S
        self._errors_seen = 0

    def collect(self, offset: float) -> None:
        """Take over what the poller has read. `offset` turns monotonic time into station time."""
        self.poller.give_up_if_blocked()
        readings = self.poller.drain()
        self.new = readings and Readings(readings.t + offset, readings.raw, readings.quality)
        if self.new:
            self._recent.append(self.new)
            while self._recent[0].t[-1] < self.new.t[-1] - self._kept_s and len(self._recent) > 2:
                self._recent.popleft()

    def serve(self, pace: "Feed") -> None:
        """Keep readings until the instrument that paces a rig has handed over its own of the same time."""
        if pace is not self:
            self._kept_s = max(self._kept_s, STEADY_S + min(pace.poller.interval_s, LONGEST_WAIT_S))

    def had_trouble(self) -> bool:
        """Whether it cannot be read, or has lost a reading since this was last asked."""
        seen, self._errors_seen = self._errors_seen, self.poller.errors
        return self.poller.error is not None or self._errors_seen > seen

    def forget(self) -> None:
        self._recent.clear()

    def at(self, time: Floats, columns: list[int] | slice) -> tuple[Floats, Qualities]:
        """For each moment the latest reading before it."""
        if not self._recent:
            shape = len(time), 1  # stands for all columns
            return np.full(shape, np.nan), np.full(shape, Quality.NO_REPLY, dtype=np.uint8)
        t, raw, quality = self._recent_of(columns)
        rows = np.maximum(t.searchsorted(time, side="right") - 1, 0)
        raw, quality = raw[rows], quality[rows]
        stale = time - t[rows] > self.fresh_s
        raw[stale], quality[stale] = np.nan, Quality.NO_REPLY
        return raw, quality

    def last_second(self, channel: str, now: float) -> Floats:
        """The channel's good raw values of the last second: at least one."""
        reason = self.poller.error or "it has given no reading yet"
        if self._recent and self._recent[-1].t[-1] >= now - self.fresh_s:
            t, raw, quality = self._recent_of([self.instrument.column_of(channel)])
            if quality[-1, 0] == Quality.GOOD and np.isfinite(raw[-1, 0]):
                good = (quality[:, 0] == Quality.GOOD) & np.isfinite(raw[:, 0])
                return raw[:, 0].compress(good & (t >= t[-1] - STEADY_S))
            reason = self.poller.error or Quality(quality[-1, 0]).label
        raise CreepwatchError(f"{channel} cannot be read: {reason}.")

    def _recent_of(self, columns: list[int] | slice) -> tuple[Floats, Floats, Qualities]:
        return (
            np.concatenate([block.t for block in self._recent]),
            np.concatenate([block.raw[:, columns] for block in self._recent]),
            np.concatenate([block.quality[:, columns] for block in self._recent]),
        )
