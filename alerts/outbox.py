"""Messages that wait for delivery, and when each is tried next."""

import logging
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from alerts.records import Delivery, Journal, Message

log = logging.getLogger(__name__)

FIRST_RETRY_S = 1.0
LONGEST_URGENT_RETRY_S = 30.0
LONGEST_RETRY_S = 300.0
# Stands for the address of a message that has none.
NOBODY = "nobody"


@dataclass(frozen=True)
class Outcome:
    """Why some recipients did not get a message, by address. Everyone else did."""

    deferred: Mapping[str, str] = field(default_factory=dict)
    refused: Mapping[str, str] = field(default_factory=dict)

    @property
    def problems(self) -> dict[str, str]:
        return {**self.deferred, **self.refused}


@dataclass(frozen=True)
class _Outage:
    failures: int
    retry_at: float


def _back_off_s(failures: int, urgent: bool) -> float:
    doubled_s = FIRST_RETRY_S * 2.0 ** min(failures - 1, 30)
    return min(doubled_s, LONGEST_URGENT_RETRY_S if urgent else LONGEST_RETRY_S)


class Outbox:
    """Thread-safe. Whoever holds `changed` keeps the courier from seeing half of a change."""

    def __init__(self, journal: Journal, now: Callable[[], float], restored: Iterable[Message] = ()) -> None:
        self.journal = journal
        self.now = now
        self.changed = threading.Condition()
        self._pending = {
            message.id: replace(message, due_at=now())
            for message in sorted(restored, key=lambda message: message.created_at)
            if message.delivery is Delivery.PENDING
        }
        self._outages: dict[str, _Outage] = {}
        # By route and address, where None is the route itself.
        self._problems: dict[tuple[str, str | None], str] = {}

    @property
    def depth(self) -> int:
        return len(self._pending)

    @property
    def last_error(self) -> str | None:
        """The latest trouble with a route or an address that has had no success since."""
        with self.changed:
            return next(reversed(self._problems.values()), None)

    def pending(self) -> list[Message]:
        with self.changed:
            return list(self._pending.values())

    def post(self, message: Message) -> None:
        with self.changed:
            if message.id not in self._pending:
                self._keep(message)
                if outage := self._outages.get(message.route):
                    self._outages[message.route] = replace(outage, retry_at=self.now())
                self.changed.notify_all()

    def next_due(self, route: str) -> Message | None:
        """Failure warnings go first, and all else in the order in which it was written."""
        with self.changed:
            now = self.now()
            if route in self._outages and now < self._outages[route].retry_at:
                return None
            due = (each for each in self._pending.values() if each.route == route and each.due_at <= now)
            return min(due, key=lambda message: not message.is_urgent, default=None)

    def retry_now(self) -> None:
        """Forget past trouble, as when the settings have changed."""
        with self.changed:
            self._outages.clear()
            self._problems.clear()
            self._pending = {key: replace(each, due_at=self.now()) for key, each in self._pending.items()}
            self.changed.notify_all()

    def record_outage(self, message: Message, reason: str) -> None:
        """The route takes nothing at present, so all its messages wait together and keep their order."""
        with self.changed:
            outage = self._outages.get(message.route)
            failures = outage.failures + 1 if outage else 1
            urgent = any(each.is_urgent and each.route == message.route for each in self._pending.values())
            self._outages[message.route] = _Outage(failures, self.now() + _back_off_s(failures, urgent))
            self._report(message.route, None, reason)
            if message.error != reason:
                self._keep(replace(message, error=reason))

    def record_attempt(self, message: Message, outcome: Outcome) -> None:
        with self.changed:
            self._outages.pop(message.route, None)
            for address in (None, *message.waiting):
                if address not in outcome.problems:
                    self._problems.pop((message.route, address), None)
            for address, reason in outcome.problems.items():
                self._report(message.route, address, f"{address}: {reason}")
            self._keep(self._after(message, outcome))

    def abandon(self, message: Message, reason: str) -> None:
        with self.changed:
            log.warning("A message will not be delivered: %s", reason)
            self._keep(replace(message, delivery=Delivery.FAILED, finished_at=self.now(), error=reason))

    def _after(self, message: Message, outcome: Outcome) -> Message:
        errors = "; ".join(f"{address}: {reason}" for address, reason in outcome.problems.items())
        message = replace(
            message,
            attempts=message.attempts + 1,
            waiting=tuple(outcome.deferred),
            refused=(*message.refused, *outcome.refused),
            error=errors or (message.error if message.refused else None),
        )
        if message.waiting:
            return replace(message, due_at=self.now() + _back_off_s(message.attempts, message.is_urgent))
        reached_nobody = message.refused and len(message.refused) >= len(message.recipients)
        return replace(
            message, delivery=Delivery.FAILED if reached_nobody else Delivery.SENT, finished_at=self.now()
        )

    def _keep(self, message: Message) -> None:
        if message.delivery is Delivery.PENDING:
            self._pending[message.id] = message
        else:
            self._pending.pop(message.id, None)
        self.journal.save_message(message)

    def _report(self, route: str, address: str | None, problem: str) -> None:
        if self._problems.pop((route, address), None) != problem:
            log.warning("Not delivered: %s", problem)
        self._problems[route, address] = problem
