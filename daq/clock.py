"""The clock that everything is handed, so that a test can run a year in seconds."""

import sys
import time
from typing import Protocol


class Clock(Protocol):
    def monotonic(self) -> float:
        """Seconds since an arbitrary start. Never steps."""

    def wall(self) -> float:
        """What the computer takes for UTC, in seconds since 1970. May step either way."""


class SystemClock:
    def monotonic(self) -> float:
        if sys.platform == "linux":
            # Unlike time.monotonic, this goes on while the computer sleeps, as the specimen does.
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        else:
            # time.monotonic ticks only every 16 ms on Windows before Python 3.13.
            return time.perf_counter()

    def wall(self) -> float:
        return time.time()


class ManualClock:
    """A clock that moves only when told to."""

    def __init__(self, wall: float = 1_800_000_000.0) -> None:
        self._now = 0.0
        self._wall_at_zero = wall

    def monotonic(self) -> float:
        return self._now

    def wall(self) -> float:
        return self._wall_at_zero + self._now

    def advance(self, seconds: float) -> None:
        self._now += seconds

    def advance_to(self, monotonic: float) -> None:
        self._now = max(self._now, monotonic)

    def step_wall(self, seconds: float) -> None:
        """Set the wall clock forward or back, as a person or a time server would."""
        self._wall_at_zero += seconds
