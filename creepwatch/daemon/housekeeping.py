"""The periodic jobs that look after the station: disk, store, mirror, backups, digest and heartbeat."""

import logging
import math
from collections.abc import Callable
from datetime import datetime

from alerts.heartbeat import send_heartbeat
from alerts.notice import Notice, Severity
from creepwatch.daemon.digest import digest
from creepwatch.errors import CreepwatchError
from creepwatch.mirror.mirror import Mirror
from creepwatch.station.station import Station
from creepwatch.station.status import Status
from creepwatch.store.backups import back_up, backups_in, prune
from creepwatch.store.database import DamagedStore, page_faults

log = logging.getLogger(__name__)

# A restart of InfluxDB, or a network that is down over lunch, is not worth a mail.
MIRROR_PATIENCE_S = 1800.0
REJECTED_CLEARS_AFTER_S = 86400.0
BACKUP_RETRY_S = 3600.0
_DIGEST_DAY = "digest day"


class Housekeeping:
    def __init__(self, station: Station) -> None:
        self.disk_free_bytes: int | None = None
        self.damage: str | None = None
        self._station = station
        self._logbook = station.logbook
        self._store = station.logbook.store
        self._backup_tried_at = self._heartbeat_at = -math.inf
        self._heartbeat_problem: str | None = None
        self._lost_noted = 0
        self._rejected_noted = math.inf
        lab = station.lab
        self.last_backup_at = max(backups_in(lab.backup_folder, lab.station.name), default=None)
        with self._store.reader() as reader:
            self._digest_day: str | None = reader.bookmark(_DIGEST_DAY)

    def check_disk(self) -> None:
        settings = self._station.lab.station
        try:
            if self._store.writer.failure is None:
                self._store.reserve.fill(int(settings.reserve_disk))
            self.disk_free_bytes = free = self._store.reserve.free_bytes()
        except OSError as error:
            log.warning("The disk of %s cannot be checked: %s", settings.data, error)
            return
        # Space that comes and goes at the limit is one alert.
        limit = settings.warn_disk_below * (1.1 if self._is_open("disk_low") else 1)
        severity = Severity.CRITICAL if free < 2 * settings.reserve_disk else Severity.WARNING
        text = f"Make room on the disk that holds {settings.data}. When it is full, records wait in memory."
        self._watch(
            "disk_low", free < limit, severity, f"only {free / 1e6:,.0f} MB of disk space are left", text
        )

    def check_store(self) -> None:
        writer = self._store.writer
        text = self.damage or (
            f"The store says: {writer.failure}. Analysis and mail go on, and records wait in memory. "
            "Do not restart creepwatch before it can write again. "
            f"Records dropped so far: {writer.records_lost:,}."
        )
        headline = "the store is damaged" if self.damage else "records cannot be stored"
        self._watch("store_failing", bool(self.damage or writer.failure), Severity.CRITICAL, headline, text)
        if writer.failure is None and (lost := writer.records_lost - self._lost_noted):
            self._lost_noted += lost
            with self._station.held():
                for test in self._station.running():
                    self._logbook.event(
                        "gap", f"The store was full, and the station dropped {lost:,} records", test
                    )

    def check_pages(self) -> None:
        with self._store.reader() as reader:
            if faults := page_faults(reader.db):
                self.damage = str(DamagedStore(reader.path, faults[0]))

    def check_mirror(self, mirror: Mirror | None) -> None:
        since = mirror.failing_since if mirror else None
        # After a restart or a reload `since` is new, though the outage is not.
        patience_s = 0 if self._is_open("mirror_failing") else MIRROR_PATIENCE_S
        failing = since is not None and self._logbook.now() - since >= patience_s
        text = f"{mirror and mirror.error} Dashboards are stale, but the store holds everything."
        self._watch("mirror_failing", failing, Severity.WARNING, "InfluxDB is not taking data", text)
        self._check_rejected(mirror.rejected if mirror else 0)

    def _check_rejected(self, rejected: int) -> None:
        has_grown, self._rejected_noted = rejected > self._rejected_noted, rejected
        headline = f"InfluxDB has refused {rejected:,} lines"
        text = (
            "They are set aside, and the store still holds their data. `creepwatch mirror rejected` says why."
        )
        self._watch("mirror_rejected", has_grown, Severity.INFO, headline, text, REJECTED_CLEARS_AFTER_S)

    def back_up_if_due(self) -> None:
        lab, now = self._station.lab, self._logbook.now()
        if not lab.backup.keep:
            with self._station.held():
                self._logbook.drop(lambda notice: notice.kind == "backup_failed")
            return
        is_fresh = self._is_within(lab.backup.every, self.last_backup_at)
        if is_fresh or self._is_within(min(BACKUP_RETRY_S, lab.backup.every), self._backup_tried_at):
            return
        self._backup_tried_at, problem = now, ""
        try:
            self._store.commit()
            latest = back_up(lab.station.data, lab.backup_folder, lab.station.name, now)
            prune(lab.backup_folder, lab.station.name, lab.backup.keep, latest)
            self.last_backup_at = now
        except DamagedStore as error:
            self.damage = str(error)
        except (CreepwatchError, OSError) as error:
            problem = str(error)
        self._watch("backup_failed", bool(problem), Severity.WARNING, "the backup has failed", problem, 0)

    def send_digest_if_due(self, status: Callable[[], Status]) -> None:
        settings = self._station.lab.alerts
        local = datetime.fromtimestamp(self._logbook.now(), self._logbook.letterhead.zone)
        today = local.date().isoformat()
        is_time = local.time() >= settings.digest_at.replace(tzinfo=None)
        if self._digest_day == today or not (is_time or self._digest_day is None):
            return
        # Whoever has just started the station for the first time needs no digest.
        notice = digest(status()) if settings.digest and self._digest_day is not None else None
        with self._station.held():
            self._digest_day = today if is_time else ""
            self._store.set_bookmark(_DIGEST_DAY, self._digest_day)
            if notice:
                self._logbook.announce(notice)

    def send_heartbeat_if_due(self) -> None:
        settings = self._station.lab.alerts
        if settings.heartbeat_url is None or self._is_within(settings.heartbeat_every, self._heartbeat_at):
            return
        self._heartbeat_at = self._logbook.now()
        problem = send_heartbeat(settings.heartbeat_url.reveal())
        if problem and problem != self._heartbeat_problem:
            log.warning("No heartbeat went out: %s", problem)
        self._heartbeat_problem = problem

    def _is_within(self, period_s: float, since: float | None) -> bool:
        """A time in the future, which a wrong clock leaves behind, holds nothing up."""
        return since is not None and 0 <= self._logbook.now() - since < period_s

    def _is_open(self, kind: str) -> bool:
        return self._logbook.is_open((kind, None, ""))

    def _watch(
        self, kind: str, bad: bool, severity: Severity, headline: str, text: str, clear_after_s: float = 60
    ) -> None:
        with self._station.held():
            notice = Notice(kind, severity, headline, text=text) if bad else None
            self._logbook.watch((kind, None, ""), notice, raise_after_s=0, clear_after_s=clear_after_s)
