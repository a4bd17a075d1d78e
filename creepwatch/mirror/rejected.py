"""The store's table of lines that the server refused."""

import sqlite3
from dataclasses import dataclass

from creepwatch.mirror.sender import Rejection
from creepwatch.store.reader import StoreReader
from creepwatch.store.store import Store
from creepwatch.store.writer import Write

# A server that refuses every reading must not fill the disk. The rows themselves stay in the store.
KEPT_LINES = 10_000


@dataclass(frozen=True)
class RejectedLine:
    time: float
    line: str
    reason: str


def set_aside(store: Store, rejections: list[Rejection], now: float) -> None:
    rows = [(now, rejection.line.decode(), rejection.reason) for rejection in rejections]

    def insert(db: sqlite3.Connection) -> None:
        db.executemany("INSERT OR IGNORE INTO rejected_lines VALUES (?, ?, ?)", rows)
        db.execute(
            "DELETE FROM rejected_lines WHERE rowid <= (SELECT max(rowid) FROM rejected_lines) - ?",
            (KEPT_LINES,),
        )

    store.writer.submit(Write(insert, sum(len(line) + len(reason) for _, line, reason in rows)))


def clear_rejected(store: Store) -> None:
    store.writer.submit(Write(lambda db: db.execute("DELETE FROM rejected_lines")))


def count_rejected(reader: StoreReader) -> int:
    return int(reader.db.execute("SELECT count(*) FROM rejected_lines").fetchone()[0])


def rejected_lines(reader: StoreReader) -> list[RejectedLine]:
    return reader.select(RejectedLine, "SELECT * FROM rejected_lines ORDER BY rowid")
