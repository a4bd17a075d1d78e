"""The mirror as the daemon sees it: calls that never raise, and a back-off while the server is away."""

import logging
import threading
from collections.abc import Callable

from creepwatch.errors import CreepwatchError
from creepwatch.mirror.apis import Unavailable
from creepwatch.mirror.bookmarks import Bookmarks
from creepwatch.mirror.feed import Feed
from creepwatch.mirror.health import health_lines
from creepwatch.mirror.server import Server
from creepwatch.mirror.settings import InfluxSettings
from creepwatch.station.status import Status
from creepwatch.store.store import Store

log = logging.getLogger(__name__)

FIRST_BACKOFF_S = 1.0
MAX_BACKOFF_S = 30.0


class Mirror:
    """Any thread may call it. `sync` and `send_health` wait for the network, so acquisition must not."""

    def __init__(
        self, settings: InfluxSettings, store: Store, station: str, now: Callable[[], float]
    ) -> None:
        self.backlog = 0
        """Committed rows that the server has yet to get, as of the last `sync`."""
        self.error: str | None = None
        self.failing_since: float | None = None
        self._station = station
        self._now = now
        self._server = Server(settings)
        self._bookmarks = Bookmarks(store, settings, station)
        self._feed = Feed(self._server, store, station, now)
        self._lock = threading.Lock()
        self._status: Status | None = None
        self._health_refusal: str | None = None
        self._closed = False
        self._failed_at = self._wait_s = self._backoff_s = 0.0

    @property
    def rejected(self) -> int:
        """How many lines have been set aside."""
        return self._feed.rejected

    def sync(self) -> bool:
        """One bounded round. True if another, straight away, would get further: never during an outage."""
        with self._lock:
            if self._closed:
                return False
            worked = self._attempt(self._round)
            self.backlog = self._feed.backlog.size
            return worked and (self.backlog > 0 or self._server.found_empty)

    def send_health(self, status: Status) -> None:
        """Sent at once, or with the next round if one is under way. Only the latest status is kept."""
        self._status = status
        if self._lock.acquire(blocking=False):
            try:
                if not self._closed and self.error is None:
                    self._attempt(self._send_health)
            finally:
                self._lock.release()

    def rewrite(self, since: float, shift_s: float) -> None:
        """The stored times at or after `since` have been moved by `shift_s`: move the points too.

        Call it after submitting the change, holding `store.writer.together` over both. The order is then
        committed with the change, and outlasts a kill or an outage.
        """
        self._bookmarks.add("rewrite", {"since": since, "shift_s": shift_s})

    def close(self) -> None:
        """Waits for a round under way, and sends nothing more. The store's next commit keeps the cursors."""
        with self._lock:
            self._closed = True
            self._feed.close()
            self._server.disconnect()

    def _round(self) -> bool:
        self._feed.backlog.survey(self._now())
        if 0 <= self._now() - self._failed_at < self._wait_s:
            return False
        self._send_health()
        self._feed.run_round()
        if self.error is not None:
            log.info("InfluxDB takes writes again.")
        self.error = self.failing_since = None
        self._wait_s = self._backoff_s = 0.0
        return True

    def _send_health(self) -> bool:
        status, self._status = self._status, None
        if status is not None:
            refusal = self._server.write(health_lines(status, self._station, self.rejected))
            if refusal and not self._health_refusal:
                log.warning("InfluxDB refused the health points: %s", refusal.reason)
            self._health_refusal = refusal.reason if refusal else None
        return True

    def _attempt(self, action: Callable[[], bool]) -> bool:
        try:
            return action()
        except CreepwatchError as error:
            if self.error is None:
                log.warning("%s The records wait in the store.", error)
            self._back_off(str(error), error.retry_after_s if isinstance(error, Unavailable) else 0.0)
        except Exception as error:
            if self.error is None:
                log.exception("The mirror failed")
            self._back_off(f"The mirror failed: {error}.", 0.0)
        return False

    def _back_off(self, error: str, retry_after_s: float) -> None:
        self._failed_at = self._now()
        self._backoff_s = min(2 * self._backoff_s or FIRST_BACKOFF_S, MAX_BACKOFF_S)
        self._wait_s = max(self._backoff_s, retry_after_s)
        if self.failing_since is None:
            self.failing_since = self._failed_at
        self.error = error
        self._feed.interrupt()
        self._server.disconnect()
