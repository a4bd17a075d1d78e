"""One round of mirroring, and what is carried from one round to the next."""

import logging
import time
from collections.abc import Callable

from creepwatch.mirror.backlog import Backlog, Parcel
from creepwatch.mirror.bookmarks import Bookmarks
from creepwatch.mirror.lines import nanoseconds
from creepwatch.mirror.rejected import clear_rejected, count_rejected, set_aside
from creepwatch.mirror.sender import Rejection, Sender
from creepwatch.mirror.server import Server, of_station
from creepwatch.mirror.sources import STORED_MEASUREMENTS
from creepwatch.mirror.witness import Witness
from creepwatch.store.store import Store
from daq.recording import TIME_TOLERANCE_S

log = logging.getLogger(__name__)

# A round starts no new request after this long, or after so many, so that the next one is on time.
ROUND_S = 0.5
ROUND_REQUESTS = 20
AUDIT_EVERY_S = 60.0


class Feed:
    """Its methods raise `Unavailable` when the server takes nothing. Nothing is lost by that."""

    def __init__(self, server: Server, store: Store, station: str, now: Callable[[], float]) -> None:
        self._server = server
        self._store = store
        self._station = station
        self._now = now
        self._bookmarks = Bookmarks(store, server.settings, station)
        self._witness = Witness(server, station, now)
        self._sender = Sender(server, self._witness)
        self._reader = store.reader()
        self.backlog = Backlog(self._reader, station, self._bookmarks)
        self.rejected = count_rejected(self._reader)
        self._witness_ns: int | None = self._bookmarks.read(self._reader, "witness").get("witness")
        self._audited_at: float | None = None
        self._orders_done: set[str] = set()
        self._fresh, self._old = Parcel(), Parcel()

    def run_round(self) -> None:
        if self._audited_at is None or not 0 <= self._now() - self._audited_at < AUDIT_EVERY_S:
            self._audit()
        if self._server.found_empty:
            self._start_over()
        self._rewrite()
        deadline = time.monotonic() + ROUND_S
        if not self._fresh.batches:
            self._fresh = self.backlog.pack_fresh(self._sender.batch_lines)
        self._deliver(self._fresh, ROUND_REQUESTS, deadline)
        requests = ROUND_REQUESTS
        while requests > 0 and self.backlog.size:
            if not self._old.batches:
                self._old = self.backlog.pack_old(self._sender.batch_lines)
            requests -= max(1, self._deliver(self._old, requests, deadline))
            if time.monotonic() > deadline:
                break

    def interrupt(self) -> None:
        """After an outage the server may be another, and there are fresher rows than those under way."""
        self._audited_at = None
        self._fresh, self._old = Parcel(), Parcel()

    def close(self) -> None:
        self._reader.close()

    def _start_over(self) -> None:
        self._server.found_empty = False
        self._fresh, self._old = Parcel(), Parcel()
        self.backlog.resend_all()
        clear_rejected(self._store)
        self.rejected = 0

    def _deliver(self, parcel: Parcel, most_requests: int, deadline: float) -> int:
        """Returns the number of requests made."""
        requests = 0
        while parcel.batches and requests < most_requests and (not requests or time.monotonic() < deadline):
            requests += 1
            if rejections := self._sender.send_next(parcel.batches):
                self._set_aside(rejections)
        if not parcel.batches:
            self.backlog.mark_sent(parcel)
        return requests

    def _set_aside(self, rejections: list[Rejection]) -> None:
        if not self.rejected:
            log.warning("InfluxDB refused a line, which is set aside: %s", rejections[0].reason)
        set_aside(self._store, rejections, self._now())
        self.rejected += len(rejections)
        self._recount_rejected()

    def _recount_rejected(self) -> None:
        """A line may be refused twice, and `creepwatch mirror rejected --clear` empties the table."""
        if self.rejected and not self._store.writer.failure and self._store.commit():
            self.rejected = count_rejected(self._reader)

    def _audit(self) -> None:
        # The new witness is left first, so that no moment goes unwitnessed.
        old, new = self._witness_ns, self._witness.leave(other_than_ns=self._witness_ns)
        survived = True if old is None else self._witness.survived(old, new)
        if survived is False:
            log.warning("InfluxDB has lost points that it had taken. Everything is sent again.")
            self._start_over()
        if survived is not None:
            self._witness_ns = new
            self._bookmarks.save("witness", new)
        self._recount_rejected()
        self._audited_at = self._now()

    def _rewrite(self) -> None:
        """An order is seen only once it is committed, and with it the new times."""
        for name, order in self._bookmarks.read(self._reader, "rewrite ").items():
            if name in self._orders_done:
                continue
            since, shift_s = order["since"], order["shift_s"]
            self._delete_since(since)
            self._fresh, self._old = Parcel(), Parcel()
            self.backlog.resend_since(min(since, since + shift_s) - TIME_TOLERANCE_S)
            self._bookmarks.delete(name)
            self._orders_done.add(name)

    def _delete_since(self, since: float) -> None:
        where = f"WHERE {of_station(self._station)} AND time >= {nanoseconds(since)}"
        statements = [f"DELETE FROM {measurement} {where}" for measurement in STORED_MEASUREMENTS]
        if self._server.query(*statements):
            return
        self._witness.leave()  # raises if the trouble is an outage
        if not self._server.query(*statements):
            log.warning("InfluxDB would not delete the points with wrong times. They stay beside the new.")
