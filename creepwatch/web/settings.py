import ipaddress
from typing import Self

from pydantic import Field, model_validator

from creepwatch.config.values import Secret
from daq.driver import Section


class WebSettings(Section):
    host: str = "127.0.0.1"
    """The address to listen on. Anything but loopback needs a `password`."""
    port: int = Field(default=8750, ge=0, le=65535)
    """The port to listen on. With 0, any free one is taken."""
    public_url: str | None = Field(default=None, pattern=r"^https?://[^\s/]+/?$")
    """Where people reach the page, such as "https://creep.example.org". Mails link to it."""
    password: Secret | None = None
    """With a password, reading needs a login too."""

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @model_validator(mode="after")
    def _is_closed(self) -> Self:
        if not self.is_loopback and self.password is None:
            raise ValueError(f'listening on {self.host} needs a login; add password = {{ env = "NAME" }}')
        return self
