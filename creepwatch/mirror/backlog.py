"""Keeps track of the committed rows that have not reached the mirror, and packs them, newest first."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from creepwatch.mirror.bookmarks import Bookmarks
from creepwatch.mirror.cursor import Cursor, Span
from creepwatch.mirror.sources import Events, Forecasts, Readings, Source, last_record_ids, sources_of
from creepwatch.store.entities import State
from creepwatch.store.reader import StoreReader

STATION = 0  # in place of a test's id, for the events that belong to none
# A test's last records may be committed a little after its end.
WATCH_AFTER_END_S = 60.0


class Stream:
    """A source, and how far it has been sent."""

    def __init__(self, source: Source, cursor: Cursor) -> None:
        self.source = source
        self.cursor = cursor
        self.unsent = sum(map(source.count, cursor.gaps))

    @property
    def has_news(self) -> bool:
        return bool(self.cursor.gaps) and self.cursor.gaps[-1].last == self.cursor.head

    def extend(self, last_id: int) -> None:
        if last_id > self.cursor.head:
            self.unsent += self.source.count(self.cursor.extend(last_id))

    def mark_sent(self, span: Span) -> None:
        sent = self.cursor.mark_sent(span)
        # Forecasts are withdrawn when time zero moves, so fewer may have been sent than were counted.
        self.unsent = self.unsent - sum(map(self.source.count, sent)) if self.cursor.gaps else 0

    def rewind(self, after: int) -> None:
        self.cursor.rewind(after)
        self.unsent = sum(map(self.source.count, self.cursor.gaps))
        self.extend(self.source.last_id())


@dataclass
class Parcel:
    """Lines on their way. Their rows count as sent once no batch is left."""

    batches: list[list[bytes]] = field(default_factory=list)
    spans: list[tuple[Stream, Span]] = field(default_factory=list)


class Backlog:
    def __init__(self, reader: StoreReader, station: str, bookmarks: Bookmarks) -> None:
        self.reader = reader
        self._station = station
        self._bookmarks = bookmarks
        self._saved = bookmarks.read(reader, "cursor ")
        self._streams: dict[int, list[Stream]] = {}
        self._watched_until: dict[int, float] = {}
        self._last_seen = {
            table: reader.db.execute(f"SELECT max(id) FROM {table}").fetchone()[0] or 0
            for table in (Events.table, Forecasts.table)
        }
        self._data_version = None

    @property
    def size(self) -> int:
        return sum(stream.unsent for stream in self._all())

    def survey(self, now: float) -> None:
        """Look for new rows. A finished test is looked at once, and again only when it gets an event."""
        db = self.reader.db
        version = db.execute("PRAGMA data_version").fetchone()[0]
        if version == self._data_version:
            return
        logged = self._follow(Events.table)
        self._follow(Forecasts.table)
        sql = "SELECT id, ended_at IS NULL FROM tests WHERE state != ?"
        for test_id, runs in [(STATION, True), *db.execute(sql, (State.IMPORTING,))]:
            if test_id not in self._streams:
                self._streams[test_id] = self._open(test_id)
            if runs or test_id in logged:
                self._watched_until[test_id] = now + WATCH_AFTER_END_S
        readings = [stream for stream in self._watched() if isinstance(stream.source, Readings)]
        last_ids = last_record_ids(self.reader, [stream.source for stream in readings])
        for stream, last_id in zip(readings, last_ids, strict=True):
            stream.extend(last_id)
        self._watched_until = {
            test_id: until for test_id, until in self._watched_until.items() if until > now
        }
        self._data_version = version

    def pack_fresh(self, limit: int) -> Parcel:
        """The newest rows of every running test, with an equal share for each."""
        streams = [stream for stream in self._watched() if stream.has_news]
        return _pack(streams, limit, share=max(1, limit // max(1, len(streams))))

    def pack_old(self, limit: int) -> Parcel:
        """Whatever else is owed: running tests first, then the others from the latest back."""
        streams = dict.fromkeys([*self._watched(), *self._all()])
        return _pack([stream for stream in streams if stream.cursor.gaps], limit, share=limit)

    def mark_sent(self, parcel: Parcel) -> None:
        for stream, span in parcel.spans:
            stream.mark_sent(span)
            self._save(stream)

    def resend_all(self) -> None:
        self._bookmarks.delete("cursor ")
        for stream in self._all():
            stream.rewind(0)

    def resend_since(self, time: float) -> None:
        for stream in self._all():
            first = stream.source.first_id_since(time)
            # Counted anew in any case: forecasts that were made at wrong times are gone.
            stream.rewind(first - 1 if first else stream.cursor.head)
            self._save(stream)

    def _follow(self, table: str) -> set[int]:
        """Hand the new rows of a table that all tests share to their streams. Returns those tests' ids."""
        sql = f"SELECT ifnull(test_id, {STATION}), id FROM {table} WHERE id > ? ORDER BY id"
        last_ids: dict[int, int] = dict(self.reader.db.execute(sql, (self._last_seen[table],)))
        for test_id, last_id in last_ids.items():
            for stream in self._streams.get(test_id, ()):
                if stream.source.table == table:
                    stream.extend(last_id)
        self._last_seen[table] = max(last_ids.values(), default=self._last_seen[table])
        return set(last_ids)

    def _open(self, test_id: int) -> list[Stream]:
        test = None if test_id == STATION else self.reader.test(test_id)
        streams = []
        for source in sources_of(self.reader, self._station, test):
            saved = self._saved.get(f"cursor {source.name}", {"head": 0, "gaps": []})
            stream = Stream(source, Cursor(saved["head"], [Span(*gap) for gap in saved["gaps"]]))
            stream.extend(source.last_id())
            streams.append(stream)
        return streams

    def _save(self, stream: Stream) -> None:
        self._bookmarks.save(f"cursor {stream.source.name}", vars(stream.cursor))

    def _watched(self) -> Iterator[Stream]:
        return (stream for test_id in self._watched_until for stream in self._streams[test_id])

    def _all(self) -> Iterator[Stream]:
        return (stream for streams in reversed(self._streams.values()) for stream in streams)


def _pack(streams: list[Stream], limit: int, share: int) -> Parcel:
    lines: list[bytes] = []
    spans = []
    for stream in streams:
        if len(lines) >= limit:
            break
        span = stream.source.newest(stream.cursor.gaps[-1], min(share, limit - len(lines)))
        lines += stream.source.lines(span)
        spans.append((stream, span))
    return Parcel([lines] if lines else [], spans)
