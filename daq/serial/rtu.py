"""Modbus RTU frames. Only the two functions that read registers: nothing here can change a device."""

import math
import struct

from daq.errors import BadReply, InstrumentError
from daq.readings import Quality
from daq.serial.wire import Wire, show

ADDRESSES = range(1, 248)
READ_HOLDING, READ_INPUT = 3, 4
ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE = 2, 3, 4
_EXCEPTION_BIT = 0x80
_OVERHEAD = 5  # address, function, byte count or exception code, and two bytes of CRC
_EXCEPTIONS = {
    1: "it lacks this function. Try the other register_type",
    ILLEGAL_ADDRESS: "it has no such register. Registers count from 0 here, so a manual's 40001 is 0",
    ILLEGAL_VALUE: "it does not take this number of registers. Check data_type",
    DEVICE_FAILURE: "it reports a failure of its own",
    6: "it is busy",
    11: "the gateway gets no reply from it",
}


class Refused(InstrumentError):
    """A Modbus exception reply."""

    quality = Quality.BAD_REPLY

    def __init__(self, register: int, code: int) -> None:
        reason = _EXCEPTIONS.get(code, "see its manual")
        super().__init__(
            f"the device refuses to read register {register} (Modbus exception {code}): {reason}"
        )
        self.code = code


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = (value >> 1) ^ 0xA001 if value & 1 else value >> 1
    return value


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]
_SMALLEST_FLOAT = 2.0**-126  # of 32 bits, with full precision


def crc(message: bytes) -> bytes:
    value = 0xFFFF
    for byte in message:
        value = (value >> 8) ^ _CRC_TABLE[(value ^ byte) & 0xFF]
    return value.to_bytes(2, "little")


def read_request(address: int, function: int, register: int, count: int) -> bytes:
    message = struct.pack(">BBHH", address, function, register, count)
    return message + crc(message)


def reply_length(data: bytes) -> int | None:
    if len(data) < _OVERHEAD:
        return None
    return _OVERHEAD if data[1] & _EXCEPTION_BIT else _OVERHEAD + data[2]


def parse_reply(request: bytes, reply: bytes) -> bytes:
    """The registers' bytes, if `reply` is a sound answer to `request`."""
    address, function, register, count = struct.unpack_from(">BBHH", request)
    message = reply[:-2]
    if len(reply) < _OVERHEAD or crc(message) != reply[-2:]:
        raise BadReply(f"the reply {show(reply)} has a bad checksum. Check the wiring, baud and framing")
    if message[:-1] == bytes([address, function | _EXCEPTION_BIT]):
        raise Refused(register, message[-1])
    if message[:3] != bytes([address, function, 2 * count]) or len(message[3:]) != 2 * count:
        raise BadReply(f"the reply {show(reply)} answers another request. If it recurs, raise timeout")
    return message[3:]


def read_registers(wire: Wire, address: int, function: int, register: int, count: int) -> bytes:
    request = read_request(address, function, register, count)
    return parse_reply(request, wire.ask(request, reply_length))


def number_or_quality(value: float) -> float | Quality:
    """Devices send infinity for a value past their range, and NaN for a fault."""
    if math.isnan(value):
        return Quality.SENSOR_ERROR
    if 0 < abs(value) < _SMALLEST_FLOAT:
        return Quality.BAD_REPLY  # an integer read as a float, such as the reply to another request
    return Quality.OUT_OF_RANGE if math.isinf(value) else float(value)
