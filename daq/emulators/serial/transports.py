"""The far ends of the ports that a driver can open. Each keeps its name while it is unplugged."""

import os
import shutil
import socket
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from serial.rfc2217 import PortManager
from serial.urlhandler.protocol_loop import Serial as LoopSerial

_CHUNK = 4096


class Transport(Protocol):
    name: str

    def plug(self) -> None: ...

    def unplug(self) -> None: ...

    def dispose(self) -> None: ...

    def descriptors(self) -> list[int]:
        """What to wait on before `receive`."""

    def receive(self) -> bytes: ...

    def send(self, data: bytes) -> None:
        """Like a real line, loses what nobody takes."""


class PtyTransport:
    """A pseudo-terminal behind a link, as udev makes one for a USB adapter."""

    def __init__(self) -> None:
        self._link = Path(tempfile.mkdtemp(prefix="creepwatch-")) / "serial"
        self._ours = self._theirs = -1
        self.name = str(self._link)

    def plug(self) -> None:
        if sys.platform == "win32":
            raise OSError('Windows has no pseudo-terminals; use transport="socket"')
        import tty

        # Their end stays open here too, or ours would fail whenever no driver has it open.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self._link.symlink_to(os.ttyname(self._theirs))

    def unplug(self) -> None:
        self._link.unlink(missing_ok=True)
        os.close(self._ours)
        os.close(self._theirs)

    def dispose(self) -> None:
        shutil.rmtree(self._link.parent, ignore_errors=True)

    def descriptors(self) -> list[int]:
        return [self._ours]

    def receive(self) -> bytes:
        with suppress(BlockingIOError):
            return os.read(self._ours, _CHUNK)
        return b""

    def send(self, data: bytes) -> None:
        with suppress(BlockingIOError):
            os.write(self._ours, data)


class SocketTransport:
    """A serial device server in raw TCP mode, on loopback. A new connection replaces the old one."""

    scheme = "socket"

    def __init__(self) -> None:
        self._listener = _reserve(0)
        self._number: int = self._listener.getsockname()[1]
        self._client: socket.socket | None = None
        self.name = f"{self.scheme}://127.0.0.1:{self._number}"

    def plug(self) -> None:
        self._listener.listen()

    def unplug(self) -> None:
        self._hang_up()
        self._listener.close()
        self._listener = _reserve(self._number)

    def dispose(self) -> None:
        self._listener.close()

    def descriptors(self) -> list[int]:
        return [each.fileno() for each in (self._listener, self._client) if each]

    def receive(self) -> bytes:
        with suppress(BlockingIOError, ConnectionError):
            self._greet(self._listener.accept()[0])
        with suppress(BlockingIOError):
            with suppress(ConnectionError):
                if self._client and (data := self._client.recv(_CHUNK)):
                    return data
            self._hang_up()
        return b""

    def send(self, data: bytes) -> None:
        self.write(data)

    def write(self, data: bytes) -> None:
        if self._client:
            with suppress(BlockingIOError, ConnectionError):
                self._client.send(data)

    def _greet(self, client: socket.socket) -> None:
        self._hang_up()
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client = client

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None


class Rfc2217Transport(SocketTransport):
    """A device server that also takes the line's settings and control signals, into `uart`."""

    scheme = "rfc2217"

    def __init__(self, on_dtr_pulse: Callable[[], None]) -> None:
        super().__init__()
        self.uart = _Uart(on_dtr_pulse)
        self._telnet = self._negotiate()

    def receive(self) -> bytes:
        data = super().receive()
        return b"".join(self._telnet.filter(data))

    def send(self, data: bytes) -> None:
        self.write(b"".join(self._telnet.escape(data)))

    def _greet(self, client: socket.socket) -> None:
        super()._greet(client)
        self._telnet = self._negotiate()

    def _negotiate(self) -> PortManager:
        return PortManager(self.uart, self)  # type: ignore[arg-type]  # it needs only `write` of the second


class _Uart(LoopSerial):
    def __init__(self, on_dtr_pulse: Callable[[], None]) -> None:
        self._on_dtr_pulse = on_dtr_pulse
        super().__init__("loop://")

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "dtr" and value and not self.dtr:
            self._on_dtr_pulse()
        super().__setattr__(name, value)


def _reserve(number: int) -> socket.socket:
    """A socket that holds its port number, and refuses connections until it listens."""
    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.bind(("127.0.0.1", number))
    listener.setblocking(False)
    return listener
