"""Any Modbus RTU device whose register map is known."""

import struct
import warnings
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.driver import Input
from daq.readings import Quality
from daq.serial import rtu
from daq.serial.driver import SerialDriver
from daq.serial.settings import SerialSettings
from daq.serial.wire import Wire

RegisterType = Literal["holding", "input"]

_FUNCTIONS = {"holding": rtu.READ_HOLDING, "input": rtu.READ_INPUT}
_LAYOUTS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f", "float64": ">d"}
_LAST_REGISTER = 0xFFFF


def _check_span(first: int, count: int) -> None:
    if first + count - 1 > _LAST_REGISTER:
        raise ValueError(f"{count} registers from {first} pass the last one, {_LAST_REGISTER}")


class ModbusSettings(SerialSettings):
    address: int = Field(default=1, ge=rtu.ADDRESSES[0], le=rtu.ADDRESSES[-1])
    """The device's address on the bus."""

    identity_register: int | None = Field(default=None, ge=0)
    """The first register of something that tells this device from others, such as its serial number.
    Without it, a swapped device goes unnoticed."""

    identity_length: int = Field(default=2, ge=1, le=125)
    """How many registers the identity fills."""

    identity_register_type: RegisterType = "holding"
    """Whether the identity is in holding or input registers."""

    @model_validator(mode="after")
    def _check_identity(self) -> Self:
        _check_span(self.identity_register or 0, self.identity_length)
        return self

    @property
    def bus_address(self) -> str:
        return f"Modbus address {self.address}"


with warnings.catch_warnings():
    # pydantic takes the key for ABCMeta.register, which no instance has.
    warnings.filterwarnings("ignore", 'Field name "register"')

    class ModbusInput(Input):
        register: int = Field(ge=0)
        """The value's first register as sent on the wire, counted from 0: a manual's 40001 or 30001 is 0."""

        register_type: RegisterType = "holding"
        """`holding` (function 3) or `input` (function 4)."""

        data_type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
        """How the registers hold the number. Take an integer to real units with `scale`."""

        word_order: Literal["high_first", "low_first"] = "high_first"
        """Which end of a value that fills several registers comes first."""

        status_register: int | None = Field(default=None, ge=0, le=_LAST_REGISTER)
        """A register of the same type that says whether the value is valid."""

        status_good: tuple[int, ...] = Field(default=(0,), min_length=1)
        """The status codes of a valid value."""

        status_out_of_range: tuple[int, ...] = ()
        """The status codes for under and over range. Any other code is a sensor error."""

        @model_validator(mode="after")
        def _check_registers(self) -> Self:
            _check_span(self.register, self.register_count)
            if self.status_register is None and (self.status_out_of_range or self.status_good != (0,)):
                raise ValueError("status codes need a status_register")
            return self

        @property
        def register_count(self) -> int:
            return struct.calcsize(_LAYOUTS[self.data_type]) // 2

        def decode(self, data: bytes) -> float | Quality:
            if self.word_order == "low_first":
                data = b"".join(data[at : at + 2] for at in reversed(range(0, len(data), 2)))
            return rtu.number_or_quality(struct.unpack(_LAYOUTS[self.data_type], data)[0])


class ModbusDriver(SerialDriver[ModbusSettings, ModbusInput]):
    settings_model = ModbusSettings
    input_model = ModbusInput

    def identify(self, wire: Wire) -> str:
        settings = self.settings
        if settings.identity_register is None:
            self.measure(wire)
            return f"Modbus device at address {settings.address}"
        data = self._read(
            wire, settings.identity_register_type, settings.identity_register, settings.identity_length
        )
        return f"Modbus device {data.hex(' ', 2).upper()}"

    def measure(self, wire: Wire) -> list[float | Quality]:
        return [self._value(wire, each) for each in self.inputs]

    def _value(self, wire: Wire, source: ModbusInput) -> float | Quality:
        data = self._read(wire, source.register_type, source.register, source.register_count)
        if source.status_register is not None:
            status = int.from_bytes(self._read(wire, source.register_type, source.status_register, 1))
            if status not in source.status_good:
                return Quality.OUT_OF_RANGE if status in source.status_out_of_range else Quality.SENSOR_ERROR
        return source.decode(data)

    def _read(self, wire: Wire, register_type: RegisterType, register: int, count: int) -> bytes:
        return rtu.read_registers(wire, self.settings.address, _FUNCTIONS[register_type], register, count)
