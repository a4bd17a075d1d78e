"""KELLER Series 30 and 40 pressure transmitters, over Modbus RTU."""

import struct
from typing import Literal

from pydantic import field_validator

from daq.driver import Input
from daq.readings import Quality
from daq.serial import rtu
from daq.serial.driver import SerialDriver
from daq.serial.settings import SerialSettings
from daq.serial.wire import Wire

_REGISTERS = {"CH0": 0x0, "P1": 0x2, "P2": 0x4, "T": 0x6, "TOB1": 0x8, "TOB2": 0xA}
_SERIAL_NUMBER = 0x0202
_ANY_DEVICE = 250
# Firmware before 5.20-10.40 refuses a reading where later firmware sends NaN or infinity.
_REFUSALS = {
    rtu.ILLEGAL_ADDRESS: Quality.SENSOR_ERROR,
    rtu.ILLEGAL_VALUE: Quality.OUT_OF_RANGE,
    rtu.DEVICE_FAILURE: Quality.SENSOR_ERROR,
}


class KellerSettings(SerialSettings):
    address: int = 1
    """The transmitter's address, 1 to 247. Every transmitter answers 250, so that needs a port to itself."""

    @field_validator("address")
    @classmethod
    def _check_address(cls, address: int) -> int:
        if address not in rtu.ADDRESSES and address != _ANY_DEVICE:
            raise ValueError(f"must be 1 to 247, or {_ANY_DEVICE} for the only transmitter on a port")
        return address

    @property
    def bus_address(self) -> str | None:
        return None if self.address == _ANY_DEVICE else f"Modbus address {self.address}"


class KellerInput(Input):
    input: Literal["P1", "P2", "T", "TOB1", "TOB2", "CH0"] = "P1"
    """A pressure (P1, P2), a temperature (T, TOB1, TOB2) or the calculated channel (CH0). A standard
    transmitter has P1 and TOB1."""

    @property
    def raw_unit(self) -> str | None:
        return {"P": "bar", "T": "degC"}.get(self.input[0])


class KellerDriver(SerialDriver[KellerSettings, KellerInput]):
    settings_model = KellerSettings
    input_model = KellerInput

    def identify(self, wire: Wire) -> str:
        try:
            return f"KELLER serial number {int.from_bytes(self._read_pair(wire, _SERIAL_NUMBER))}"
        except rtu.Refused as refusal:
            if refusal.code != rtu.ILLEGAL_ADDRESS:
                raise
            return f"KELLER at address {self.settings.address}, which gives no serial number"

    def measure(self, wire: Wire) -> list[float | Quality]:
        return [self._value(wire, _REGISTERS[each.input]) for each in self.inputs]

    def _value(self, wire: Wire, register: int) -> float | Quality:
        try:
            return rtu.number_or_quality(struct.unpack(">f", self._read_pair(wire, register))[0])
        except rtu.Refused as refusal:
            if refusal.code not in _REFUSALS:
                raise
            return _REFUSALS[refusal.code]

    def _read_pair(self, wire: Wire, register: int) -> bytes:
        return rtu.read_registers(wire, self.settings.address, rtu.READ_HOLDING, register, 2)
