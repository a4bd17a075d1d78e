"""The station's time: UTC on the monotonic clock, so that setting the computer's clock moves no record."""

import math

from daq.clock import Clock

# A larger difference between the two clocks is a step; a smaller one is drift.
STEP_S = 2.0
# Drift is followed no faster than a time server would slew the clock, far too slowly to show in a creep rate.
SLEW = 500e-6
# A step this soon after boot is the time server putting a stale clock right.
AFTER_BOOT_S = 3600.0
# Nobody leaves a clock so far behind: if it is past the last record at the next start, it has been put right.
FAR_BEHIND_S = 86400.0


class Timeline:
    """`last_seen` is the station's time when it last ran, and `ahead_s` its lead on the wall clock then."""

    def __init__(
        self, clock: Clock, last_seen: float | None = None, ahead_s: float = 0.0, was_uncertain: bool = False
    ) -> None:
        self._clock = clock
        self._checked_at = clock.monotonic()
        wall = clock.wall()
        self.last_seen = last_seen
        self.settled_until = -math.inf if last_seen is None else last_seen
        """Times up to here are of earlier runs, and no correction may move them."""
        # The step that made the difference may have been undone meanwhile.
        earliest = -math.inf if last_seen is None else last_seen + 1e-3
        if wall > earliest - STEP_S and (was_uncertain or ahead_s > FAR_BEHIND_S):
            ahead_s, was_uncertain = 0.0, False
        plausible = [time for time in (wall + ahead_s, wall) if time > earliest - STEP_S]
        self.started_at = max(plausible[0], earliest) if plausible else earliest
        self.uncertain = was_uncertain or not plausible
        """The clock is before the last record, so nobody knows for how long the station was down."""
        self.ahead_s = self.started_at - wall
        self.offset = self.started_at - self._checked_at
        """Station time less monotonic time."""

    def now(self) -> float:
        return self._clock.monotonic() + self.offset

    def follow_wall_clock(self) -> float:
        """Follow its drift. Returns how far it has stepped since the last call, which is usually 0."""
        before, wall, after = self._clock.monotonic(), self._clock.wall(), self._clock.monotonic()
        if after - before > 0.01:  # held up between the two readings
            return 0.0
        passed_s, self._checked_at = after - self._checked_at, after
        moved_s = wall + self.ahead_s - (after + self.offset)
        if abs(moved_s) > STEP_S:
            self.ahead_s -= moved_s
            return moved_s
        self.offset += min(max(moved_s, -SLEW * passed_s), SLEW * passed_s)
        return 0.0

    @property
    def awaits_time_server(self) -> bool:
        """Whether the clock is known to be wrong, and likely to be put right soon."""
        return self.uncertain and self._clock.monotonic() < AFTER_BOOT_S

    def wall_clock_was_put_right(self) -> bool:
        """Whether the latest step ended a wrong clock that the station started with."""
        if self.last_seen is None or self.started_at <= self.settled_until:
            return False
        suspect = self.uncertain or self._clock.monotonic() < AFTER_BOOT_S
        return suspect and self.started_at - self.ahead_s > self.last_seen

    def adopt_wall_clock(self) -> None:
        self.offset -= self.ahead_s
        self.started_at -= self.ahead_s
        self.ahead_s, self.uncertain = 0.0, False
