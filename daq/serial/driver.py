"""What the serial drivers have in common. Each adds only its protocol: `identify` and `measure`."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeVar

from daq.driver import InputT, PolledDriver
from daq.errors import BadReply, InstrumentError
from daq.readings import Quality
from daq.serial.bus import Seat
from daq.serial.settings import SerialSettings, port_conflicts
from daq.serial.wire import PAUSE_S, PortLost, Wire

SerialSettingsT = TypeVar("SerialSettingsT", bound=SerialSettings)
T = TypeVar("T")


class SerialDriver(PolledDriver[SerialSettingsT, InputT]):
    settings_model = SerialSettings

    _seat: Seat | None = None
    _wire: Wire | None = None

    @abstractmethod
    def identify(self, wire: Wire) -> str:
        """Check that the right kind of device answers, and return what tells it from others."""

    @abstractmethod
    def measure(self, wire: Wire) -> Sequence[float | Quality]:
        """For each input its raw value, or the reason why there is none."""

    def prepare(self, wire: Wire) -> None:
        """Whatever must come before the first request, such as stopping a stream."""

    @property
    def speaks_unasked(self) -> bool:
        """Whether the device may be sending by itself, so that the driver must do its own tidying up."""
        return False

    @classmethod
    def conflicts(cls, instruments: Mapping[str, tuple[SerialSettingsT, Sequence[InputT]]]) -> dict[str, str]:
        return port_conflicts({name: settings for name, (settings, _) in instruments.items()})

    def open(self) -> str:
        self.close()
        self._seat = seat = Seat(self.settings)
        try:
            with seat.turn():
                self._wire = wire = Wire(seat.connect(), self.settings)
                with self._noting_faults(seat, wire):
                    self.prepare(wire)
                    return self._converse(seat, wire, self.identify)
        except BaseException:
            self.close()
            raise

    def read(self) -> Sequence[float | Quality]:
        seat, wire = self._seat, self._wire
        if not (seat and wire):
            raise InstrumentError(f"{self.settings.port} is not open")
        with seat.turn():
            if not seat.is_connected_by(wire.port):
                raise InstrumentError(f"{self.settings.port}: the port failed in another instrument's turn")
            with self._noting_faults(seat, wire):
                return self._converse(seat, wire, self.measure)

    def close(self) -> None:
        seat, self._seat, self._wire = self._seat, None, None
        if seat:
            seat.leave()

    @contextmanager
    def _noting_faults(self, seat: Seat, wire: Wire) -> Iterator[None]:
        try:
            yield
        except InstrumentError as error:
            seat.owes_reply = True
            if isinstance(error, PortLost):
                seat.disconnect(wire.port)
            reason = str(error)
            if isinstance(error, BadReply) and wire.heard_own_request:
                reason = "the adapter sends each request back. Set echo = true"
            error.args = (f"{self.settings.port}: {reason}",)
            raise

    def _converse(self, seat: Seat, wire: Wire, talk: Callable[[Wire], T]) -> T:
        """Talk so that a late reply to an earlier request is never taken for the answer."""
        if self.speaks_unasked:
            return talk(wire)
        wire.crosstalk_possible = seat.neighbour_owes_reply
        wire.discard_stale()
        try:
            answer = talk(wire)
            if not seat.owes_reply:
                return answer
        except BadReply:
            if not (seat.owes_reply or wire.crosstalk_possible):
                raise
        # A device answers in order, so once it has spoken and then kept quiet, it owes nothing more.
        wire.drain(max(self.settings.timeout, PAUSE_S))
        seat.owes_reply = False
        return talk(wire)
