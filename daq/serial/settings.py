"""The keys that all serial instruments share."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

from pydantic import Field, field_validator

from daq.driver import Settings
from daq.units import Duration

_NETWORK_PORT = re.compile(r"(socket|rfc2217)://(\[[0-9A-Fa-f:.]+\]|[^:/?\s]+):(?P<port>\d{1,5})(\?\S+)?")
_HIGHEST_TCP_PORT = 65535


def is_network(port: str) -> bool:
    return "://" in port


def same_port(one: str, other: str) -> bool:
    """Whether two names, such as a by-id link and /dev/ttyUSB0, now lead to one port."""
    if is_network(one) or is_network(other):
        return one == other
    return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


@dataclass(frozen=True)
class LineSetup:
    """What the instruments on one port must agree on."""

    baud: int
    framing: str
    echo: bool
    rts: bool

    @property
    def character_s(self) -> float:
        data_bits, parity, stop_bits = tuple(self.framing)
        return (1 + int(data_bits) + (parity != "N") + int(stop_bits)) / self.baud

    def __str__(self) -> str:
        return f"{self.baud} baud {self.framing}{' with echo' * self.echo}{', RTS low' * (not self.rts)}"


class SerialSettings(Settings):
    port: str
    """The serial port: `/dev/serial/by-id/...`, `COM3`, or a device server as `socket://HOST:PORT` or
    `rfc2217://HOST:PORT`. `creepwatch ports` lists the local ones."""

    baud: int = Field(default=9600, ge=50, le=12_000_000)
    """The speed that the instrument is set to."""

    framing: str = "8N1"
    """Data bits, parity (N, E or O) and stop bits."""

    timeout: Duration = 0.5
    """How long to wait for a whole reply. A dead instrument holds up its bus for this long at each retry."""

    echo: bool = False
    """Whether the adapter sends each request back before the reply, as many RS-485 converters do."""

    @field_validator("port")
    @classmethod
    def _check_port(cls, port: str) -> str:
        if not port.strip() or not port.isprintable():
            raise ValueError('name a serial port, such as "/dev/ttyUSB0" or "COM3"')
        match = _NETWORK_PORT.fullmatch(port)
        if is_network(port) and not (match and 0 < int(match["port"]) <= _HIGHEST_TCP_PORT):
            raise ValueError(f'write "{port}" as socket://HOST:PORT or rfc2217://HOST:PORT')
        return port

    @field_validator("framing")
    @classmethod
    def _check_framing(cls, framing: str) -> str:
        if not re.fullmatch("[78][NEO][12]", framing.upper()):
            raise ValueError(
                f'"{framing}" is not data bits (7, 8), parity (N, E, O) and stop bits (1, 2), such as "8N1"'
            )
        return framing.upper()

    @property
    def line(self) -> LineSetup:
        return LineSetup(self.baud, self.framing, self.echo, rts=True)

    @property
    def bus_address(self) -> str | None:
        """What tells the instrument from others on its port, or None if it needs the port to itself."""
        return None


def sharing_problem(one: SerialSettings, other: SerialSettings) -> str | None:
    """Why `one` cannot be on the same port as `other`."""
    if one.line != other.line:
        return f"it is set to {one.line} and the other to {other.line}; make them agree, or use two ports"
    if one.bus_address is None or other.bus_address is None:
        return "one of the two has no address; give each its own port"
    if one.bus_address == other.bus_address:
        return f"both have {one.bus_address}; change one, or put all the channels on one instrument"
    return None


def port_conflicts(instruments: Mapping[str, SerialSettings]) -> dict[str, str]:
    """Why some of these instruments, of any serial drivers, cannot share their ports. By name."""
    return {
        name: f"cannot share {settings.port} with {first_name}: {problem}"
        for (first_name, first), (name, settings) in combinations(instruments.items(), 2)
        if same_port(first.port, settings.port) and (problem := sharing_problem(settings, first))
    }
