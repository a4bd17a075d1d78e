"""Instruments that talk in lines of text, when asked or by themselves."""

import math
import re
import time
from collections.abc import Mapping, Sequence

from daq.errors import BadReply, InstrumentError
from daq.readings import Quality
from daq.serial.ascii_settings import AsciiInput, AsciiSettings
from daq.serial.driver import SerialDriver
from daq.serial.wire import PAUSE_S, Wire, ends_with, show

_NUMBER = r"[-+]? *(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:[eE][-+]?\d{1,3})?"
# A port holds 4096 bytes and then loses the newest, so a backlog near that is stale and may be spliced.
_TRUSTED_BACKLOG = 2048


def parse_line(frame: bytes, settings: AsciiSettings, source: AsciiInput) -> float | Quality | None:
    """What a line says of `source`, or None if it is empty or about another address or input."""
    line = frame.decode("latin-1").removesuffix(settings.terminator).strip("\r\n")
    if not line:
        return None
    meanings = (
        (settings.out_of_range, Quality.OUT_OF_RANGE),
        (settings.sensor_error, Quality.SENSOR_ERROR),
        (settings.reply, None),
    )
    for pattern, quality in meanings:
        if pattern is None or not (match := re.fullmatch(pattern, line, re.ASCII)):
            continue
        groups = {name: text for name, text in match.groupdict().items() if text is not None}
        if not (
            _agrees(groups.get("address"), settings.address) and _agrees(groups.get("input"), source.input)
        ):
            return None
        if quality is not None:
            return quality
        if settings.status_out_of_range and (
            int(_number(groups.get("status", "0"), frame)) & settings.status_out_of_range
        ):
            return Quality.OUT_OF_RANGE
        return _number(groups[source.group], frame) if source.group in groups else None
    raise BadReply(f"the line {show(frame)} does not fit `reply`. Check that, terminator, baud and framing")


def _agrees(text: str | None, number: int | None) -> bool:
    return text is None or number is None or text.lstrip(" 0") == str(number).lstrip("0")


def _number(text: str, frame: bytes) -> float:
    if re.fullmatch(_NUMBER, text.strip(" "), re.ASCII) and math.isfinite(
        value := float(text.replace(" ", ""))
    ):
        return value
    raise BadReply(f"{text!r} in the line {show(frame)} is not a number. Check the wiring, and `reply`")


def _mismatch(settings: AsciiSettings, inputs: Sequence[AsciiInput]) -> str | None:
    for each in inputs:
        if each.group not in settings.groups:
            return f'reply has no group "{each.group}". Set the channel\'s group to one of {settings.groups}'
    tells_inputs_apart = "{input" in (settings.request or "") or "input" in settings.groups
    if len({each.input for each in inputs}) > 1 and not tells_inputs_apart:
        return "the channels differ in input, but request has no {input} and reply no (?P<input>...)"
    return None


class AsciiDriver(SerialDriver[AsciiSettings, AsciiInput]):
    settings_model = AsciiSettings
    input_model = AsciiInput

    _slowest_reply_s = 0.0

    @classmethod
    def conflicts(
        cls, instruments: Mapping[str, tuple[AsciiSettings, Sequence[AsciiInput]]]
    ) -> dict[str, str]:
        mismatches = {name: _mismatch(*instrument) for name, instrument in instruments.items()}
        return super().conflicts(instruments) | {name: why for name, why in mismatches.items() if why}

    @property
    def speaks_unasked(self) -> bool:
        return self.settings.request is None

    def identify(self, wire: Wire) -> str:
        settings = self.settings
        if problem := _mismatch(settings, self.inputs):
            raise InstrumentError(problem)
        for command in map(settings.command, settings.setup):
            if self.speaks_unasked:
                wire.send(command)
            else:
                self._ask(wire, command)
        if self.speaks_unasked:
            self._next_line(wire)  # it may be the tail of one
        self.measure(wire)
        if settings.identity_request:
            return self._identity(wire, settings.identity_request)
        return settings.preset or "ASCII instrument"

    def measure(self, wire: Wire) -> list[float | Quality]:
        if self.settings.request is None:
            return self._listen(wire)
        requests = [self.settings.command(self.settings.request, each.input) for each in self.inputs]
        replies = {request: self._ask(wire, request) for request in dict.fromkeys(requests)}
        return [
            self._answer(replies[request], each) for request, each in zip(requests, self.inputs, strict=True)
        ]

    def _identity(self, wire: Wire, template: str) -> str:
        # With no checksum, only agreement shows that noise has not made a new identity.
        first, second = (self._ask(wire, self.settings.command(template)) for _ in range(2))
        if first != second:
            raise BadReply(f"identity_request got {show(first)} and then {show(second)}")
        return first.decode("latin-1").removesuffix(self.settings.terminator).strip()

    def _answer(self, reply: bytes, source: AsciiInput) -> float | Quality:
        if (value := parse_line(reply, self.settings, source)) is None:
            raise BadReply(f"the reply {show(reply)} answers another request. If it recurs, raise timeout")
        return value

    def _ask(self, wire: Wire, request: bytes) -> bytes:
        started = time.perf_counter()
        reply = wire.ask(request, ends_with(self.settings.terminator.encode()))
        usual_s = self._slowest_reply_s or self.settings.timeout
        self._slowest_reply_s = max(self._slowest_reply_s, time.perf_counter() - started)
        if wire.crosstalk_possible and "address" not in self.settings.groups:
            # If that was a neighbour's late reply, our own is still to come.
            wire.expect_silence(min(2 * usual_s + PAUSE_S, self.settings.timeout))
        return reply

    def _listen(self, wire: Wire) -> list[float | Quality]:
        """The newest value of each input since the last call, waiting for those that have none yet."""
        lines = list(wire.waiting_frames(ends_with(self.settings.terminator.encode())))
        if sum(map(len, lines)) > _TRUSTED_BACKLOG:
            lines.clear()
            self._next_line(wire)
        newest: dict[int, float | Quality] = {}
        deadline = time.perf_counter() + self.settings.timeout
        while lines or (len(newest) < len(self.inputs) and time.perf_counter() < deadline):
            line = lines.pop() if lines else self._next_line(wire)
            for index, each in enumerate(self.inputs):
                if index not in newest and (value := parse_line(line, self.settings, each)) is not None:
                    newest[index] = value
        return [newest.get(index, Quality.NO_REPLY) for index in range(len(self.inputs))]

    def _next_line(self, wire: Wire) -> bytes:
        return wire.receive(ends_with(self.settings.terminator.encode()))
