"""What the courier needs of a way to send."""

from collections.abc import Callable
from typing import Protocol

from alerts.delivery.letter import Letter
from alerts.outbox import Outcome


class Unreachable(Exception):
    """Nothing can be sent this way at present. The message says why, and holds no secret."""


class Transport(Protocol):
    def send(self, write: Callable[[], Letter]) -> Outcome:
        """Deliver to the letter's `message.waiting`, or raise Unreachable.

        Call `write` at the last moment: it draws a picture, and tells how late the letter is.
        """
