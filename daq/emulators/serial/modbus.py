"""Modbus RTU devices."""

import struct
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

from daq.clock import Clock
from daq.emulators.serial.device import Device, sample
from daq.emulators.signal import Signal

NO_SUCH_FUNCTION, NO_SUCH_REGISTER, BAD_VALUE = 1, 2, 3


def _with_crc(message: bytes) -> bytes:
    register = 0xFFFF
    for byte in message:
        for bit in range(8):
            feedback = (register ^ (byte >> bit)) & 1
            register = (register >> 1) ^ (0xA001 * feedback)
    return message + bytes([register & 0xFF, register >> 8])


class RtuDevice(Device):
    def __init__(self, *addresses: int) -> None:
        self._addresses = addresses

    @abstractmethod
    def read(self, function: int, start: int, count: int) -> bytes | int:
        """The registers' bytes, or an exception code."""

    def answer(self, request: bytes) -> bytes:
        if len(request) != 8 or request[0] not in self._addresses or _with_crc(request[:6]) != request:
            return b""
        address, function = request[:2]
        result = self.read(function, int.from_bytes(request[2:4]), int.from_bytes(request[4:6]))
        if isinstance(result, int):
            return _with_crc(bytes([address, function | 0x80, result]))
        return _with_crc(bytes([address, function, len(result)]) + result)


@dataclass(frozen=True)
class Value:
    """A signal in one or more registers. `layout` is a `struct` code: h, H, i, I, f or d."""

    signal: Signal
    layout: str = "f"
    low_word_first: bool = False

    def words(self, clock: Clock) -> list[bytes]:
        number = sample(self.signal, clock)
        packed = struct.pack(">" + self.layout, number if self.layout in "fd" else round(number))
        words = [packed[at : at + 2] for at in range(0, len(packed), 2)]
        return words[::-1] if self.low_word_first else words


class ModbusDevice(RtuDevice):
    """Any register map. Values are by their first register, counted from 0."""

    def __init__(
        self,
        clock: Clock,
        holding: Mapping[int, Value],
        inputs: Mapping[int, Value] | None = None,
        *,
        address: int = 1,
    ) -> None:
        super().__init__(address)
        self._clock = clock
        self._tables = {3: holding, 4: inputs}

    def read(self, function: int, start: int, count: int) -> bytes | int:
        if not (table := self._tables.get(function)):
            return NO_SUCH_FUNCTION
        words: dict[int, bytes] = {}
        for first, value in table.items():
            words.update(enumerate(value.words(self._clock), first))
        try:
            return b"".join(words[register] for register in range(start, start + count))
        except KeyError:
            return NO_SUCH_REGISTER
