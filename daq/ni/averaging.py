"""From samples to readings."""

from collections.abc import Sequence

import numpy as np

from daq.ni.channels import ChannelPlan
from daq.readings import Floats, Quality, Readings


class BlockAverager:
    """Averages each `size` samples into one reading, unless one of them lies at a limit."""

    def __init__(self, channels: Sequence[ChannelPlan], size: int) -> None:
        self._size = size
        self._to_raw = np.array([channel.to_raw for channel in channels])
        self._low, self._high = np.array([channel.limits for channel in channels]).T / self._to_raw
        self._below = np.array([channel.below for channel in channels], dtype=np.uint8)
        self._above = np.array([channel.above for channel in channels], dtype=np.uint8)
        self._left_t = np.empty(0)
        self._left = np.empty((0, len(channels)))

    def add(self, t: Floats, samples: Floats) -> Readings:
        """`samples` has a row for each channel, in NI's units. Those that fill no block are kept."""
        t = np.concatenate([self._left_t, t])
        rows = np.empty((len(t), len(samples)))
        np.concatenate([self._left, samples.T], out=rows)
        whole = len(t) - len(t) % self._size
        self._left_t, self._left = t[whole:].copy(), rows[whole:].copy()
        blocks = rows[:whole].reshape(-1, self._size, len(samples))
        raw = blocks.mean(axis=1) * self._to_raw
        quality = np.where(np.isnan(raw), np.uint8(Quality.SENSOR_ERROR), np.uint8(Quality.GOOD))
        quality = np.where(blocks.min(axis=1) <= self._low, self._below, quality)
        quality = np.where(blocks.max(axis=1) >= self._high, self._above, quality)
        raw[quality != Quality.GOOD] = np.nan
        return Readings(t[:whole].reshape(-1, self._size).mean(axis=1), raw, quality)


def join(parts: Sequence[Readings], inputs: int) -> Readings:
    if not parts:
        return Readings(np.empty(0), np.empty((0, inputs)), np.empty((0, inputs), dtype=np.uint8))
    return Readings(
        np.concatenate([part.t for part in parts]),
        np.concatenate([part.raw for part in parts]),
        np.concatenate([part.quality for part in parts]),
    )
