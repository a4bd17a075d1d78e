"""What must survive a restart. Records are immutable, and times are UTC seconds since 1970."""

import secrets
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Protocol, TypeVar

from alerts.notice import SILENCEABLE, Notice, Severity


def new_id() -> str:
    """Random, so that no counter has to outlive a store that is failing."""
    return secrets.token_hex(6)


class State(StrEnum):
    """Why a mail is sent."""

    RAISED = "raised"
    REMINDER = "reminder"
    ESCALATED = "escalated"
    RESOLVED = "resolved"
    ANNOUNCED = "announced"


class Delivery(StrEnum):
    PENDING = "pending"
    SENT = "sent"
    FAILED = "failed"


@dataclass(frozen=True)
class Alert:
    """One trouble, from its first appearance until it has stayed away. Coming back soon is a `return`."""

    id: str
    notice: Notice
    raised_at: float
    opened_at: float  # when it was raised, came back, or grew more severe
    worded_at: float
    returns: int = 0
    mail_owed: bool = True  # the latest opening, or the resolution, has yet to be mailed
    mails: int = 0
    openings_mailed: int = 0
    reminders: int = 0
    mailed_at: float | None = None  # of the latest opening or reminder
    mailed_severity: str | None = None  # what people last heard; None before any mail and after the all-clear
    escalated_at: float | None = None
    acknowledged_at: float | None = None
    acknowledged_by: str | None = None
    resolved_at: float | None = None
    resolution: str = ""

    @property
    def is_open(self) -> bool:
        return self.resolved_at is None

    @property
    def is_news(self) -> bool:
        """Whether it is worse than people believe."""
        return self.mailed_severity is None or self.notice.severity.rank > Severity(self.mailed_severity).rank


@dataclass(frozen=True)
class Silence:
    """Holds back the mail of these kinds (none named: all that can be silenced) on a rig (None: anywhere)."""

    id: str
    kinds: tuple[str, ...]
    rig: str | None
    created_at: float
    until: float
    who: str
    reason: str = ""

    def covers(self, notice: Notice) -> bool:
        return (
            notice.kind in SILENCEABLE
            and (not self.kinds or notice.kind in self.kinds)
            and self.rig in (None, notice.rig)
        )


@dataclass(frozen=True)
class Message:
    """An entry of the outbox: one mail, or one chat message, and who is still waiting for it."""

    id: str
    route: str
    state: State
    notice: Notice
    alert_ids: tuple[str, ...]
    recipients: tuple[str, ...]
    waiting: tuple[str, ...]
    created_at: float
    due_at: float
    other_kinds: tuple[str, ...] = ()  # in a group, beside the notice's own
    delivery: Delivery = Delivery.PENDING
    attempts: int = 0
    refused: tuple[str, ...] = ()
    finished_at: float | None = None
    error: str | None = None

    @property
    def is_urgent(self) -> bool:
        return self.notice.warns_of_failure and self.state is not State.RESOLVED


Timed = TypeVar("Timed", Alert, Silence)


def moved(record: Timed, shift_s: float, since: float) -> Timed:
    """The record with its times from `since` on later by this much."""
    times: dict[str, Any] = {
        name: time + shift_s
        for name, time in vars(record).items()
        if name.endswith(("_at", "until")) and time is not None and time >= since
    }
    return replace(record, **times)


class Journal(Protocol):
    """Keeps records by their id. Saving never blocks or raises, and no save outlives an earlier one."""

    def save_alert(self, alert: Alert) -> None: ...

    def save_silence(self, silence: Silence) -> None: ...

    def save_message(self, message: Message) -> None: ...

    def sync(self) -> bool:
        """Wait until all that was saved is durable. False, and soon, if the store cannot manage it."""
