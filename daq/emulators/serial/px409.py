"""An Omega PX409-USBH pressure transducer or LC411-USBH load cell."""

import struct

from daq.clock import Clock
from daq.emulators.serial.device import Device, sample
from daq.emulators.signal import Signal


class Px409Transducer(Device):
    """`signal` is in `unit`. With no `serial_number` it is an older model, which does not know `SNR`."""

    def __init__(
        self,
        clock: Clock,
        signal: Signal,
        *,
        full_scale: float = 100.0,
        unit: str = "PSI G",
        model: str = "USBPX2",
        serial_number: str | None = "535766A",
    ) -> None:
        self.signal = signal
        self.streaming = False
        self._clock = clock
        self._unit = unit
        self._texts = {"ENQ": f"{model}\r\n1.00.02.003\r\n0.000 to {full_scale:.3f} {unit}".rstrip()}
        if serial_number:
            self._texts["SNR"] = f"SERIAL NUMBER = {serial_number}"

    def answer(self, request: bytes) -> bytes:
        *commands, _ = request.decode("latin-1").replace("\n", "").split("\r")
        return "".join(map(self._obey, commands)).encode("latin-1")

    def unasked(self) -> bytes:
        if not self.streaming:
            return b""
        return b"\xaa\x3b" + struct.pack("<f", sample(self.signal, self._clock)).replace(b"\xaa", b"\xaa\xaa")

    def _obey(self, command: str) -> str:
        if command in ("PC", "PS"):
            self.streaming = command == "PC"
            return ""
        if self.streaming:
            return ""
        if command == "P":
            return f"{sample(self.signal, self._clock):.3f} {self._unit}".rstrip() + "\r\n>"
        return self._texts.get(command, f"\r\n@{command} unsupported") + "\r\n>"
