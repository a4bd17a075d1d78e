"""Requests and replies on an open port. Its timeouts run on real time, whatever clock the driver has."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import serial

from daq.errors import BadReply, InstrumentError
from daq.serial.settings import SerialSettings

FrameLength = Callable[[bytes], int | None]
"""The length of the frame that some bytes begin with, or None while they are too few to tell."""

LONGEST_FRAME = 512  # twice the longest Modbus frame
PAUSE_S = 0.03  # no frame has a hole this long; USB adapters hand bytes over every 16 ms
_IDLE_BYTES = b"\x00\xff\r\n "  # line ends, and what an RS-485 line gives as a sender lets go of it
_SHOWN_BYTES = 40
_ECHO_EVIDENCE = 5  # a Modbus reply starts with the same two or three bytes as its request


class PortLost(InstrumentError):
    """The port itself has failed, for every instrument on it."""


def ends_with(terminator: bytes) -> FrameLength:
    def length(data: bytes) -> int | None:
        position = data.find(terminator)
        return None if position < 0 else position + len(terminator)

    return length


def _echo_of(request: bytes) -> FrameLength:
    """Ends at once where the bytes part from the request's."""
    return lambda data: len(request) if request.startswith(data) else min(len(data), len(request))


def show(data: bytes) -> str:
    """Bytes for a message: as text if they are text, else in hex."""
    head, more = data[:_SHOWN_BYTES], "..." * (len(data) > _SHOWN_BYTES)
    if all(32 <= byte < 127 or byte in b"\r\n\t" for byte in head):
        return repr(head.decode("ascii")) + more
    return head.hex(" ").upper() + more


class Wire:
    """One instrument's use of a port, while it is that instrument's turn."""

    def __init__(self, port: serial.Serial, settings: SerialSettings) -> None:
        self.port = port
        self.crosstalk_possible = False  # whether a neighbour may still answer an earlier request
        self._settings = settings
        self._line = settings.line
        self._unread = b""
        self._request = b""
        self._frame = b""

    def ask(self, request: bytes, frame_length: FrameLength) -> bytes:
        """Send a request and return its reply."""
        started = time.perf_counter()
        self.send(request)
        reply = self.receive(frame_length)
        self._leave_gap(len(request) + len(reply), time.perf_counter() - started)
        self.expect_silence()
        return reply

    def send(self, request: bytes) -> None:
        self._request, self._frame = request, b""
        with self._guarded():
            self.port.write(request)
        if self._line.echo and (echo := self.receive(_echo_of(request))) != request:
            raise BadReply(
                f"{show(echo)} came in place of the request's echo. If the adapter has none, set echo = false"
            )

    def receive(self, frame_length: FrameLength) -> bytes:
        """The next whole frame, within the timeout."""
        deadline = time.perf_counter() + self._settings.timeout
        expired = False
        while (frame := self._next_frame(frame_length)) is None:
            if expired:
                raise self._timed_out()
            # Look once more after the deadline: it may be this computer that was slow.
            expired = time.perf_counter() > deadline
            self._unread += self._take(wait=True)
        return frame

    def waiting_frames(self, frame_length: FrameLength) -> Iterator[bytes]:
        """The whole frames that have already come."""
        while True:
            while (frame := self._next_frame(frame_length)) is not None:
                yield frame
            if not (more := self._take(wait=False)):
                return
            self._unread += more

    def expect_silence(self, seconds: float = 0.0) -> None:
        """Refuse a second reply to one request: there is no telling which of the two is the right one."""
        deadline = time.perf_counter() + seconds
        extra, self._unread = self._unread + self._take(wait=False), b""
        while not extra.strip(_IDLE_BYTES) and time.perf_counter() < deadline:
            extra = self._take(wait=True)
        if extra.strip(_IDLE_BYTES):
            raise BadReply(
                f"{show(extra)} came after the reply. If it recurs, raise timeout, "
                "and check that no two devices have one address"
            )

    def discard_stale(self) -> None:
        """Drop what came unasked, and the rest of it that is still on its way."""
        stale, self._unread = self._unread + self._take(wait=False), b""
        if stale.strip(_IDLE_BYTES):
            self.drain(PAUSE_S)

    def drain(self, quiet_s: float) -> None:
        """Drop everything until the line has been quiet for so long."""
        self._unread = self._request = b""
        last_heard = time.perf_counter()
        give_up = last_heard + quiet_s + self._settings.timeout
        while time.perf_counter() - last_heard < quiet_s:
            if noise := self._take(wait=True):
                last_heard = time.perf_counter()
                if last_heard > give_up and self._take(wait=True):
                    raise _endless(noise)

    def set_dtr(self, high: bool) -> None:
        with self._guarded():
            self.port.dtr = high

    @property
    def heard_own_request(self) -> bool:
        """Whether the last reply looks like an echo that the settings do not expect."""
        evidence = self._request[:_ECHO_EVIDENCE]
        return bool(evidence) and not self._line.echo and (self._frame or self._unread).startswith(evidence)

    def _next_frame(self, frame_length: FrameLength) -> bytes | None:
        self._unread = self._unread.lstrip(b"\x00")
        length = frame_length(self._unread)
        if length is not None and length <= min(len(self._unread), LONGEST_FRAME):
            self._frame, self._unread = self._unread[:length], self._unread[length:]
            return self._frame
        if len(self._unread) > LONGEST_FRAME:
            raise _endless(self._unread)
        return None

    def _timed_out(self) -> InstrumentError:
        waited = f"{self._settings.timeout:g} s"
        if self._unread.strip(_IDLE_BYTES):
            return BadReply(
                f"the reply {show(self._unread)} was still incomplete after {waited}. "
                f"Check the wiring and that the device is set to {self._line}, or raise timeout"
            )
        return InstrumentError(
            f"no reply within {waited}. Check the device's power, wiring and address, "
            f"and that it is set to {self._line}"
        )

    def _leave_gap(self, characters: int, elapsed_s: float) -> None:
        """Keep the silence that parts two frames on RS-485: 3.5 characters, and at least 1.75 ms."""
        # An exchange far quicker than the baud rate allows has crossed no real line.
        if elapsed_s > characters * self._line.character_s / 2:
            time.sleep(max(3.5 * self._line.character_s, 0.00175))

    def _take(self, *, wait: bool) -> bytes:
        with self._guarded():
            data = self.port.read(1) if wait else b""
            while len(data) <= LONGEST_FRAME and (waiting := self.port.in_waiting):
                if not (more := self.port.read(waiting)):
                    break
                data += more
        return data

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # a vanished port raises OSError, termios.error, TypeError and more
            raise PortLost(f"the port failed ({error}). Check the adapter and its cable") from error


def _endless(data: bytes) -> BadReply:
    return BadReply(
        f"bytes keep coming that make no reply ({show(data)}). Check baud and framing, "
        "the bus's termination, and that no device is set to send continuously"
    )
