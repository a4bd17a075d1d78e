"""What the mirror remembers in the store, apart for each server, database and station name."""

import hashlib
import json
import uuid
from typing import Any

from creepwatch.mirror.settings import InfluxSettings
from creepwatch.store.reader import StoreReader
from creepwatch.store.store import Store
from creepwatch.store.writer import Write

_STARTING_WITH = "FROM bookmarks WHERE key >= ?1 AND key < ?1 || char(0x10FFFF)"


class Bookmarks:
    """Changes ride on the store's next commit, in order. Losing them only has some points sent twice."""

    def __init__(self, store: Store, settings: InfluxSettings, station: str) -> None:
        self._store = store
        target = json.dumps([settings.url, settings.org, settings.database, station])
        self._prefix = f"mirror {hashlib.sha256(target.encode()).hexdigest()[:12]} "

    def read(self, reader: StoreReader, start: str) -> dict[str, Any]:
        """Those that are committed, and whose names start so."""
        rows = reader.db.execute(f"SELECT key, value {_STARTING_WITH}", (self._prefix + start,))
        return {key.removeprefix(self._prefix): json.loads(value) for key, value in rows}

    def save(self, name: str, value: object) -> None:
        self._store.set_bookmark(self._prefix + name, value)

    def add(self, start: str, value: object) -> None:
        self.save(f"{start} {uuid.uuid4().hex}", value)

    def delete(self, start: str) -> None:
        key = self._prefix + start
        self._store.writer.submit(Write(lambda db: db.execute(f"DELETE {_STARTING_WITH}", (key,))))
