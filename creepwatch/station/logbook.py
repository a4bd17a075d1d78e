"""Where the station notes what happens: events for the record, and alerts for people."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from alerts.center import AlertCenter
from alerts.debounce import Debounce
from alerts.delivery.letter import Letterhead
from alerts.notice import AlertKey, Notice
from creepwatch.store.entities import CreepTest, Event
from creepwatch.store.store import Store

log = logging.getLogger(__name__)


class Logbook:
    def __init__(
        self, store: Store, alerts: AlertCenter, now: Callable[[], float], letterhead: Letterhead
    ) -> None:
        self.store = store
        self.alerts = alerts
        self.now = now
        self.letterhead = letterhead
        self._open = {alert.notice.key for alert in alerts.open_alerts()}
        self._debounces: dict[AlertKey, Debounce] = {}

    def local_time(self, time: float) -> str:
        return self.letterhead.local_time(time)

    def event(
        self,
        kind: str,
        text: str,
        test: CreepTest | None = None,
        *,
        rig: str | None = None,
        who: str | None = None,
        time: float | None = None,
        **details: Any,
    ) -> None:
        rig = test.rig if test else rig
        log.info(
            "%s: %s%s", rig or self.letterhead.station, " ".join(text.split()), f" ({who})" if who else ""
        )
        self.store.add(Event(time or self.now(), kind, text, rig, test.id if test else None, who, details))

    def event_about(self, notice: Notice, kind: str, text: str, who: str | None = None) -> None:
        details = {"alert": notice.kind, "severity": notice.severity}
        self.store.add(Event(self.now(), kind, text, notice.rig, notice.test_id, who, details))

    def is_open(self, key: AlertKey) -> bool:
        return key in self._open

    def alert(self, notice: Notice) -> None:
        """Raise an alert, or bring the wording of the open one up to date."""
        if notice.key not in self._open:
            self._open.add(notice.key)
            self.event_about(notice, "alert", notice.headline)
        self.alerts.raise_alert(self._linked(notice))

    def announce(self, notice: Notice) -> None:
        self.alerts.announce(self._linked(notice))

    def clear(self, key: AlertKey, text: str = "", *, mail: bool = True) -> None:
        if key in self._open:
            self._open.discard(key)
            self.alerts.resolve(*key, text=text, mail=mail)

    def drop(self, unwanted: Callable[[Notice], bool]) -> None:
        """Close alerts that no longer mean anything, with no all-clear."""
        for alert in self.alerts.open_alerts():
            if unwanted(alert.notice):
                self.clear(alert.notice.key, mail=False)
                self._debounces.pop(alert.notice.key, None)

    def watch(
        self, key: AlertKey, trouble: Notice | None, raise_after_s: float, clear_after_s: float
    ) -> None:
        """Raise the alert once `trouble` has lasted, and clear it once there has been none for a while."""
        debounce = self._debounces.get(key)
        if debounce is None:
            if trouble is None and key not in self._open:
                return
            debounce = self._debounces[key] = Debounce(raise_after_s, clear_after_s, key in self._open)
        if not debounce.update(self.now(), trouble is not None):
            self.clear(key)
            if trouble is None:
                del self._debounces[key]
        elif trouble:
            self.alert(trouble)

    def _linked(self, notice: Notice) -> Notice:
        if self.letterhead.link is None or notice.test_id is None:
            return notice
        return replace(notice, link=f"{self.letterhead.link}/tests/{notice.test_id}")
