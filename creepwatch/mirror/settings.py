"""The `[influxdb]` table of the lab file."""

from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from creepwatch.config.values import LabPath, Secret
from daq.driver import Section
from daq.units import Duration


class InfluxSettings(Section):
    """Where the store is mirrored to. Without this table, everything but Grafana works."""

    url: str
    """The server's address, such as "http://localhost:8086"."""
    api: Literal["auto", "v1", "v2"] = "auto"
    """The write API: "v1" is `/write`, "v2" is `/api/v2/write`, and "auto" takes the one that answers."""
    database: str = Field(default="creepwatch", pattern=r"^[^\x00-\x1f]+$")
    """The database, or InfluxDB 2's bucket. On InfluxDB 1 it is created if it is missing."""
    org: str | None = None
    """The organisation, which only InfluxDB 2 needs."""
    username: str | None = None
    """The user, on an InfluxDB 1 that demands a login."""
    password: Secret | None = None
    """That user's password."""
    token: Secret | None = None
    """The API token, on InfluxDB 2 and 3."""
    ca_file: LabPath | None = None
    """The certificate of the authority that signed the server's, where the system does not know it."""
    timeout: Duration = 10.0
    """How long to wait for an answer."""

    @field_validator("url")
    @classmethod
    def _is_an_address(cls, url: str) -> str:
        parts = urlsplit(url.strip())
        if "@" in parts.netloc or parts.query:
            raise ValueError("give the address alone; the login goes in username and password, or in token")
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or parts.fragment:
            raise ValueError('write the address like "http://localhost:8086"')
        return parts.geturl().rstrip("/")

    @model_validator(mode="after")
    def _has_one_login(self) -> Self:
        if (self.username is None) != (self.password is None):
            raise ValueError("give username and password together")
        if self.token and self.username:
            raise ValueError("give either a token, or username and password")
        return self
