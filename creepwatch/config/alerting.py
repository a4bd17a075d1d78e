"""Who is warned, of what, and through which server."""

from datetime import time
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from alerts.notice import Severity
from alerts.policy import Policy, check_address
from creepwatch.config.rigs import Share
from creepwatch.config.values import LabPath, Secret
from daq.driver import Section
from daq.units import Duration

Address = Annotated[str, AfterValidator(check_address)]


class RecipientSettings(Section):
    address: Address | None = None
    """A mail address."""
    apprise_url: Secret | None = None
    """In place of an address, the Apprise URL of a chat or pager service. Needs the `apprise` extra."""
    rigs: tuple[str, ...] = ()
    """The rigs that it hears of. Unset, all of them."""
    min_severity: Severity = Severity.INFO
    """The least severe alert that it hears of."""
    escalation: bool = False
    """Whether it hears of an alert only once nobody has acknowledged it."""
    digest: bool = True
    """Whether an address gets the daily digest."""

    @model_validator(mode="after")
    def _has_one_way(self) -> Self:
        if (self.address is None) == (self.apprise_url is None):
            raise ValueError("give either address or apprise_url")
        return self


class AlertSettings(Section):
    warn_before: Duration = 86400.0
    """`failure_soon` is raised when the forecast's early bound comes within this time."""
    warn_fraction: Share = 0.05
    """Or within this share of the time under load, if that is longer."""
    remind_after: Duration = Policy.remind_after_s
    """When an alert that nobody has acknowledged is mailed again. The wait doubles each time."""
    escalate_after: Duration = Policy.escalate_after_s
    """When it goes to the escalation recipients too."""
    digest: bool = True
    """Whether a digest is mailed each day."""
    digest_at: time = time(7)
    """At which local time, such as `07:00:00`."""
    heartbeat_url: Secret | None = None
    """A URL to fetch while acquisition runs, so that a monitoring service notices a dead computer."""
    heartbeat_every: Duration = 300.0
    """How often it is fetched."""
    recipients: tuple[RecipientSettings, ...] = ()
    """One `[[alerts.recipients]]` table for each."""


class MailSettings(Section):
    host: str = Field(pattern=r"^[\w.:-]+$")
    """The SMTP server's name."""
    port: int | None = Field(default=None, ge=1, le=65535)
    """By default 587 for starttls, 465 for tls and 25 for none."""
    security: Literal["starttls", "tls", "none"] = "starttls"
    """How the connection is encrypted. The server's certificate is always verified."""
    sender: Address
    """The address that mails come from."""
    username: str | None = None
    """For a server that wants a login."""
    password: Secret | None = None
    """The login's password."""
    ca_file: LabPath | None = None
    """The certificate of a private authority that signed the server's."""

    @model_validator(mode="after")
    def _has_whole_login(self) -> Self:
        if (self.username is None) != (self.password is None):
            raise ValueError("a login needs both username and password")
        return self
