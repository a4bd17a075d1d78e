"""How the lab file describes an instrument that talks in lines of text."""

import re
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from daq.driver import Input
from daq.serial.settings import SerialSettings

PRESETS: dict[str, dict[str, Any]] = {
    "si1500": {
        "request": ">R{address:02d}\r\n",
        # The manual has the first character both ways round. The one after the address is the limit's state.
        "reply": r"[<>]R(?P<address>\d\d).(?P<value>[-+][\d.]{7})",
    },
    "mux10": {
        "request": "{input}\r",
        "terminator": "\r",
        "reply": r"0(?P<input>\d)A(?P<value>[-+][\d. ]{8})",
        "sensor_error": r"9[ -~]*",
    },
    "hbm_aed": {
        "framing": "8E1",
        "timeout": "1.5 s",  # a reading takes up to 1 s
        "select": "S{address:02d};",
        "setup": ("COF11;",),
        "identity_request": "IDN?;",
        "request": "MSV?;",
        "reply": r"(?P<value>[-+ \d]{8})[^\d](?P<status>\d{3})",
        "status_out_of_range": 0b111,  # net, gross and converter overflow
    },
}


class AsciiSettings(SerialSettings):
    preset: Literal["si1500", "mux10", "hbm_aed"] | None = None
    """The other keys' defaults for a Solartron SI1500, a Mitutoyo MUX-10 or an HBM AED."""

    address: int | None = Field(default=None, ge=0)
    """The instrument's address, if it has one."""

    request: str | None = Field(default=None, min_length=1)
    """What asks for a reading, with its line end. `{address}` and `{input}` are filled in;
    `{address:02d}` pads to two digits. Leave it out for an instrument that sends by itself."""

    terminator: str = Field(default="\r\n", min_length=1)
    """What ends each line from the instrument."""

    reply: str = r"(?P<value>[-+ \d.eE]+)"
    """A regular expression for a whole line, with the number in `(?P<value>...)`. Groups named `address` and
    `input` are checked, as decimal numbers, against those keys. By default, a bare number."""

    out_of_range: str | None = None
    """A regular expression for a whole line that means under or over range. It is tried before `reply`."""

    sensor_error: str | None = None
    """A regular expression for a whole line that means a sensor's fault. It is tried before `reply`."""

    status_out_of_range: int = Field(default=0, ge=0)
    """The bits that mean out of range in a group of `reply` named `status`, a decimal number."""

    select: str = ""
    """Sent in front of every command if `address` is given, to pick the instrument out on a bus."""

    setup: tuple[str, ...] = ()
    """Commands sent at each connection. With a `request`, each must be answered by one line."""

    identity_request: str | None = Field(default=None, min_length=1)
    """A command whose one-line reply tells this instrument from others. Without it, a swap goes unnoticed."""

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, keys: Any) -> Any:
        return PRESETS.get(str(keys.get("preset")), {}) | keys if isinstance(keys, dict) else keys

    @field_validator("reply", "out_of_range", "sensor_error")
    @classmethod
    def _check_pattern(cls, pattern: str | None) -> str | None:
        try:
            re.compile(pattern or "")
        except re.error as error:
            raise ValueError(f"not a regular expression: {error}") from None
        return pattern

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        for template in filter(None, (self.request, self.identity_request, *self.setup)):
            self._check_command(template)
        if not self.terminator.isascii() or "\\" in self.terminator:
            raise ValueError(r'write terminator in ASCII and in double quotes, such as "\r\n"')
        if not self.groups:
            raise ValueError("reply needs a named group around the number, such as (?P<value>...)")
        if self.status_out_of_range and "status" not in self.groups:
            raise ValueError("status_out_of_range needs a group (?P<status>...) in reply")
        if self.identity_request and not self.request:
            raise ValueError("identity_request needs a request: its reply would be lost among the readings")
        return self

    def _check_command(self, template: str) -> None:
        if self.address is None and "{address" in template:
            raise ValueError(f"{template!r} needs the key address")
        if re.search(r"\\[rn]", template):
            raise ValueError(
                f"write '{template}' in double quotes, so that TOML makes a line end of \\r or \\n"
            )
        try:
            self.command(template)
        except (LookupError, ValueError, AttributeError, TypeError):
            raise ValueError(
                f"{template!r} must be ASCII, with only {{address}} and {{input}} in braces"
            ) from None

    def command(self, template: str, input: int = 1) -> bytes:
        select = "" if self.address is None else self.select
        return (select + template).format(address=self.address, input=input).encode("ascii")

    @property
    def groups(self) -> list[str]:
        return list(re.compile(self.reply).groupindex)

    @property
    def bus_address(self) -> str | None:
        return None if self.address is None or not self.request else f"ASCII address {self.address}"


class AsciiInput(Input):
    input: int = Field(default=1, ge=0)
    """The instrument's channel: what stands for `{input}` in the request."""

    group: str = "value"
    """The group of `reply` that holds this channel's number, where one line holds several."""
