"""Instruments that talk in lines of text."""

from collections.abc import Mapping, Sequence

from daq.clock import Clock
from daq.emulators.serial.device import Device, sample
from daq.emulators.signal import Signal


class TextInstrument(Device):
    """Sends `template`, filled with the signals' values, when it hears `request`; with none, all the time."""

    def __init__(
        self,
        clock: Clock,
        signals: Sequence[Signal],
        *,
        template: str = "{:.3f}\r\n",
        request: bytes | None = None,
    ) -> None:
        self.signals = list(signals)
        self._clock = clock
        self._template = template
        self._request = request

    def answer(self, request: bytes) -> bytes:
        return self._line() if request == self._request else b""

    def unasked(self) -> bytes:
        return b"" if self._request else self._line()

    def _line(self) -> bytes:
        return self._template.format(*(sample(each, self._clock) for each in self.signals)).encode("ascii")


class Si1500(TextInstrument):
    """A Solartron SI1500 readout whose probe is within its limits."""

    def __init__(self, clock: Clock, signal: Signal, *, address: int = 1) -> None:
        super().__init__(
            clock, [signal], template=f"<R{address:02d}={{:+08.3f}}\r\n", request=b">R%02d\r\n" % address
        )


class Mux10(Device):
    """A Mitutoyo MUX-10, with a gauge on each channel of `signals`."""

    def __init__(self, clock: Clock, signals: Mapping[int, Signal]) -> None:
        self.signals = dict(signals)
        self._clock = clock

    def answer(self, request: bytes) -> bytes:
        if not request[:1].isdigit() or request[1:] != b"\r":
            return b""
        if (channel := int(request[:1])) not in self.signals:
            return b"9%d1\r" % channel
        return b"0%dA%+09.4f\r" % (channel, sample(self.signals[channel], self._clock))


class HbmAed(Device):
    """HBM AD104 bridge electronics. `signal` is in counts: 1 000 000 at nominal load."""

    _OVERFLOW_COUNTS = 1_250_000
    _GROSS_OVERFLOW, _STANDSTILL = 0b0010, 0b1000

    def __init__(self, clock: Clock, signal: Signal, *, address: int = 31, serial_number: int = 1) -> None:
        self.signal = signal
        self._clock = clock
        self._address = address
        self._serial_number = serial_number
        self._selected = True
        self._output_format = "9"

    def answer(self, request: bytes) -> bytes:
        *commands, _ = request.decode("latin-1").upper().replace("\n", ";").split(";")
        replies = [self._obey(command) for command in commands if command]
        return "".join(f"{reply}\r\n" for reply in replies if reply).encode("ascii")

    def _obey(self, command: str) -> str:
        if len(command) == 3 and command[0] == "S" and command[1:].isdecimal():
            self._selected = int(command[1:]) == self._address
            return ""
        if not self._selected:
            return ""
        if command in ("COF3", "COF9", "COF11"):
            self._output_format = command[3:]
            return "0"
        if command == "IDN?":
            return f'HBM,"AD104","{self._serial_number:07d}",P20'
        return self._reading() if command == "MSV?" else "?"

    def _reading(self) -> str:
        counts = round(sample(self.signal, self._clock))
        status = self._GROSS_OVERFLOW if abs(counts) > self._OVERFLOW_COUNTS else self._STANDSTILL
        value = f"{max(-self._OVERFLOW_COUNTS, min(self._OVERFLOW_COUNTS, counts)): 08d}"
        tails = {"3": "", "9": f",{self._address:02d},{status:03d}", "11": f",{status:03d}"}
        return value + tails[self._output_format]
