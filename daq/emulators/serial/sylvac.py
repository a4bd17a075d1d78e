"""A Sylvac indicator on an Opto-RS cable."""

import math

from daq.clock import Clock
from daq.emulators.serial.device import Device, sample
from daq.emulators.signal import Signal


class SylvacIndicator(Device):
    """`signal` is in the display's unit; NaN is a sensor fault. It answers both kinds of cable."""

    def __init__(
        self,
        clock: Clock,
        signal: Signal,
        *,
        travel: float = 25.0,
        decimals: int = 3,
        identity: str | None = "SY233.1.2",
    ) -> None:
        self.signal = signal
        self.decimals = decimals
        self._clock = clock
        self._travel = travel
        self._identity = identity

    def answer(self, request: bytes) -> bytes:
        if request == b"?\r":
            return self._reading()
        if request == b"ID?\r" and self._identity:
            return f"{self._identity}\r".encode("ascii")
        return b"ERR1\r" if request.endswith(b"\r") else b""

    def dtr_pulsed(self) -> bytes:
        return self._reading()

    def _reading(self) -> bytes:
        value = sample(self.signal, self._clock)
        if math.isnan(value):
            return b"ERR0\r"
        if abs(value) > self._travel:
            return b"ERR3\r"
        return f"{value:+0{self.decimals + 5}.{self.decimals}f}\r".encode("ascii")
