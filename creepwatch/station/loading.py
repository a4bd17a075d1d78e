"""Recognises loading: its start, the moment of full load, and a specimen that breaks on the way."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from analysis.ramp import after_gaps, knee, ramp_end, ramp_rate, time_to_rise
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
# Three readings outvote a spike, and however slow the polls, one from before them is kept too.
LEAST_BLOCKS = 4
# A specimen broke on the ramp if it moved on by this strain and share, within this time of losing its load.
PULLED_OUT_STRAIN = 4e-3
PULLED_OUT_SHARE = 0.1
PULLED_OUT_WITHIN_S = 2.0
# Every reading of a ramp is kept, so one that can no longer be seen must end.
LONGEST_BLIND_S = 60.0
# A plateau below this share of the intended load may have been a pause.
SHORT_OF_TARGET = 0.95
# With no intended load, loading goes on if the load rises by this share, which is beyond a pump's cycle.
FURTHER_LOAD = 0.08


@dataclass(frozen=True)
class FullLoad:
    time: float
    strain: float | None
    load_N: float | None
    ramp_rate_N_per_s: float | None
    broke_at: float | None = None
    ended_unseen: bool = False


class LoadTakenOff:
    """The load, or what looked like one, went away before it was full."""


class LoadingWatch:
    """With `held_N`, it watches whether loading goes on from a plateau that was taken for the full load."""

    def __init__(self, target_N: float | None, held_N: float | None = None) -> None:
        self._target_N = target_N
        self._held_N = abs(held_N or 0)
        self._blocks: deque[Records] = deque()

    @property
    def readings(self) -> Records:
        return Records.join(self._blocks)

    @property
    def expects_more(self) -> bool:
        return 0 < self._held_N < SHORT_OF_TARGET * (self._target_N or np.inf)

    def add(self, readings: Records) -> None:
        self._blocks.append(readings)

    def forget_before(self, time: float) -> None:
        while len(self._blocks) > LEAST_BLOCKS and self._blocks[0].time[-1] < time:
            self._blocks.popleft()

    def has_begun(self) -> bool:
        latest = Records.join([self._blocks[index] for index in range(-min(3, len(self._blocks)), 0)])[-3:]
        self.forget_before(latest.time[-1] - WATCHED_S)
        if len(latest) < 3:  # fewer cannot outvote a spike
            return False
        load_N = np.fmin.reduce(np.abs(latest.load_N))  # one lost reading does not make it unmeasured
        if self._held_N:
            return self._has_gone_on(load_N - self._held_N)
        if self._target_N and not np.isnan(load_N):
            return bool(load_N > LOAD_BEGUN * self._target_N)
        moved = np.abs(latest.strain - self._blocks[0].strain[0])
        if not (moved.min() > QUICK_STRAIN or np.abs(latest.strain).min() > SLOW_STRAIN):
            return False
        # Where the load is measured, strain without it is a knock against a sensor.
        watched_N = self.readings.load_N
        earlier_N = watched_N[:-3] if len(watched_N) >= 6 else watched_N
        return bool(np.isnan(load_N) or load_N > ABOVE_NOISE * _typical_step(earlier_N))

    def outcome(self, sensors_torn: bool) -> FullLoad | LoadTakenOff | None:
        """How the ramp has ended, if it has."""
        readings = self.readings
        by_load = _shows_load(readings.load_N)
        signal = np.abs(readings.load_N if by_load else readings.strain)
        ramp, signal = readings[~np.isnan(signal)], signal[~np.isnan(signal)]
        unseen = readings.time[readings.time > ramp.time[-1]] if len(ramp) else readings.time
        if len(unseen) >= 3 and unseen[-1] - unseen[0] >= LONGEST_BLIND_S:
            return self._full_load(ramp, len(ramp) - 1) if len(ramp) else self.declared(float(unseen[0]))
        if len(ramp) < 3:
            return None
        on = int(np.flatnonzero(signal >= COLLAPSED * signal.max())[-1]) + 1
        target_N = self._target_N if by_load else None
        if (
            on > 1
            and (end := ramp_end(ramp.time[:on], signal[:on], target_N, creeps=not by_load)) is not None
        ):
            full = self._full_load(ramp, end)
            if end not in after_gaps(ramp.time) or (rise_s := time_to_rise(ramp.time, signal, end)) is None:
                return full
            return replace(full, time=float(ramp.time[end - 1]) + rise_s, strain=None, ended_unseen=True)
        if len(ramp) - on < 2:
            return None
        if not (by_load and (sensors_torn or _has_pulled_out(ramp.strain[signal.argmax() :]))):
            return LoadTakenOff() if ramp.time[-1] - ramp.time[on] >= PULLED_OUT_WITHIN_S else None
        return self._broken(ramp, signal)

    def declared(self, time: float) -> FullLoad:
        """What is known of the ramp when a person says that the load is on."""
        if not self._blocks:
            return FullLoad(time, None, None, None)
        ramp = self.readings
        found = self._full_load(ramp, len(ramp) - 1)
        return FullLoad(time, found.strain, found.load_N, found.ramp_rate_N_per_s)

    def _has_gone_on(self, rise_N: float) -> bool:
        if self._target_N:
            return bool(rise_N > LOAD_BEGUN * self._target_N)
        return bool(
            rise_N > FURTHER_LOAD * self._held_N
            and rise_N > ABOVE_NOISE * _typical_step(self.readings.load_N)
        )

    def _broken(self, ramp: Records, load_N: Floats) -> FullLoad:
        last = int(np.flatnonzero(load_N >= 0.9 * load_N.max())[-1])
        end = knee(ramp.time[: last + 1], load_N[: last + 1])
        in_gap = last + 1 in after_gaps(ramp.time)
        ended_unseen = in_gap and bool(load_N[end] < SHORT_OF_TARGET * load_N[last] or end == last)
        broke_at = ramp.time[last : last + 2].mean() if in_gap else ramp.time[last]
        full = self._full_load(ramp[: last + 1], last if ended_unseen else end)
        return replace(full, broke_at=float(broke_at), ended_unseen=ended_unseen)

    @staticmethod
    def _full_load(ramp: Records, end: int) -> FullLoad:
        strain, load_N = float(ramp.strain[end]), float(np.median(ramp.load_N[end : end + 3]))
        measured = not np.isnan(load_N)
        rate = ramp_rate(ramp.time[: end + 1], np.abs(ramp.load_N[: end + 1])) if measured else None
        return FullLoad(
            float(ramp.time[end]),
            None if np.isnan(strain) else strain,
            load_N if measured else None,
            rate,
        )


def _has_pulled_out(strain_from_peak: Floats) -> bool:
    strain = np.abs(strain_from_peak[~np.isnan(strain_from_peak)])
    return len(strain) > 2 and strain[-2:].min() - strain[0] > max(
        PULLED_OUT_STRAIN, PULLED_OUT_SHARE * strain[0]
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
