"""The station's heartbeat: collects the instruments' readings and hands them to the rigs."""

import logging
import math
import sqlite3
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from alerts.notice import Notice, Severity
from creepwatch.config.channels import Channel, Instrument
from creepwatch.config.lab import Lab
from creepwatch.config.mistakes import suggest
from creepwatch.errors import CreepwatchError
from creepwatch.quantities import say_duration
from creepwatch.station.adjustments import Adjustments
from creepwatch.station.feeds import Feed
from creepwatch.station.logbook import Logbook
from creepwatch.station.rig import Rig, check_lab_serves
from creepwatch.station.timeline import Timeline
from creepwatch.station.validity import watch_validity
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records
from daq.clock import Clock

log = logging.getLogger(__name__)

WATCH_EVERY_S = 2.0
# A tick's records are committed when it ends, so the analysis gets only this much of it.
ANALYSIS_S = 0.05
# A restart that is over sooner is noted in the test's log, but not mailed.
GAP_WORTH_A_MAIL_S = 600.0
_IDENTITIES = "instrument identities"


class NoSuchRig(CreepwatchError):
    pass


class Station:
    def __init__(self, lab: Lab, clock: Clock, timeline: Timeline, logbook: Logbook) -> None:
        self.timeline = timeline
        self.logbook = logbook
        self.adjustments = Adjustments(logbook.store)
        self.feeds: dict[str, Feed] = {}
        self.rigs: dict[str, Rig] = {}
        self._clock = clock
        self._polling = False
        self._watched_at = -math.inf
        self._watched_rows: dict[str, Records | None] = {}
        self._behind: deque[Rig] = deque()
        with logbook.store.reader() as reader:
            self._identities: dict[str, list[str]] = reader.bookmark(_IDENTITIES) or {}
            for test in reader.running_tests():
                check_lab_serves(lab, test)
        self.configure(lab)

    @contextmanager
    def held(self) -> Iterator[None]:
        """Hold the station still. What is written meanwhile reaches the disk in one commit, or not at all."""
        with self.logbook.store.writer.together:
            yield

    def rig(self, name: str) -> Rig:
        if name not in self.rigs:
            raise NoSuchRig(f'There is no rig "{name}". {suggest(name, self.rigs)}')
        return self.rigs[name]

    def channel(self, name: str) -> Channel:
        if name not in self.lab.channels:
            raise CreepwatchError(f'There is no channel "{name}". {suggest(name, self.lab.channels)}')
        return self.lab.channels[name]

    def adopt_adjustments(self, channels: Sequence[str]) -> None:
        for rig in self.rigs.values():
            rig.adopt_adjustments(channels)

    @property
    def is_behind(self) -> bool:
        """Whether records wait for the analysis."""
        return bool(self._behind)

    def running(self) -> list[CreepTest]:
        return [rig.run.test for rig in self.rigs.values() if rig.run]

    def configure(self, lab: Lab) -> None:
        """Take on a lab file. An instrument is reopened only if its own settings or channels have changed."""
        for test in self.running():
            check_lab_serves(lab, test)
        self.lab = lab
        for name, feed in list(self.feeds.items()):
            if lab.instruments.get(name) != feed.instrument:
                self.feeds.pop(name).poller.stop()
        for name in lab.instruments.keys() - self.feeds.keys():
            self.feeds[name] = self._open_feed(lab.instruments[name])
        self.rigs = {
            name: self.rigs.get(name) or Rig(name, self.logbook, self.adjustments) for name in lab.rigs
        }
        by_channel = {name: self.feeds[channel.instrument] for name, channel in lab.channels.items()}
        for rig in self.rigs.values():
            rig.configure(lab, by_channel)
        self.logbook.drop(lambda notice: notice.kind == "instrument_fault" and notice.about not in self.feeds)

    def resume(self) -> None:
        """Pick the running tests up from the store."""
        with self.logbook.store.reader() as reader:
            for test in reader.tests():
                if rig := self.rigs.get(test.rig):
                    if test.ended_at is None:
                        self._resume_rig(rig, test, reader)
                    elif rig.run is None and test.setup.sensors:
                        rig.last_test = test

    def note_downtime(self, since: float) -> None:
        until, logbook = self.timeline.started_at, self.logbook
        length = "an unknown time" if self.timeline.uncertain else say_duration(until - since)
        text = (
            f"Nothing was recorded for {length}, from {logbook.local_time(since)}: creepwatch was not running"
        )
        for rig in self.rigs.values():
            if rig.run:
                if self.timeline.uncertain:
                    rig.run.cut_out_gap()
                logbook.event(
                    "gap", text, rig.run.test, time=until, since=since, uncertain=self.timeline.uncertain
                )
        if until - since >= GAP_WORTH_A_MAIL_S and (tests := self.running()):
            facts = tuple((test.rig, test.name) for test in tests)
            headline = f"recording again after a gap of {length}"
            logbook.announce(
                Notice("recording_gap", Severity.WARNING, headline, text=f"{text}.", facts=facts)
            )

    def adopt_wall_clock(self) -> None:
        """Make station time the computer's. Running tests must then be resumed from a corrected store."""
        self.timeline.adopt_wall_clock()
        for feed in self.feeds.values():
            feed.forget()

    def start_polling(self) -> None:
        self._polling = True
        # Spread out, since polls that fall together hold each other up.
        for number, feed in enumerate(self.feeds.values()):
            feed.poller.start(phase=number / len(self.feeds))

    def stop_polling(self) -> None:
        for feed in self.feeds.values():
            feed.poller.ask_to_stop()
        for feed in self.feeds.values():
            feed.poller.stop()

    def tick(self) -> None:
        """Record all readings that have come, and then analyse for a limited time."""
        with self.held():
            for feed in self.feeds.values():
                feed.collect(self.timeline.offset)
            for rig in self.rigs.values():
                self._guarded(Rig.tick, rig)
            self._analyse(until=self._clock.monotonic() + ANALYSIS_S)
            if (now := self._clock.monotonic()) - self._watched_at >= WATCH_EVERY_S:
                self._watched_at = now
                for feed in self.feeds.values():
                    self._watch_instrument(feed)
                for rig in self.rigs.values():
                    self._guarded(self._watch_rig, rig)

    def _resume_rig(self, rig: Rig, test: CreepTest, reader: StoreReader) -> None:
        try:
            rig.resume(test, reader)
        except (CreepwatchError, sqlite3.Error):
            raise
        except Exception as error:  # it would come again at every start, and no rig would be recorded
            self._report_fault(rig, error)

    def _analyse(self, until: float) -> None:
        """The rigs take turns, and what is left waits for the next tick."""
        self._behind.extend([rig for rig in self.rigs.values() if rig.is_behind and rig not in self._behind])
        while self._behind and self._clock.monotonic() < until:
            rig = self._behind.popleft()
            self._guarded(Rig.analyse_next, rig)
            if rig.is_behind:
                self._behind.append(rig)

    def _watch_rig(self, rig: Rig) -> None:
        # Trouble has lasted only if it shows in a later reading, however slow the polls.
        if rig.run and rig.sensors.latest is not self._watched_rows.get(rig.name):
            self._watched_rows[rig.name] = rig.sensors.latest
            watch_validity(rig, rig.run.test, self.logbook, self.adjustments)
        self.logbook.watch(("software_fault", rig.name, ""), None, 0, 3600)

    def _guarded(self, work: Callable[[Rig], None], rig: Rig) -> None:
        try:
            work(rig)
        except Exception as error:  # one rig's trouble must not stop the others
            self._report_fault(rig, error)

    def _report_fault(self, rig: Rig, error: Exception) -> None:
        text = f"creepwatch met a fault of its own: {error!r}. Warnings may be missed. See its log."
        notice = Notice("software_fault", Severity.CRITICAL, "analysis is failing", rig.name, text=text)
        if not self.logbook.is_open(notice.key):
            log.error("%s: its readings could not be worked through", rig.name, exc_info=error)
        self.logbook.watch(notice.key, notice, 0, 3600)

    def _open_feed(self, instrument: Instrument) -> Feed:
        feed = Feed(instrument, self._clock)
        wiring, identity = self._identities.get(instrument.name, ("", None))
        if wiring == _wiring(instrument):
            feed.poller.identity = identity
        if self._polling:
            feed.poller.start()
        return feed

    def _watch_instrument(self, feed: Feed) -> None:
        name, poller = feed.instrument.name, feed.poller
        if poller.identity and poller.identity != self._identities.get(name, ("", None))[1]:
            self._identities[name] = [_wiring(feed.instrument), poller.identity]
            self.logbook.store.set_bookmark(_IDENTITIES, self._identities)
        rigs = [rig for rig in self.rigs.values() if feed in rig.sensors.feeds]
        key, notice = ("instrument_fault", rigs[0].name if len(rigs) == 1 else None, name), None
        if feed.had_trouble():
            tests = tuple((rig.name, rig.run.test.name) for rig in rigs if rig.run)
            meaning = "The gap is flagged in the records." if tests else "No running test uses it."
            text = f"{name}: {poller.last_error.rstrip('.')}. creepwatch keeps trying. {meaning}"
            severity = Severity.WARNING if tests else Severity.INFO
            headline = f"{name} cannot be read" if poller.error else f"{name} keeps losing readings"
            notice = Notice(key[0], severity, headline, *key[1:], text, tests)
        self.logbook.drop(lambda other: other.key[::2] == key[::2] and other.key != key)
        self.logbook.watch(key, notice, raise_after_s=10, clear_after_s=60)


@contextmanager
def acting(station: Station) -> Iterator[None]:
    """Hold the station for an operator's action, and make that durable before it is reported as done."""
    with station.held():
        yield
    store = station.logbook.store
    if not store.commit():
        raise CreepwatchError(
            f"That is in force, but only in memory until the store can be written: {store.writer.failure}."
        )


def _wiring(instrument: Instrument) -> str:
    """Changes when the lab file points the instrument at another device, which then needs no accepting."""
    return instrument.driver_name + instrument.settings.model_dump_json(
        exclude={"poll_every"}, exclude_defaults=True
    )
