"""Advantech ADAM-4000 and ICP DAS I-7000 analogue inputs, over the DCON ASCII protocol."""

import re

from pydantic import Field

from daq.driver import Input
from daq.errors import BadReply, InstrumentError
from daq.readings import Quality
from daq.serial.driver import SerialDriver
from daq.serial.settings import SerialSettings
from daq.serial.wire import Wire, ends_with, show

_RANGES = {"08": "±10 V", "09": "±5 V", "0A": "±1 V", "0B": "±500 mV", "0C": "±150 mV", "0D": "±20 mA"}
_FORMAT_BITS = 0b11  # zero for engineering units
_VALUE = re.compile(rb">([+-](?=.{6}\Z)\d+\.\d*)")
_RANGE_MARKERS = (b">+9999", b">-0000", b">+9999.9", b">-9999.9")


class DconSettings(SerialSettings):
    address: int = Field(default=1, ge=0, le=255)
    """The module's address. Its maker's tools show it in hex: write their 1A as `0x1A`."""

    checksum: bool = False
    """Whether the module is set to use checksums. Without them, noise that changes a digit goes unseen."""

    @property
    def bus_address(self) -> str:
        return f"DCON address {self.address}"


class DconInput(Input):
    input: int = Field(ge=0, le=7)
    """The module's channel. Its raw values are in the unit of the module's range: V, mV, mA or °C."""


def checksum(message: bytes) -> bytes:
    return b"%02X" % (sum(message) % 256)


def unwrap(frame: bytes, *, has_checksum: bool) -> bytes:
    message = frame.removesuffix(b"\r")
    if not has_checksum:
        return message
    if checksum(message[:-2]) != message[-2:]:
        raise BadReply(f"the reply {show(frame)} has a bad checksum. Check the wiring and its shield")
    return message[:-2]


def parse_value(message: bytes) -> float | Quality:
    if message in _RANGE_MARKERS:
        return Quality.OUT_OF_RANGE
    if re.fullmatch(rb"\?[0-9A-F]{2}", message):  # the channel is switched off, or the module lacks it
        return Quality.SENSOR_ERROR
    if match := _VALUE.fullmatch(message):
        return float(match[1])
    raise BadReply(f"the reply {show(message)} is not a DCON value. Check the wiring and its shield")


class DconDriver(SerialDriver[DconSettings, DconInput]):
    settings_model = DconSettings
    input_model = DconInput

    def identify(self, wire: Wire) -> str:
        # The range is part of the identity: another range would silently change what the numbers mean.
        code = self._range_code(wire)
        return f"DCON module {self.settings.address:02X}, range {_RANGES.get(code, code)}"

    def measure(self, wire: Wire) -> list[float | Quality]:
        address = self.settings.address
        values = [parse_value(self._ask(wire, b"#%02X%d" % (address, each.input))) for each in self.inputs]
        if wire.crosstalk_possible:
            # Values carry no address. Had one been a neighbour's, ours would now come before this reply.
            self._range_code(wire)
        return values

    def _range_code(self, wire: Wire) -> str:
        address = b"%02X" % self.settings.address
        reply = self._ask(wire, b"$%s2" % address)
        match = re.fullmatch(rb"!%s([0-9A-F]{2})[0-9A-F]{2}([0-9A-F]{2})" % address, reply)
        if not match:
            raise BadReply(f"the reply {show(reply)} is not the configuration of module {address.decode()}")
        if int(match[2], 16) & _FORMAT_BITS:
            raise InstrumentError("the module sends percent or hex. Set its data format to engineering units")
        return match[1].decode()

    def _ask(self, wire: Wire, command: bytes) -> bytes:
        has_checksum = self.settings.checksum
        request = command + (checksum(command) if has_checksum else b"") + b"\r"
        return unwrap(wire.ask(request, ends_with(b"\r")), has_checksum=has_checksum)
