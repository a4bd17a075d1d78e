"""Which NI devices there are."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

from daq.errors import InstrumentError
from daq.ni.settings import check_address

LISTING_TIMEOUT_S = 5.0


@dataclass(frozen=True)
class NiDevice:
    name: str
    product: str
    serial: str  # in hexadecimal, as on its label
    simulated: bool
    inputs: tuple[str, ...]  # none for a chassis


def list_ni_devices(grpc: str | None = None) -> list[NiDevice]:
    """The devices of this computer, or of the NI gRPC server at `grpc`. Raises `InstrumentError`."""
    from daq.ni.connection import Connection

    try:
        address = None if grpc is None else check_address(grpc)
    except ValueError as error:
        raise InstrumentError(str(error)) from None
    with closing(Connection(address, LISTING_TIMEOUT_S)) as connection, connection.explaining():
        return [_describe(device) for device in connection.system().devices]


def serial_of(device: Any) -> str:
    return f"{device.serial_num:08X}"


def _describe(device: Any) -> NiDevice:
    inputs = tuple(device.ai_physical_chans.channel_names)
    return NiDevice(device.name, device.product_type, serial_of(device), device.is_simulated, inputs)
