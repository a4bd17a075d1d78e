"""Notices that a database has lost points, by leaving one of its own there and looking for it later.

A missing database is not the only sign. Another station may have created it again, InfluxDB 3 does so
by itself, and a server may have been restored from a backup.
"""

from collections.abc import Callable

from creepwatch.mirror.apis import Unavailable
from creepwatch.mirror.health import MEASUREMENT
from creepwatch.mirror.lines import line, nanoseconds, series
from creepwatch.mirror.server import Server, of_station


class Witness:
    def __init__(self, server: Server, station: str, now: Callable[[], float]) -> None:
        self._server = server
        self._station = station
        self._now = now

    def leave(self, other_than_ns: int | None = None) -> int:
        """Write a point and return its time. A server that refuses even this one is unavailable."""
        time_ns = nanoseconds(self._now())
        time_ns += time_ns == other_than_ns
        head = series(MEASUREMENT, station=self._station, scope="mirror")
        if refusal := self._server.write([line(head, {"witness": 1}, time_ns)]):
            raise self._server.unavailable(refusal.status, refusal.reason)
        return time_ns

    def survived(self, old_ns: int, new_ns: int) -> bool | None:
        """Whether the old point is still there. None where even the new one cannot be seen."""
        select = f"SELECT witness FROM {MEASUREMENT} WHERE {of_station(self._station)} AND scope = 'mirror'"
        try:
            results = self._server.query(*(f"{select} AND time = {ns}" for ns in (old_ns, new_ns)))
        except Unavailable:
            return None  # a server that takes writes but no queries must still get them
        if results is None:
            return None
        old, new = (any(found.get("values") for found in result.get("series") or ()) for result in results)
        return old if new else None
