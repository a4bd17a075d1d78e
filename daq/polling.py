"""Reads one instrument on time, whatever it does. Where it gives nothing, a flagged gap takes the place."""

import logging
import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from itertools import chain, groupby
from typing import Any, TypeVar

import numpy as np

from daq.clock import Clock
from daq.driver import Driver, PolledDriver, StreamingDriver
from daq.errors import BadReply, InstrumentError
from daq.readings import Quality, Readings

log = logging.getLogger(__name__)

T = TypeVar("T")
Row = tuple[float, Sequence[float | Quality]]

# The first retry is at once: one garbled reply should cost one reading.
BACK_OFF_S = (0, 0.5, 1, 2, 5, 10, 30)
# Longer than any driver's own timeouts.
BLOCKED_AFTER_S = 20.0
# Python cannot end a blocked thread, so only this many are left behind for one instrument.
MOST_BLOCKED_CALLS = 4
# A noisy line must not fill the log.
LOG_EVERY_S = 60.0


class Poller:
    """Call `poll` when `due` has come, or let `start` do so in a thread. `drain` hands over the readings."""

    def __init__(
        self,
        name: str,
        make_driver: Callable[[], Driver[Any, Any]],
        inputs: int,
        interval_s: float,
        clock: Clock,
    ) -> None:
        self.name = name
        self.interval_s = interval_s
        self.due = clock.monotonic()
        self.identity: str | None = None
        """The device that is expected. While None, the next one to answer is accepted."""
        self.error: str | None = None  # while it lasts
        self.last_error = ""
        self.errors = 0
        self.last_reading_at: float | None = None
        self._make_driver = make_driver
        self._inputs = inputs
        self._clock = clock
        self._driver: Driver[Any, Any] | None = None
        self._collected: deque[Row | Readings] = deque()
        self._drained_until = -math.inf
        self._failures_in_a_row = 0
        self._retry_at = self._quiet_until = -math.inf
        self._gap_quality = Quality.NO_REPLY
        self._busy_since: float | None = None
        # Replaced when a call is given up on, which tells its thread to end if it ever returns.
        self._turn = threading.Lock()
        self._thread: threading.Thread | None = None
        self._blocked: list[threading.Thread] = []
        self._stopping = threading.Event()

    def poll(self) -> None:
        now = self._clock.monotonic()
        self.due += self.interval_s * max(1, math.floor((now - self.due) / self.interval_s) + 1)
        if now < self._retry_at:
            self._collected.append((now, [self._gap_quality] * self._inputs))
            return
        with (turn := self._turn):
            self._busy_since = now
            outcome = self._attempt()
            if turn is not self._turn:
                return
            self._busy_since = None
            if isinstance(outcome, InstrumentError):
                self._close_driver()
                self._note_failure(outcome)
            else:
                self._note_success(outcome, now)

    def drain(self) -> Readings | None:
        """All readings since the last call, with times that only rise."""
        collected = [self._collected.popleft() for _ in range(len(self._collected))]
        if not collected:
            return None
        readings = _as_readings(collected)
        if readings.t[0] <= self._drained_until:
            new = readings.t > self._drained_until
            if not new.any():
                return None
            readings = Readings(readings.t[new], readings.raw[new], readings.quality[new])
        self._drained_until = float(readings.t[-1])
        return readings

    def with_driver(self, action: Callable[[Driver[Any, Any]], T]) -> T:
        """Use the open driver between two polls."""
        turn = self._turn
        if not turn.acquire(timeout=BLOCKED_AFTER_S):
            raise InstrumentError(f"{self.name} does not answer")
        try:
            if self._driver is None:
                raise InstrumentError(self.error or f"{self.name} is not connected yet")
            return action(self._driver)
        finally:
            turn.release()

    def accept_any_device(self) -> None:
        self.identity = None
        self._retry_at = -math.inf

    def start(self, phase: float = 0.0) -> None:
        """Poll at once. `phase` brings all later polls forward, by this share of the interval."""
        self.due -= phase * self.interval_s
        self._thread = threading.Thread(
            target=self._run, args=[self._turn], name=f"poll {self.name}", daemon=True
        )
        self._thread.start()

    def give_up_if_blocked(self) -> None:
        """Leave a call that does not return behind, and go on in a new thread."""
        since = self._busy_since
        if self._thread is None or since is None or self._clock.monotonic() - since < BLOCKED_AFTER_S:
            return
        self._turn, self._busy_since = threading.Lock(), None
        self._blocked.append(self._thread)
        driver, self._driver = self._driver, None
        if driver:
            threading.Thread(target=driver.close, name=f"close {self.name}", daemon=True).start()
        self._note_failure(InstrumentError(f"a call has not returned for {BLOCKED_AFTER_S:g} s"))
        self.start()

    def ask_to_stop(self) -> None:
        self._stopping.set()

    def stop(self, wait_s: float = 2.0) -> None:
        self.ask_to_stop()
        if self._thread is None:
            self._close_driver()
        else:
            self._thread.join(wait_s)

    def _run(self, turn: threading.Lock) -> None:
        while not self._stopping.wait(min(self.due - self._clock.monotonic(), 1.0)):
            if self._clock.monotonic() >= self.due:
                self.poll()
            if turn is not self._turn:
                return
        self._close_driver()

    def _attempt(self) -> Row | Readings | InstrumentError:
        try:
            return self._read(self._driver or self._connect())
        except InstrumentError as error:
            return error
        except Exception as error:  # a fault in one driver must not stop the others
            if self.error is None:
                log.exception("The driver of %s has a fault", self.name)
            return InstrumentError(f"its driver raised {error!r}")

    def _connect(self) -> Driver[Any, Any]:
        self._blocked = [thread for thread in self._blocked if thread.is_alive()]
        if len(self._blocked) >= MOST_BLOCKED_CALLS:
            raise InstrumentError(
                "its calls never return; unplug it and plug it in again, or restart creepwatch"
            )
        self._driver = driver = self._make_driver()
        found = driver.open()
        if self.identity not in (None, found):
            raise InstrumentError(
                f'"{found}" answers in place of "{self.identity}". Check the cables, or if it was '
                f"replaced on purpose, run `creepwatch accept {self.name}`"
            )
        self.identity = found
        return driver

    def _read(self, driver: Driver[Any, Any]) -> Row | Readings:
        """What a driver gives is checked here, where a fault costs only this instrument's reading."""
        if isinstance(driver, StreamingDriver):
            block = driver.read_block()
            if len(block.t) and not block.raw.shape == block.quality.shape == (len(block.t), self._inputs):
                raise BadReply(f"its driver gave a block that does not fit {self._inputs} channels")
            return block
        assert isinstance(driver, PolledDriver)
        asked_at = self._clock.monotonic()
        values = tuple(driver.read())
        if np.array(values, dtype=float).shape != (self._inputs,):
            raise BadReply(f"its driver gave {len(values)} values for {self._inputs} channels")
        return asked_at, values

    def _note_success(self, outcome: Row | Readings, now: float) -> None:
        if isinstance(outcome, Readings) and not len(outcome.t):
            return
        if self._failures_in_a_row > 1:
            log.info("%s answers again", self.name)
        self._collected.append(outcome)
        self.error, self._failures_in_a_row, self.last_reading_at = None, 0, now

    def _note_failure(self, error: InstrumentError) -> None:
        now = self._clock.monotonic()
        if self.error is None and now >= self._quiet_until:
            self._quiet_until = now + LOG_EVERY_S
            log.warning("%s cannot be read: %s", self.name, error)
        self._retry_at = now + BACK_OFF_S[min(self._failures_in_a_row, len(BACK_OFF_S) - 1)]
        self._failures_in_a_row += 1
        self.errors += 1
        self.error = self.last_error = str(error)
        self._gap_quality = error.quality
        self._collected.append((now, [error.quality] * self._inputs))

    def _close_driver(self) -> None:
        driver, self._driver = self._driver, None
        if driver:
            try:
                driver.close()
            except Exception:  # as in _attempt
                log.exception("The driver of %s could not close", self.name)


def _as_readings(collected: list[Any]) -> Readings:
    blocks: list[Readings] = []
    for kind, group in groupby(collected, type):
        items = list(group)
        blocks += items if kind is Readings else [_rows_as_readings(items)]
    if len(blocks) == 1:
        return blocks[0]
    return Readings(
        *(np.concatenate([getattr(block, part) for block in blocks]) for part in ("t", "raw", "quality"))
    )


def _rows_as_readings(rows: list[Row]) -> Readings:
    times, value_rows = zip(*rows, strict=True)
    values = list(chain.from_iterable(value_rows))
    raw = np.array(values, dtype=float).reshape(len(rows), -1)
    quality = np.zeros(raw.shape, dtype=np.uint8)
    if Quality in map(type, values):
        quality.flat[:] = [value if isinstance(value, Quality) else Quality.GOOD for value in values]
        raw[quality != Quality.GOOD] = np.nan
    return Readings(np.array(times), raw, quality)
