"""All parts of a station, joined but not driven: threads or a simulation call `tick` and the `jobs`."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

from alerts.center import AlertCenter
from alerts.delivery.courier import Courier
from alerts.delivery.pictures import Draw
from alerts.errors import AlertError
from creepwatch.config.lab import Lab
from creepwatch.config.load import load_lab
from creepwatch.daemon import timekeeping
from creepwatch.daemon.housekeeping import Housekeeping
from creepwatch.daemon.messaging import Messaging
from creepwatch.errors import CreepwatchError
from creepwatch.mirror.mirror import Mirror
from creepwatch.station.logbook import Logbook
from creepwatch.station.operations import Operations
from creepwatch.station.snapshot import take_status
from creepwatch.station.station import Station
from creepwatch.station.status import HealthStatus, Status
from creepwatch.store.backups import refuse_if_gone
from creepwatch.store.database import refuse_if_damaged
from creepwatch.store.journal import StoreJournal
from creepwatch.store.lock import sole_use
from creepwatch.store.reserve import Reserve
from creepwatch.store.store import Store
from daq.clock import Clock

log = logging.getLogger(__name__)

# A long backlog is sent in stretches of this length, so that the daemon can stop in between.
MIRROR_STRETCH_S = 0.8
# Longer than a slow disk or a reload holds the station up.
STALLED_AFTER_S = 30.0


@dataclass(frozen=True)
class Job:
    name: str
    every_s: float
    run: Callable[[], object]


class Runtime:
    def __init__(
        self,
        lab: Lab,
        clock: Clock,
        *,
        simulated: bool = False,
        picture: Draw | None = None,
        start_polling: bool = False,
    ) -> None:
        self.clock = clock
        self.page_url: str | None = None
        self.read_lab: Callable[[Path], Lab] = load_lab
        self._simulated = simulated
        self._ticked_at = clock.monotonic()
        messaging = _messaging(lab, None)
        with ExitStack() as opened:
            opened.enter_context(sole_use(lab.station.data))
            Reserve(lab.station.data).release_if_full()
            refuse_if_gone(lab.station.data, lab.backup_folder, lab.station.name)
            self._pages_checked = refuse_if_damaged(lab.station.data)
            self.store = opened.enter_context(Store(lab.station.data))
            timeline = timekeeping.resume_timeline(self.store, clock)
            journal = StoreJournal(self.store)
            alerts = AlertCenter(messaging.policy, journal, timeline.now, *journal.restore(timeline.now()))
            self.courier = Courier(alerts.outbox, messaging.transports, messaging.letterhead, picture)
            self.station = Station(
                lab, clock, timeline, Logbook(self.store, alerts, timeline.now, messaging.letterhead)
            )
            if start_polling:  # already, so that the instruments connect while the tests are resumed
                opened.callback(self.station.stop_polling)
                self.station.start_polling()
            self.operations = Operations(self.station, simulated=simulated)
            self.housekeeping = Housekeeping(self.station)
            self.mirror = self._mirror_for(lab)
            self._resume()
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.station.stop_polling()
        self.tick()
        if self.mirror:
            self.mirror.close()
        timekeeping.remember_time(self.station)
        if not self.store.commit():
            log.error("Records that waited in memory are lost, since the store still cannot be written.")
        self._opened.close()

    @property
    def lab(self) -> Lab:
        return self.station.lab

    @property
    def is_acquiring(self) -> bool:
        """Whether readings are being worked through. A dead sensor or database does not change that."""
        return self.clock.monotonic() - self._ticked_at < STALLED_AFTER_S

    @property
    def jobs(self) -> list[Job]:
        keeping = self.housekeeping
        return [
            Job("alerts", 1, self.station.logbook.alerts.tick),
            Job("mirror", 1, self._sync_mirror),
            Job("health", 10, self._send_health),
            Job("checks", 5, self._check_station),
            Job("backup", 60, self._back_up),
            Job("digest", 60, partial(keeping.send_digest_if_due, self.status)),
            Job("heartbeat", 5, self._send_heartbeat),
        ]

    def tick(self) -> bool:
        """Work through the readings that have come in. Returns whether the computer's clock has stepped."""
        stepped = timekeeping.follow_clock(self.station, self.mirror)
        self.station.tick()
        self._ticked_at = self.clock.monotonic()
        return stepped

    def status(self) -> Status:
        outbox, keeping, mirror = self.station.logbook.alerts.outbox, self.housekeeping, self.mirror
        health = HealthStatus(
            store_error=keeping.damage or self.store.writer.failure,
            records_lost=self.store.writer.records_lost,
            disk_free_bytes=keeping.disk_free_bytes,
            clock_uncertain=self.station.timeline.uncertain,
            mirror_backlog=mirror.backlog if mirror else None,
            mirror_error=mirror.error if mirror else None,
            outbox=outbox.depth,
            mail_error=outbox.last_error,
            last_backup_at=keeping.last_backup_at,
        )
        return take_status(self.station, health, simulated=self._simulated)

    def link_mail_to(self, page_url: str) -> None:
        self.page_url = page_url
        self._use(_messaging(self.lab, page_url))

    def reload(self, who: str) -> None:
        """Read the lab file again. If anything is wrong with it, the old one stays in force."""
        old = self.lab
        try:
            self.take_on(self.read_lab(old.path))
        except CreepwatchError as error:
            self.station.logbook.event("reloaded", f"The lab file was refused: {error}", who=who)
            raise CreepwatchError(f"{error}\nThe lab file as it was before stays in force.") from None
        self.station.logbook.event("reloaded", "The lab file was read again", who=who)

    def take_on(self, lab: Lab) -> None:
        old = self.lab
        fixed = {
            "station.name": lab.station.name == old.station.name,
            "station.data": lab.station.data == old.station.data,
            "web": lab.web == old.web,
        }
        if changed := [key for key, is_kept in fixed.items() if not is_kept]:
            raise CreepwatchError(f"{lab.path}: {', '.join(changed)}: changing this needs a restart.")
        messaging = _messaging(lab, self.page_url)
        with self.station.held():
            self.station.configure(lab)
            self._use(messaging)
        # Made anew in any case, since its secrets may have changed.
        mirror, self.mirror = self.mirror, None
        if mirror:
            mirror.close()
        self.store.commit()
        self.mirror = self._mirror_for(lab)

    def _resume(self) -> None:
        station = self.station
        with station.held():
            station.resume()
            station.logbook.event("started", "creepwatch has started")
            if station.timeline.last_seen is not None:
                station.note_downtime(station.timeline.last_seen)
            timekeeping.remember_time(station)
        self.store.commit()

    def _use(self, messaging: Messaging) -> None:
        self.station.logbook.alerts.policy = messaging.policy
        self.station.logbook.letterhead = messaging.letterhead
        self.courier.reconfigure(messaging.transports, messaging.letterhead)

    def _mirror_for(self, lab: Lab) -> Mirror | None:
        return (
            Mirror(lab.influxdb, self.store, lab.station.name, self.station.timeline.now)
            if lab.influxdb
            else None
        )

    def _sync_mirror(self) -> None:
        deadline = time.monotonic() + MIRROR_STRETCH_S
        while (mirror := self.mirror) and mirror.sync() and time.monotonic() < deadline:
            pass

    def _send_health(self) -> None:
        if mirror := self.mirror:
            mirror.send_health(self.status())

    def _send_heartbeat(self) -> None:
        if self.is_acquiring:
            self.housekeeping.send_heartbeat_if_due()

    def _check_station(self) -> None:
        timekeeping.remember_time(self.station)
        timekeeping.watch_clock(self.station)
        self.housekeeping.check_store()
        self.housekeeping.check_disk()
        self.housekeeping.check_mirror(self.mirror)

    def _back_up(self) -> None:
        if not self._pages_checked:
            self._pages_checked = True
            self.housekeeping.check_pages()
        self.housekeeping.back_up_if_due()


def _messaging(lab: Lab, page_url: str | None) -> Messaging:
    """Also finds a missing secret now, rather than when it is needed."""
    try:
        for secret in lab.secrets:
            secret.reveal()
        return Messaging.of(lab, page_url)
    except (AlertError, CreepwatchError) as error:
        raise CreepwatchError(f"{lab.path}: {error}") from None
