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
        self._left = np.empty((len(channels), 0))

    def add(self, t: Floats, samples: Floats) -> Readings:
        """`samples` has a row for each channel, in NI's units. Those that fill no block are kept."""
        t, samples = np.concatenate([self._left_t, t]), np.concatenate([self._left, samples], axis=1)
        whole = len(t) - len(t) % self._size
        self._left_t, self._left = t[whole:].copy(), samples[:, whole:].copy()
        # By sample of a block, block and channel, since numpy is quickest along the first axis.
        blocks = samples[:, :whole].reshape(len(samples), -1, self._size).T.copy()
        raw = blocks.sum(axis=0) / self._size * self._to_raw
        quality = np.zeros(raw.shape, np.uint8)
        lowest, highest = blocks.min(axis=0), blocks.max(axis=0)
        if not ((lowest > self._low) & (highest < self._high)).all():
            quality[np.isnan(raw)] = Quality.SENSOR_ERROR
            quality = np.where(lowest <= self._low, self._below, quality)
            quality = np.where(highest >= self._high, self._above, quality)
            raw[quality != Quality.GOOD] = np.nan
        return Readings(t[:whole].reshape(-1, self._size).sum(axis=1) / self._size, raw, quality)


def join(parts: Sequence[Readings], inputs: int) -> Readings:
    if len(parts) == 1:
        return parts[0]
    if not parts:
        return Readings(np.empty(0), np.empty((0, inputs)), np.empty((0, inputs), dtype=np.uint8))
    return Readings(
        np.concatenate([part.t for part in parts]),
        np.concatenate([part.raw for part in parts]),
        np.concatenate([part.quality for part in parts]),
    )
