"""Omega PX409-USBH pressure transducers and LC411-USBH load cells."""

import re
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.driver import Input
from daq.errors import BadReply, InstrumentError
from daq.readings import Quality
from daq.serial.driver import SerialDriver
from daq.serial.settings import SerialSettings
from daq.serial.wire import Wire, ends_with, show
from daq.units import UnitError, conversion

_PROMPT = b"\r\n>"
_STREAM_STOPS_WITHIN_S = 0.1
_HEADROOM = 0.05  # of the span. No over-range code is documented, and an unloaded sensor reads just below 0
_NUMBER = rb"([-+]?\d{1,12}(?:\.\d{1,12})?)"
_UNIT_AND_REFERENCE = rb"(?: +(?![AGDV] *\Z)([A-Za-z][-\w/ ]*?))?(?: +[AGDV])? *"
_READING = re.compile(_NUMBER + _UNIT_AND_REFERENCE)
_ENQUIRY = re.compile(
    rb"(USB\w+) *[\r\n]+[ -~]+[\r\n]+ *" + _NUMBER + rb" to " + _NUMBER + _UNIT_AND_REFERENCE
)
_UNITS = {
    "PSI": "psi",
    "BAR": "bar",
    "MBAR": "mbar",
    "HPA": "hPa",
    "KPA": "kPa",
    "MPA": "MPa",
    "N": "N",
    "KN": "kN",
    "LB": "lbf",
    "LBS": "lbf",
    "LBF": "lbf",
    "KG": "kgf",
    "KGF": "kgf",
}


class Px409Settings(SerialSettings):
    baud: int = Field(default=115200, ge=50, le=12_000_000)
    """115200 for the USBH models, 9600 for the older PX409-USB."""


class Px409Input(Input):
    input: Literal["pressure", "force"] = "pressure"
    """What the sensor measures. Raw values are in bar or N, whatever unit the sensor sends."""

    sensor_unit: str | None = None
    """The unit of the sensor's numbers. Needed only if it names none, or an unknown one."""

    @model_validator(mode="after")
    def _check_unit(self) -> Self:
        if self.sensor_unit is not None:
            conversion(self.sensor_unit, self.raw_unit)
        return self

    @property
    def raw_unit(self) -> str:
        return "bar" if self.input == "pressure" else "N"


@dataclass(frozen=True)
class Nameplate:
    model: str
    low: float
    high: float
    unit: str

    def covers(self, value: float) -> bool:
        low = (
            min(self.low, -self.high) if self.model.startswith("USBLC") else self.low
        )  # cells work both ways
        margin = _HEADROOM * (self.high - self.low)
        return low - margin <= value <= self.high + margin


def parse_nameplate(reply: bytes) -> Nameplate:
    if not (match := _ENQUIRY.fullmatch(reply)):
        raise BadReply(f"the reply {show(reply)} is not from an Omega USB transducer. Check the port")
    return Nameplate(match[1].decode(), float(match[2]), float(match[3]), (match[4] or b"").decode())


def parse_reading(reply: bytes) -> tuple[float, str]:
    if not (match := _READING.fullmatch(reply)):
        raise BadReply(f"the reply {show(reply)} is not a reading. Check the cable")
    return float(match[1]), (match[2] or b"").decode()


class Px409Driver(SerialDriver[Px409Settings, Px409Input]):
    settings_model = Px409Settings
    input_model = Px409Input

    _nameplate: Nameplate

    def prepare(self, wire: Wire) -> None:
        # Another program may have left it streaming, when it obeys nothing else.
        wire.send(b"PS\r")
        wire.drain(_STREAM_STOPS_WITHIN_S)

    def identify(self, wire: Wire) -> str:
        self._nameplate = plate = parse_nameplate(_ask(wire, b"ENQ"))
        identity = f"Omega {plate.model}, {plate.low:g} to {plate.high:g} {plate.unit}".rstrip()
        reply = _ask(wire, b"SNR")
        if match := re.fullmatch(rb"SERIAL NUMBER *= *([-\w]+)", reply):
            return f"{identity}, serial number {match[1].decode()}"
        if reply.endswith(b"unsupported"):
            return identity
        raise BadReply(f"the reply {show(reply)} is not a serial number. Check the cable")

    def measure(self, wire: Wire) -> list[float | Quality]:
        value, unit = parse_reading(_ask(wire, b"P"))
        if self._nameplate.unit and unit.upper() != self._nameplate.unit.upper():
            raise BadReply(
                f'the reading is in "{unit}", but the sensor\'s range is in {self._nameplate.unit}'
            )
        if not self._nameplate.covers(value):
            return [Quality.OUT_OF_RANGE for _ in self.inputs]
        return [value * _factor(unit, each) for each in self.inputs]


def _ask(wire: Wire, command: bytes) -> bytes:
    return wire.ask(command + b"\r", ends_with(_PROMPT)).removesuffix(_PROMPT).strip()


def _factor(sent_unit: str, source: Px409Input) -> float:
    if not (unit := _UNITS.get(sent_unit.upper(), source.sensor_unit)):
        raise InstrumentError(f'the sensor\'s unit "{sent_unit}" is not known. Give it as sensor_unit')
    try:
        return conversion(unit, source.raw_unit)[0]
    except UnitError:
        raise InstrumentError(
            f'the sensor reads in {unit}, which is no {source.input}. Set input to "pressure" or "force"'
        ) from None
