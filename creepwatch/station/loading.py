"""Recognises loading: its start, the moment of full load, and a specimen that breaks on the way."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from analysis.ramp import knee, ramp_end, ramp_rate
from creepwatch.store.records import Records
from daq.readings import Floats

# Loading has begun at this share of the intended load.
LOAD_BEGUN = 0.05
# Without one: when the strain moves this much within the time watched, or drifts beyond any thermal strain.
QUICK_STRAIN = 2e-4
WATCHED_S = 30.0
SLOW_STRAIN = 1.5e-3
# Readings are kept from this long before loading was recognised.
RUN_UP_S = 2.0
# A load that falls below this share of its peak is gone.
COLLAPSED = 0.5
# A load is this many times the usual step between two readings.
ABOVE_NOISE = 5.0


@dataclass(frozen=True)
class FullLoad:
    time: float
    strain: float | None
    load_N: float | None
    ramp_rate_N_per_s: float | None
    broke_at: float | None = None


class LoadTakenOff:
    """The load, or what looked like one, went away before it was full."""


class LoadingWatch:
    def __init__(self, target_N: float | None) -> None:
        self._target_N = target_N
        self._blocks: deque[Records] = deque()

    @property
    def readings(self) -> Records:
        return Records.join(self._blocks)

    def add(self, readings: Records) -> None:
        self._blocks.append(readings)

    def forget_before(self, time: float) -> None:
        while len(self._blocks) > 3 and self._blocks[0].time[-1] < time:
            self._blocks.popleft()

    def has_begun(self) -> bool:
        latest = Records.join([self._blocks[index] for index in range(-min(3, len(self._blocks)), 0)])[-3:]
        self.forget_before(latest.time[-1] - WATCHED_S)
        if len(latest) < 3:  # fewer cannot outvote a spike
            return False
        load_N = np.abs(latest.load_N).min()
        if self._target_N and not np.isnan(load_N):
            return bool(load_N > LOAD_BEGUN * self._target_N)
        moved = np.abs(latest.strain - self._blocks[0].strain[0])
        if not (moved.min() > QUICK_STRAIN or np.abs(latest.strain).min() > SLOW_STRAIN):
            return False
        # Where the load is measured, strain without it is a knock against a sensor.
        return bool(np.isnan(load_N) or load_N > ABOVE_NOISE * _typical_step(self.readings.load_N[:-3]))

    def outcome(self, sensors_torn: bool) -> FullLoad | LoadTakenOff | None:
        """How the ramp has ended, if it has."""
        readings = self.readings
        by_load = _shows_load(readings.load_N)
        signal = np.abs(readings.load_N if by_load else readings.strain)
        ramp, signal = readings[~np.isnan(signal)], signal[~np.isnan(signal)]
        if len(ramp) < 3:
            return None
        if (end := ramp_end(ramp.time, signal, self._target_N if by_load else None)) is not None:
            return self._full_load(ramp, end)
        if signal[-2:].max() >= COLLAPSED * signal.max():
            return None
        last_high = int(np.flatnonzero(signal >= 0.9 * signal.max())[-1])
        pulled_out = abs(ramp.strain[-1]) > 1.1 * abs(ramp.strain[signal.argmax()])
        if not (by_load and (pulled_out or sensors_torn)):
            return LoadTakenOff()
        end = knee(ramp.time[: last_high + 1], signal[: last_high + 1])
        return self._full_load(ramp[: last_high + 1], end, broke_at=float(ramp.time[last_high]))

    def declared(self, time: float) -> FullLoad:
        """What is known of the ramp when a person says that the load is on."""
        if not self._blocks:
            return FullLoad(time, None, None, None)
        ramp = self.readings
        found = self._full_load(ramp, len(ramp) - 1)
        return FullLoad(time, found.strain, found.load_N, found.ramp_rate_N_per_s)

    @staticmethod
    def _full_load(ramp: Records, end: int, broke_at: float | None = None) -> FullLoad:
        strain, load_N = float(ramp.strain[end]), float(np.median(ramp.load_N[end : end + 3]))
        measured = not np.isnan(load_N)
        rate = ramp_rate(ramp.time[: end + 1], np.abs(ramp.load_N[: end + 1])) if measured else None
        return FullLoad(
            float(ramp.time[end]),
            None if np.isnan(strain) else strain,
            load_N if measured else None,
            rate,
            broke_at,
        )


def _shows_load(load_N: Floats) -> bool:
    """Whether the load is measured now, and has been well above its own noise."""
    measured = load_N[~np.isnan(load_N)]
    if len(measured) < 3 or np.isnan(load_N[-3:]).all():
        return False
    return bool(np.abs(measured).max() > ABOVE_NOISE * _typical_step(measured))


def _typical_step(load_N: Floats) -> float:
    steps = np.abs(np.diff(load_N))
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
