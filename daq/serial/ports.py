"""Finding, opening and closing serial ports."""

import errno
import sys
import threading
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import serial
from serial.tools.list_ports import comports

from daq.errors import InstrumentError
from daq.serial.settings import SerialSettings, is_network

# A read gives up after this long, and its caller keeps the deadline. Changing a port's own timeout
# reprograms the adapter, and takes a round trip over RFC 2217.
READ_SLICE_S = 0.01
_CLOSE_WAIT_S = 1.0


@dataclass(frozen=True)
class SerialPort:
    name: str  # for the lab file: where there is one, a name that outlasts replugging and reboots
    device: str
    description: str
    serial_number: str | None


def list_serial_ports(links: Path = Path("/dev/serial")) -> list[SerialPort]:
    """This computer's serial ports. `links` is where udev keeps their stable names."""
    by_id, by_path = _links_by_device(links / "by-id"), _links_by_device(links / "by-path")
    found = sorted(comports())
    alike = Counter((port.vid, port.pid, port.serial_number, _interface(port.location)) for port in found)
    ports = []
    for port in found:
        # Adapters with no serial number of their own compete for one by-id link; only the socket tells.
        has_twin = alike[port.vid, port.pid, port.serial_number, _interface(port.location)] > 1
        names = by_id | by_path if has_twin else by_path | by_id
        description = "" if port.description == "n/a" else port.description
        ports.append(
            SerialPort(names.get(port.device, port.device), port.device, description, port.serial_number)
        )
    return ports


def _interface(location: str | None) -> str:
    """Which port of a multi-port adapter: "1.2" of the USB location "1-4:1.2"."""
    return (location or "").partition(":")[2]


def _links_by_device(folder: Path) -> dict[str, str]:
    return {str(link.resolve()): str(link) for link in sorted(folder.glob("*"), reverse=True)}


def open_port(settings: SerialSettings) -> serial.Serial:
    data_bits, parity, stop_bits = tuple(settings.framing)
    try:
        port: serial.Serial = serial.serial_for_url(
            settings.port,
            do_not_open=True,
            baudrate=settings.baud,
            bytesize=int(data_bits),
            parity=parity,
            stopbits=int(stop_bits),
            timeout=READ_SLICE_S,
            # pyserial refuses a write timeout over RFC 2217, whose socket has one of its own.
            write_timeout=None if settings.port.startswith("rfc2217:") else settings.timeout,
            exclusive=True,
        )
        port.rts = settings.line.rts
        port.open()
    except Exception as error:  # pyserial lets through termios.error, ValueError and others
        raise InstrumentError(f"cannot open {settings.port}: {_advice(settings, error)}") from error
    return port


def _advice(settings: SerialSettings, error: Exception) -> str:
    if is_network(settings.port):
        return (
            f"{error.__context__ or error}. Check the device server's power, address and mode, "
            "and that no other program is connected to it"
        )
    code = getattr(error, "errno", None)
    # On Windows pyserial gives only a text, and a port in use is "access denied".
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return "there is no such port. Plug the adapter in, or find its name with `creepwatch ports`"
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return "it is in use. Close the other program: a terminal, ModemManager, or a running creepwatch"
    if code in (errno.EACCES, errno.EPERM):
        return (
            "permission denied. Add the user to the port's group (`sudo usermod -aG dialout USER`), "
            "then log in again"
        )
    return f"{error}. Check that it is a serial port, and that it can do {settings.line}"


def close_port(port: serial.Serial) -> None:
    """Close on a thread of its own, since a hung adapter can hang its closing too."""
    closer = threading.Thread(target=_close, args=(port,), name=f"close {port.name}", daemon=True)
    closer.start()
    if not is_network(port.name or ""):  # pyserial sleeps after it has closed a connection
        closer.join(_CLOSE_WAIT_S)


def _close(port: serial.Serial) -> None:
    if sys.platform != "win32":
        import fcntl

        # A call that is stuck in the kernel would keep the lock even after the close.
        with suppress(Exception):
            fcntl.flock(port.fileno(), fcntl.LOCK_UN)
    connection = getattr(port, "_socket", None)
    with suppress(Exception):
        port.close()
    if connection:  # pyserial leaves it open if the other end has reset it
        connection.close()
