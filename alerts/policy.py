"""Who hears of what, and how often."""

import re
from dataclasses import dataclass

from alerts.errors import AlertError
from alerts.notice import Notice, Severity

MAIL = "mail"
_ADDRESS = re.compile(
    r"(?!.*=\?)[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*@[\w-]+(\.[\w-]+)*", re.ASCII
)


def check_address(address: str) -> str:
    if not _ADDRESS.fullmatch(address):
        raise AlertError(f"{address!r} is not a mail address. Give one, in ASCII, such as lab@example.org.")
    return address


@dataclass(frozen=True)
class Recipient:
    """A mail address or, on another route, the name of a chat service.

    With no rigs named it hears of all. Alerts of the station concern every rig. An `escalation` recipient
    hears of an alert only once it has gone unacknowledged.
    """

    address: str
    rigs: tuple[str, ...] = ()
    min_severity: Severity = Severity.INFO
    escalation: bool = False
    digest: bool = True
    route: str = MAIL

    def __post_init__(self) -> None:
        if self.route == MAIL:
            check_address(self.address)

    def wants(self, notice: Notice) -> bool:
        if notice.kind == "test":
            return True
        if self.rigs and notice.rig is not None and notice.rig not in self.rigs:
            return False
        if notice.kind == "digest":
            return self.digest
        return notice.severity.rank >= self.min_severity.rank


@dataclass(frozen=True)
class Policy:
    recipients: tuple[Recipient, ...] = ()
    group_wait_s: float = 30.0
    remind_after_s: float = 4 * 3600.0  # doubles with each reminder
    max_reminders: int = 3
    escalate_after_s: float = 3600.0
    all_clear_after_s: float = 600.0

    def audience(self, notice: Notice, *, escalated: bool = False) -> list[Recipient]:
        wanting = [recipient for recipient in self.recipients if recipient.wants(notice)]
        chosen = [recipient for recipient in wanting if escalated or not recipient.escalation]
        if not chosen and notice.warns_of_failure and not self._watches(notice.rig):
            # A rig that was left out of every list must not fail unannounced.
            return list(self.recipients)
        return chosen

    def escalates(self, notice: Notice) -> bool:
        return any(recipient.escalation and recipient.wants(notice) for recipient in self.recipients)

    def _watches(self, rig: str | None) -> bool:
        return any(not each.escalation and (not each.rigs or rig in each.rigs) for each in self.recipients)
