"""Sylvac indicators and probes, through an Opto-RS cable."""

import re
import time
from dataclasses import replace
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.driver import Input
from daq.errors import BadReply
from daq.readings import Quality
from daq.serial.driver import SerialDriver
from daq.serial.settings import LineSetup, SerialSettings
from daq.serial.wire import Wire, ends_with, show

_DTR_PULSE_S = 0.13  # the simplex cable needs 110 ms
_VALUE = re.compile(rb"([-+ ]) *(\d{1,6}\.(\d{1,6})) *[<=>]?")
_ERRORS = {b"ERR0": Quality.SENSOR_ERROR, b"ERR3": Quality.OUT_OF_RANGE}
_UNKNOWN_COMMAND = b"ERR1"


class SylvacSettings(SerialSettings):
    baud: int = Field(default=4800, ge=50, le=12_000_000)
    """Opto-RS runs at 4800."""

    framing: str = "7E2"
    """Opto-RS has 7 data bits, even parity and 2 stop bits."""

    cable: Literal["duplex", "simplex"] = "duplex"
    """A duplex cable takes commands. A simplex one is asked by a pulse on DTR, so not over `socket://`."""

    ask_identity: bool = True
    """Whether to send `ID?` over a duplex cable. Turn it off for a model that does not answer it at all."""

    @model_validator(mode="after")
    def _check_cable(self) -> Self:
        if self.cable == "simplex" and self.port.startswith("socket:"):
            raise ValueError("a simplex cable needs DTR, which socket:// does not carry; use rfc2217://")
        return self

    @property
    def line(self) -> LineSetup:
        # The cable draws its power from DTR and RTS.
        return replace(super().line, rts=self.cable == "simplex")


class SylvacInput(Input):
    display_unit: Literal["mm", "inch"] = "mm"
    """The unit on the instrument's display. It sends the number alone."""

    decimals: int | None = Field(default=None, ge=1, le=6)
    """The decimals on the display. If given, other readings are refused, which catches a press of mm/inch."""

    @property
    def raw_unit(self) -> str:
        return self.display_unit


def reply_length(data: bytes) -> int | None:
    """Through the first line that is not the one with which the instrument greets at switch-on."""
    match = re.match(rb"(\n?SY[^\r]*\r)*+[^\r]*\r", data)
    return match.end() if match else None


def parse_value(reply: bytes, decimals: int | None = None) -> float | Quality:
    line = reply.removesuffix(b"\r").rpartition(b"\r")[2].lstrip(b"\n")
    if line in _ERRORS:
        return _ERRORS[line]
    if not (match := _VALUE.fullmatch(line)):
        raise BadReply(f"the reply {show(line)} is not a reading. Check the cable's seat, baud and framing")
    if decimals not in (None, len(match[3])):
        raise BadReply(
            f"the reading {show(line)} does not have {decimals} decimals. Check the display's unit"
        )
    return float(match[1] + match[2])


class SylvacDriver(SerialDriver[SylvacSettings, SylvacInput]):
    settings_model = SylvacSettings
    input_model = SylvacInput

    def identify(self, wire: Wire) -> str:
        if self.settings.cable == "simplex" or not self.settings.ask_identity:
            self.measure(wire)
            return "Sylvac"
        reply = wire.ask(b"ID?\r", ends_with(b"\r")).strip()
        if reply == _UNKNOWN_COMMAND:
            return "Sylvac"
        if not re.fullmatch(rb"SY[ -~]*", reply):
            raise BadReply(
                f"the reply {show(reply)} is no Sylvac identity. Check the port, or set ask_identity = false"
            )
        return f"Sylvac {reply.decode()}"

    def measure(self, wire: Wire) -> list[float | Quality]:
        reply = wire.ask(b"?\r", reply_length) if self.settings.cable == "duplex" else _pulse(wire)
        return [parse_value(reply, each.decimals) for each in self.inputs]


def _pulse(wire: Wire) -> bytes:
    wire.set_dtr(False)
    time.sleep(_DTR_PULSE_S)
    wire.set_dtr(True)
    reply = wire.receive(reply_length)
    wire.expect_silence()
    return reply
