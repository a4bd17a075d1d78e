"""A serial line with emulated devices on it, and the things that go wrong on one."""

import selectors
import sys
import threading
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, Self

from daq.emulators.serial.device import Device
from daq.emulators.serial.transports import PtyTransport, Rfc2217Transport, SocketTransport, Transport

TransportName = Literal["pty", "socket", "rfc2217"]

_TICK_S = 0.01
_LATE_LEAD_S = 0.005  # a late reply leads the right one by enough to be taken for it
_BABBLE = b"0123456789" * 10
_REMEMBERED_REQUESTS = 1000


class Fault(Enum):
    """What happens to a reply. What is held back comes at the worst moment: just before the next reply."""

    SILENT = auto()  # it is lost
    LATE = auto()  # it is held back
    CUT = auto()  # its second half is held back
    BAD_CHECKSUM = auto()  # one bit flips, which only a checksum can show
    GARBLED = auto()  # one byte turns to noise
    ENDLESS = auto()  # digits come in its place, with no end until the line is healed


@dataclass
class _Injection:
    fault: Fault
    device: Device | None
    remaining: float


class SerialLine:
    """Serves `devices` on `port`, from its own thread, inside a `with` block.

    `devices` may be changed at any time. `requests` holds the latest ones heard.
    """

    def __init__(
        self, devices: Iterable[Device], *, echo: bool = False, transport: TransportName | None = None
    ) -> None:
        self.devices = list(devices)
        self.requests: deque[bytes] = deque(maxlen=_REMEMBERED_REQUESTS)
        self.transport = self._make_transport(transport or ("socket" if sys.platform == "win32" else "pty"))
        self.port = self.transport.name
        self._echo = echo
        self._injections: list[_Injection] = []
        self._held_back = b""
        self._babbling = False
        self._faults_lock = threading.Lock()
        self._unplugging = threading.Event()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Self:
        self.plug()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()
        self.transport.dispose()

    def plug(self) -> None:
        if not self._thread:
            self.transport.plug()
            self._unplugging.clear()
            self._thread = threading.Thread(target=self._serve, name=f"emulate {self.port}", daemon=True)
            self._thread.start()

    def unplug(self) -> None:
        if self._thread:
            self._unplugging.set()
            self._thread.join()
            self._thread = None
            self._held_back = b""
            self.transport.unplug()

    def inject(self, fault: Fault, *, device: Device | None = None, times: int | None = 1) -> None:
        """Spoil the next replies, of one device or of any. With `times=None`, all of them until `heal`."""
        with self._faults_lock:
            self._injections.append(_Injection(fault, device, float("inf") if times is None else times))

    def heal(self) -> None:
        """End all faults. What is already held back still comes."""
        with self._faults_lock:
            self._injections.clear()
            self._babbling = False

    def _make_transport(self, name: TransportName) -> Transport:
        if name == "rfc2217":
            return Rfc2217Transport(self._dtr_pulsed)
        return PtyTransport() if name == "pty" else SocketTransport()

    def _serve(self) -> None:
        while not self._unplugging.is_set():
            if self._wait_for_bytes() and (request := self.transport.receive()):
                self._hear(request)
            for device in list(self.devices):
                self._say(device, device.unasked())
            with self._faults_lock:
                if self._babbling:
                    self.transport.send(_BABBLE)

    def _wait_for_bytes(self) -> bool:
        # poll, unlike select, takes descriptors above 1023.
        with getattr(selectors, "PollSelector", selectors.SelectSelector)() as selector:
            for descriptor in self.transport.descriptors():
                selector.register(descriptor, selectors.EVENT_READ)
            return bool(selector.select(_TICK_S))

    def _hear(self, request: bytes) -> None:
        self.requests.append(request)
        if self._echo:
            self.transport.send(request)
        for device in list(self.devices):
            self._say(device, device.answer(request))

    def _dtr_pulsed(self) -> None:
        for device in list(self.devices):
            self._say(device, device.dtr_pulsed())

    def _say(self, device: Device, reply: bytes) -> None:
        if not reply:
            return
        if self._held_back:
            self.transport.send(self._held_back)
            time.sleep(_LATE_LEAD_S)
        with self._faults_lock:
            fault = self._next_fault(device)
            self._babbling |= fault is Fault.ENDLESS
            now, self._held_back = (b"", b"") if self._babbling else _spoil(reply, fault)
        self.transport.send(now)

    def _next_fault(self, device: Device) -> Fault | None:
        self._injections = [each for each in self._injections if each.remaining > 0]
        for injection in self._injections:
            if injection.device in (None, device):
                injection.remaining -= 1
                return injection.fault
        return None


def _spoil(reply: bytes, fault: Fault | None) -> tuple[bytes, bytes]:
    """What is sent now, and what is held back."""
    middle = len(reply) // 2
    head, byte, tail = reply[:middle], reply[middle], reply[middle + 1 :]
    match fault:
        case Fault.SILENT:
            return b"", b""
        case Fault.LATE:
            return b"", reply
        case Fault.CUT:
            return head, reply[middle:]
        case Fault.BAD_CHECKSUM:
            return head + bytes([byte ^ 0x01]) + tail, b""
        case Fault.GARBLED:
            return head + bytes([byte ^ 0xA5]) + tail, b""
    return reply, b""
