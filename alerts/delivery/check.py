"""Tries the whole path to every recipient, and says exactly where it breaks."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from alerts.delivery.letter import Letterhead, write_letter
from alerts.delivery.transport import Transport, Unreachable
from alerts.messages import announcements
from alerts.notice import Notice, Severity
from alerts.outbox import NOBODY
from alerts.policy import Policy

TEST_NOTICE = Notice(
    "test",
    Severity.INFO,
    "test message, nothing is wrong",
    text="Someone is checking that warnings from this station reach you. They do.",
)


@dataclass(frozen=True)
class Receipt:
    """`problem` is None if the message was accepted for this address."""

    route: str
    address: str
    problem: str | None


def send_test(
    policy: Policy, transports: Mapping[str, Transport], letterhead: Letterhead, now: float
) -> list[Receipt]:
    """Send a test to everyone, those for escalation too, in one attempt and past the outbox."""
    receipts = []
    for message in announcements(TEST_NOTICE, policy, now):
        addresses = message.recipients or (NOBODY,)
        try:
            write = partial(write_letter, message, letterhead, now, lambda _: None)
            problems = transports[message.route].send(write).problems
        except Unreachable as error:
            problems = dict.fromkeys(addresses, str(error))
        receipts += [Receipt(message.route, address, problems.get(address)) for address in addresses]
    return receipts
