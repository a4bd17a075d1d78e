"""Drives a runtime in real time, with threads."""

import logging
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from typing import Self

from apscheduler.schedulers.background import BackgroundScheduler

from alerts.notice import Notice
from creepwatch.config.lab import Lab
from creepwatch.daemon.runtime import Runtime
from creepwatch.daemon.scheduling import FromNow
from daq.clock import SystemClock

log = logging.getLogger(__name__)

# Each tick is committed. With a poll interval of 0.2 s, a reading's way to the disk is well under a second.
TICK_S = 0.1
# Between ticks while the analysis is behind: enough for the commit and the page to get at the station.
SHORT_REST_S = 0.02
# Each try writes the whole backlog again.
COMMIT_RETRY_S = 5.0
# The longest that the page and the mail wait for the instruments at a start.
HEAD_START_S = 2.0
# A poll waits this long for a busy thread, and does so several times. Python's default is 5 ms.
SWITCH_S = 0.0005


class Daemon:
    """Records, analyses, mails and serves the page inside its `with` block."""

    def __init__(self, lab: Lab, *, simulated: bool = False) -> None:
        self._lab = lab
        self._simulated = simulated
        self._ticked = threading.Event()
        self._scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})

    def __enter__(self) -> Self:
        with ExitStack() as started:
            started.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(SWITCH_S)
            runtime = Runtime(
                self._lab, SystemClock(), simulated=self._simulated, picture=self._picture, start_polling=True
            )
            self.runtime = started.enter_context(runtime)
            started.callback(runtime.courier.stop)
            self._repeat(started, "commit", self._commit)
            self._repeat(started, "station", self._tick)
            self._await_first_readings()
            self._serve_page(started)
            self._warm_up_pictures()
            runtime.courier.start()
            self._schedule_jobs(started)
            self._started = started.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._started.close()

    def _await_first_readings(self) -> None:
        """Recording should not have to share the processor with what the page and the pictures import."""
        pollers = [feed.poller for feed in self.runtime.station.feeds.values()]
        deadline = time.monotonic() + HEAD_START_S
        while time.monotonic() < deadline and not all(each.last_reading_at or each.error for each in pollers):
            time.sleep(0.02)

    def _tick(self) -> float:
        clock_has_stepped = self.runtime.tick()
        self._ticked.set()
        if clock_has_stepped and self._scheduler.running:
            # The scheduler runs on the wall clock, and would sit out a step back.
            for job in self._scheduler.get_jobs():
                job.modify(next_run_time=datetime.now(UTC))
        return SHORT_REST_S if self.runtime.station.is_behind else TICK_S

    def _commit(self) -> float:
        self._ticked.wait(3 * TICK_S)
        self._ticked.clear()
        return 0 if self.runtime.store.commit() else COMMIT_RETRY_S

    def _warm_up_pictures(self) -> None:
        try:
            from creepwatch.plots.mail import warm_up

            warm_up()
        except Exception:
            log.exception("Pictures cannot be drawn, so mail goes without them")

    def _picture(self, notice: Notice) -> bytes | None:
        from creepwatch.plots.mail import mail_picture

        return mail_picture(self._lab.station.data, notice)

    def _serve_page(self, started: ExitStack) -> None:
        from creepwatch.web.server import WebServer

        server = started.enter_context(WebServer(self.runtime))
        self.url, self.operator_link = server.url, server.operator_link
        self.runtime.link_mail_to(self.url)

    def _schedule_jobs(self, started: ExitStack) -> None:
        # A round of the mirror that outlasts its second is as it should be.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        for job in self.runtime.jobs:
            first = datetime.now(UTC) + timedelta(seconds=job.every_s if job.name == "backup" else 0)
            self._scheduler.add_job(job.run, FromNow(job.every_s), name=job.name, next_run_time=first)
        self._scheduler.start()
        started.callback(self._scheduler.shutdown)

    @staticmethod
    def _repeat(started: ExitStack, name: str, step: Callable[[], float]) -> None:
        """Run `step` in a thread until the daemon stops. It returns how long to wait before the next."""
        stopping = threading.Event()

        def loop() -> None:
            wait_s = 0.0
            while not stopping.wait(wait_s):
                try:
                    wait_s = step()
                except Exception:
                    log.exception("The %s loop met a fault, and goes on", name)
                    wait_s = 1.0

        thread = threading.Thread(target=loop, name=name, daemon=True)
        thread.start()
        started.callback(thread.join)
        started.callback(stopping.set)
