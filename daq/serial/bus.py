"""One port, opened once, on which several instruments take turns."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import serial

from daq.errors import InstrumentError
from daq.serial.ports import close_port, open_port
from daq.serial.settings import SerialSettings, same_port, sharing_problem

_LATEST_REPLY_S = 60.0  # a device server can hold a reply back for as long as its network is down
_LONGEST_QUEUE_S = 15.0  # many timeouts, yet over before a waiting instrument is itself taken for hung


class Seat:
    """An instrument's place on the bus of its port. `leave` may be called from any thread at any time."""

    def __init__(self, settings: SerialSettings) -> None:
        self.settings = settings
        with _changed:
            self._bus = _bus_for(settings.port)
            for other in self._bus.seats:
                if problem := sharing_problem(settings, other.settings):
                    raise InstrumentError(f"cannot share {settings.port} with another instrument: {problem}")
            self._bus.seats.append(self)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Have the bus to oneself. First come, first served, so that a busy instrument starves no other."""
        bus = self._bus
        try:
            with _changed:
                if self in bus.seats:
                    bus.queue.append(self)
                if not _changed.wait_for(lambda: self not in bus.queue or self._has_turn, _LONGEST_QUEUE_S):
                    raise InstrumentError(f"another instrument does not let go of {bus.name}")
                if not self._has_turn:
                    raise self._closed()
            yield
        finally:
            with _changed:
                self._leave_queue()

    def connect(self) -> serial.Serial:
        """The bus's port, opened if need be. Only during a turn."""
        port = self._bus.port or open_port(self.settings)
        with _changed:
            if self._has_turn:
                self._bus.port = port
                return port
        close_port(port)
        raise self._closed()

    def is_connected_by(self, port: serial.Serial) -> bool:
        return self._bus.port is port

    def disconnect(self, port: serial.Serial) -> None:
        """Close a failed port at once: while it is held, its adapter comes back under another name."""
        with _changed:
            if self._bus.port is not port:
                return
            self._bus.port = None
        close_port(port)

    def leave(self) -> None:
        bus = self._bus
        with _changed:
            if self not in bus.seats:
                return
            bus.seats.remove(self)
            # Leaving in mid-turn means that a call has hung. The others get a new port.
            if self._has_turn:
                self.owes_reply = True
            port = bus.port if self._has_turn or not bus.seats else None
            if port:
                bus.port = None
            self._leave_queue()
        if port:
            close_port(port)

    @property
    def owes_reply(self) -> bool:
        """Whether this device may yet answer a request that was given up on, even by an earlier driver."""
        return self.settings.bus_address in self._bus.unanswered

    @owes_reply.setter
    def owes_reply(self, owes: bool) -> None:
        with _changed:
            if owes:
                self._bus.unanswered[self.settings.bus_address] = time.monotonic()
            else:
                self._bus.unanswered.pop(self.settings.bus_address, None)

    @property
    def neighbour_owes_reply(self) -> bool:
        with _changed:
            return any(
                address != self.settings.bus_address and time.monotonic() - since < _LATEST_REPLY_S
                for address, since in self._bus.unanswered.items()
            )

    @property
    def _has_turn(self) -> bool:
        return bool(self._bus.queue) and self._bus.queue[0] is self

    def _closed(self) -> InstrumentError:
        return InstrumentError(f"{self.settings.port} was closed")

    def _leave_queue(self) -> None:
        if self in self._bus.queue:
            self._bus.queue.remove(self)
            _changed.notify_all()


class _Bus:
    def __init__(self, name: str) -> None:
        self.name = name
        self.port: serial.Serial | None = None
        self.seats: list[Seat] = []
        self.queue: deque[Seat] = deque()  # the first has its turn
        self.unanswered: dict[str | None, float] = {}  # by address, when a request was last given up on


# Guards the books of all buses. It is never held while a port is used.
_changed = threading.Condition()
# A bus is kept when its last instrument leaves, to remember which replies may still come.
_buses: dict[str, _Bus] = {}


def _bus_for(port: str) -> _Bus:
    in_use = (bus for bus in _buses.values() if bus.seats and same_port(bus.name, port))
    return next(in_use, None) or _buses.setdefault(port, _Bus(port))
