"""A KELLER Series 30 pressure transmitter, as it answers Modbus RTU."""

import math
import struct
from collections.abc import Mapping

from daq.clock import Clock
from daq.emulators.serial.device import sample
from daq.emulators.serial.modbus import BAD_VALUE, NO_SUCH_FUNCTION, NO_SUCH_REGISTER, RtuDevice
from daq.emulators.signal import Signal

_CHANNELS = ("CH0", "P1", "P2", "T", "TOB1", "TOB2")  # two registers each, from 0
_SERIAL_NUMBER = 0x0202
_TRANSPARENT_ADDRESS = 250
_HEADROOM = 0.1  # of the range, at either end


class KellerTransmitter(RtuDevice):
    """`signals` are by channel, in bar and °C.

    `old_firmware` is 5.20-5.50: it has no serial number register, and refuses in place of NaN and infinity.
    """

    def __init__(
        self,
        clock: Clock,
        signals: Mapping[str, Signal],
        *,
        address: int = 1,
        serial_number: int = 100_001,
        range_bar: float = 1000.0,
        old_firmware: bool = False,
    ) -> None:
        super().__init__(address, _TRANSPARENT_ADDRESS)
        self.signals = dict(signals)
        self._clock = clock
        self._serial_number = serial_number
        self._range_bar = range_bar
        self._old_firmware = old_firmware

    def read(self, function: int, start: int, count: int) -> bytes | int:
        if function != 3:
            return NO_SUCH_FUNCTION
        if count != 2:
            return BAD_VALUE
        if start == _SERIAL_NUMBER and not self._old_firmware:
            return self._serial_number.to_bytes(4)
        if start not in range(0, 2 * len(_CHANNELS), 2):
            return NO_SUCH_REGISTER
        value = self._value(_CHANNELS[start // 2])
        if self._old_firmware and not math.isfinite(value):
            return NO_SUCH_REGISTER if math.isnan(value) else BAD_VALUE
        return b"\xff" * 4 if math.isnan(value) else struct.pack(">f", value)

    def _value(self, channel: str) -> float:
        if channel not in self.signals:
            return math.nan
        value = sample(self.signals[channel], self._clock)
        if channel.startswith("P") and abs(value / self._range_bar - 0.5) > 0.5 + _HEADROOM:
            return math.copysign(math.inf, value)
        return value
