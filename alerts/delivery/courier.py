"""Carries the outbox's messages to their transports."""

import logging
import threading
import time
import traceback
from collections import defaultdict
from collections.abc import Mapping

from alerts.delivery.letter import Letterhead, write_letter
from alerts.delivery.pictures import Draw, Pictures
from alerts.delivery.transport import Transport, Unreachable
from alerts.outbox import NOBODY, Outbox, Outcome
from alerts.records import Message

log = logging.getLogger(__name__)

# Retries fall due on the injected clock, which no thread can sleep on.
RETRY_POLL_S = 0.25


class Courier:
    """Each route has a thread of its own, so a chat service that hangs holds up no mail.

    Delivery is at least once: a kill between a server's acceptance and the journal's note of it repeats that
    mail, under the same Message-ID.
    """

    def __init__(
        self,
        outbox: Outbox,
        transports: Mapping[str, Transport],
        letterhead: Letterhead,
        picture: Draw | None = None,
        picture_wait_s: float = 2.0,
    ) -> None:
        self._outbox = outbox
        self._pictures = Pictures(picture, picture_wait_s)
        self._busy: dict[str, threading.Lock] = defaultdict(threading.Lock)
        self._threads: dict[str, threading.Thread] = {}
        self._running = False
        self.reconfigure(transports, letterhead)

    def reconfigure(self, transports: Mapping[str, Transport], letterhead: Letterhead) -> None:
        """Use these transports, by route, from now on, and try at once all that is waiting."""
        with self._outbox.changed:
            self._transports = dict(transports)
            self._letterhead = letterhead
            for message in self._outbox.pending():
                if message.route not in transports:
                    self._outbox.abandon(message, f"{message.route!r} is no longer in the settings")
            self._outbox.retry_now()
            if self._running:
                self.start()

    def deliver_due(self) -> int:
        """Try all that is due, in the calling thread. Returns the number of attempts."""
        return sum(self._deliver_route(route) for route in self._transports)

    def start(self) -> None:
        with self._outbox.changed:
            self._running = True
            for route in self._transports.keys() - self._threads.keys():
                thread = threading.Thread(
                    target=self._serve, args=(route,), name=f"courier {route}", daemon=True
                )
                self._threads[route] = thread
                thread.start()

    def stop(self, timeout_s: float = 10.0) -> None:
        """Deliver what is due, for at most this long. The rest stays in the journal for the next start."""
        with self._outbox.changed:
            self._running = False
            threads = list(self._threads.values())
            self._outbox.changed.notify_all()
        deadline = time.monotonic() + timeout_s
        for thread in threads:
            thread.join(max(0.0, deadline - time.monotonic()))

    def _serve(self, route: str) -> None:
        while self._await_work(route):
            self._deliver_route(route)

    def _await_work(self, route: str) -> bool:
        with self._outbox.changed:
            while route in self._transports:
                if self._outbox.next_due(route):
                    return True
                if not self._running:
                    break
                self._outbox.changed.wait(RETRY_POLL_S if self._outbox.depth else None)
            del self._threads[route]
            return False

    def _deliver_route(self, route: str) -> int:
        with self._outbox.changed:
            busy = self._busy[route]
        attempts = 0
        with busy:
            # Bounded, because with a slow server the first retry falls due before the last attempt ends.
            for _ in range(self._outbox.depth):
                message, transport = self._outbox.next_due(route), self._transports.get(route)
                if message is None or transport is None:
                    break
                self._attempt(message, transport)
                attempts += 1
        return attempts

    def _attempt(self, message: Message, transport: Transport) -> None:
        # On disk first, or a kill would raise the alert anew. If the disk fails, the mail matters more.
        self._sync()
        try:
            outcome = transport.send(
                lambda: write_letter(message, self._letterhead, self._outbox.now(), self._pictures)
            )
        except Unreachable as error:
            self._outbox.record_outage(message, str(error))
            return
        except Exception as error:
            # Its text is left out, since a library's exception may quote a secret.
            place = traceback.extract_tb(error.__traceback__)[-1]
            reason = f"an unexpected {type(error).__name__} at {place.filename}:{place.lineno}"
            outcome = Outcome(deferred=dict.fromkeys(message.waiting or (NOBODY,), reason))
        self._outbox.record_attempt(message, outcome)
        self._sync()

    def _sync(self) -> None:
        try:
            self._outbox.journal.sync()
        except Exception:
            log.exception("The journal of alerts failed; mail goes on from memory")
