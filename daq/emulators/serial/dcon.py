"""An eight-channel ADAM-4017 or I-7017 analogue input module."""

from collections.abc import Mapping

from daq.clock import Clock
from daq.emulators.serial.device import Device, sample
from daq.emulators.signal import Signal

# By range code: full scale, and the decimals that are sent.
_RANGES = {0x08: (10, 3), 0x09: (5, 4), 0x0A: (1, 4), 0x0B: (500, 2), 0x0C: (150, 2), 0x0D: (20, 3)}
_CHANNELS = 8
_BAUD_9600 = 0x06
_HEADROOM = 1.15  # how far past full scale a module without markers goes on measuring


class DconModule(Device):
    """`signals` are by channel, in the unit of the range: ±10 V by default. The other channels read zero.

    Past its range it sends ICP DAS's markers, or with `markers=False` what it measures, as an ADAM does.
    """

    def __init__(
        self,
        clock: Clock,
        signals: Mapping[int, Signal],
        *,
        address: int = 1,
        range_code: int = 0x08,
        checksum: bool = False,
        markers: bool = True,
    ) -> None:
        self.signals = dict(signals)
        self._clock = clock
        self._address = f"{address:02X}"
        self._range_code = range_code
        self._checksum = checksum
        self._markers = markers

    def answer(self, request: bytes) -> bytes:
        text = request.decode("latin-1")
        command = text[: -3 if self._checksum else -1]
        if text != self._framed(command) or command[1:3] != self._address:
            return b""
        reply = self._obey(command[0] + command[3:])
        return self._framed(reply).encode("ascii") if reply else b""

    def _obey(self, command: str) -> str:
        match list(command):
            case ["$", "2"]:
                return f"!{self._address}{self._range_code:02X}{_BAUD_9600:02X}{0x40 * self._checksum:02X}"
            case ["#"]:
                return ">" + "".join(self._field(channel) for channel in range(_CHANNELS))
            case ["#", digit] if digit in "0123456789":
                return f">{self._field(int(digit))}" if int(digit) < _CHANNELS else f"?{self._address}"
        return ""

    def _field(self, channel: int) -> str:
        full_scale, decimals = _RANGES[self._range_code]
        value = sample(self.signals[channel], self._clock) if channel in self.signals else 0.0
        if self._markers and not abs(value) <= full_scale:
            return "-9999.9" if value < 0 else "+9999.9"
        limit = full_scale * _HEADROOM
        return f"{max(-limit, min(limit, value)):+07.{decimals}f}"

    def _framed(self, text: str) -> str:
        return f"{text}{sum(map(ord, text)) & 0xFF:02X}\r" if self._checksum else f"{text}\r"
