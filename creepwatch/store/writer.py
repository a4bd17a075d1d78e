"""Group commits. Writes wait in memory until the next commit, and stay there while the disk refuses them."""

import logging
import sqlite3
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from creepwatch.store.database import open_for_writing

log = logging.getLogger(__name__)

BACKLOG_LIMIT_BYTES = 64_000_000
_OVERHEAD_BYTES = 1000  # of one waiting write, beside its payload
# A full disk can also show as a failed sync, or a log that cannot be created.
_OUT_OF_ROOM = {sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN}


@dataclass(frozen=True)
class Write:
    apply: Callable[[sqlite3.Connection], object]
    size_bytes: int = 0
    records: int = 0
    replaces: str | None = None  # of waiting writes with the same key, only the last one matters


class Writer:
    """Any thread may submit writes or commit them. They reach the disk in the order of submission."""

    def __init__(self, path: Path, make_room: Callable[[], bool]) -> None:
        self._db = open_for_writing(path)
        self._make_room = make_room
        self._submitted: deque[Write] = deque()
        self._released: deque[Write] = deque()  # whole groups, waiting for a commit that is under way
        self._backlog: list[Write] = []
        self._committing = threading.Lock()
        self.together = threading.RLock()
        """Hold this to keep several writes in one commit."""
        self.failure: str | None = None
        self._out_of_room = False
        self.records_lost = 0

    def submit(self, write: Write) -> None:
        self._submitted.append(write)

    def commit(self) -> bool:
        """Make all that was submitted durable. False if the disk refuses; `failure` then says why."""
        with self.together:
            self._released.extend(self._submitted.popleft() for _ in range(len(self._submitted)))
        with self._committing:
            self._backlog += [self._released.popleft() for _ in range(len(self._released))]
            if not self._backlog or self._try_commit():
                return True
            if self._out_of_room and self._make_room() and self._try_commit():
                return True
            self._trim_backlog()
            return False

    def transact(self, apply: Callable[[sqlite3.Connection], object]) -> None:
        """Write at once or raise sqlite3.Error. Nothing is kept for later."""
        with self._committing, self._db:
            self._db.execute("BEGIN IMMEDIATE")
            apply(self._db)

    def close(self) -> None:
        self.commit()
        self._db.close()

    def _try_commit(self) -> bool:
        try:
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                for write in self._backlog:
                    self._apply(write)
        except sqlite3.DatabaseError as error:
            if self.failure is None:
                log.error("The store cannot be written: %s", error)
            self.failure = str(error)
            self._out_of_room = getattr(error, "sqlite_errorcode", 0) & 0xFF in _OUT_OF_ROOM
            return False
        self._backlog.clear()
        self.failure = None
        return True

    def _apply(self, write: Write) -> None:
        try:
            write.apply(self._db)
        except Exception as error:
            if type(error) in (sqlite3.OperationalError, sqlite3.DatabaseError):  # of the disk or the file
                raise
            # Trying again cannot help, and would hold up every later record.
            log.exception("The store refused one write")

    def _trim_backlog(self) -> None:
        """Bound the memory. The oldest records go first: those nearest to a failure matter most."""
        latest = {write.replaces: write for write in self._backlog}
        backlog = [write for write in self._backlog if not write.replaces or latest[write.replaces] is write]
        excess = sum(write.size_bytes + _OVERHEAD_BYTES for write in backlog) - BACKLOG_LIMIT_BYTES
        self._backlog = []
        for write in backlog:
            if excess > 0 and write.size_bytes:
                excess -= write.size_bytes + _OVERHEAD_BYTES
                self.records_lost += write.records
            else:
                self._backlog.append(write)
