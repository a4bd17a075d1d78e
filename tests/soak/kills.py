"""The kills: `creepwatch run` in real time, with SIGKILL at random moments and at awkward ones."""

import json
import threading
import time
from collections import Counter
from contextlib import suppress

import numpy as np

from creepwatch.cli.client import Client
from creepwatch.errors import CreepwatchError
from creepwatch.store.backups import backups_in, restore
from creepwatch.store.verify import verify
from daq.clock import SystemClock
from tests.daemon.processes import PATIENCE_S, creepwatch, status, wait_for
from tests.mirror.compare import differences
from tests.mirror.proxy import HANG
from tests.soak.findings import Findings
from tests.soak.mails import check_fault_mails, check_repeats, check_warnings
from tests.soak.records import Expected, check_store
from tests.soak.schedule import Spell
from tests.soak.surroundings import STATION, Site
from tests.soak.technician import WHO, Technician

# Every reading is a record, so that each one that is missing shows.
EVERY_READING = ((0.001, np.inf),)
TABLES = {"recording": {"schedule": [{"every": "1 ms"}]}, "backup": {"every": "1 s", "keep": 2}}
MOMENTS = (
    "random",
    "commit",
    "mail",
    "random",
    "start",
    "commit",
    "mail",
    "random",
    "servers hang",
    "random",
)
# The daemon's first backup comes a minute after its start, so there are few of these.
BACKUP_EVERY = 50
UP_S = (0.5, 4.0)
WAIT_FOR_MAIL_S = 6.0


class Desk:
    def __init__(self, data):
        self._client = Client(data)
        self._rigs = {rig["name"]: rig for rig in self._client.status()["rigs"]}

    def running_test(self, rig):
        rig = self._rigs[rig]
        return (rig["test"]["name"], rig["test"]["state"]) if rig["running"] else (None, None)

    def arm(self, rig, name, specimen, model):
        life_model = model and model.as_dict()
        self._client.post("rigs", rig, "arm", name=name, specimen=specimen, life_model=life_model, who=WHO)

    def stop(self, rig):
        self._client.post("rigs", rig, "stop", who=WHO)

    def note(self, rig, text):
        self._client.post("rigs", rig, "notes", text=text, who=WHO)


class Kills:
    def __init__(self, site, seed, lives_s, tail_s):
        self.site, self.now, self.random = site, site.clock.monotonic, np.random.default_rng(seed)
        self.findings, self.tail_s = Findings(), tail_s
        self.technician = Technician(
            site.clock, np.random.default_rng([seed, 1]), lambda r: r.uniform(*lives_s)
        )
        self.lives, self.spells, self.moments = [], [], Counter()
        self._start_s, self._going_home = 1.0, threading.Event()
        self._lab_file = site.folder / "lab.toml"
        tables = site.tables() | TABLES
        self._lab_file.write_text("".join(f"{key} = {_toml(tables[key])}\n" for key in tables), "utf-8")

    def run(self, kills, progress):
        operator = threading.Thread(target=self._operate)
        operator.start()
        try:
            for number in range(1, kills + 1):
                self._live_and_die(
                    "backup" if number % BACKUP_EVERY == 25 else MOMENTS[number % len(MOMENTS)]
                )
                progress(f"kill {number}")
        finally:
            self._going_home.set()
            operator.join()
        self._judge(self._last_life())

    def _operate(self):
        random, rigs = np.random.default_rng(0), self.site.rigs
        while not self._going_home.wait(0.3):
            with suppress(CreepwatchError):
                desk = Desk(self.site.data)
                for rig in rigs:
                    with suppress(CreepwatchError):
                        if not rig.specimen or self.now() > rig.specimen.breaks_at + 3:
                            self.technician.replace_if_broken(desk, rig)
                        self.technician.load_if_mounted(desk, rig)
                for rig in random.choice(rigs, 2):
                    self.technician.write_note(desk, rig)

    def _daemon(self):
        return creepwatch("run", self._lab_file, log=self.site.folder / "daemon.log")

    def _status(self):
        return status(self.site.data)

    def _live_and_die(self, moment):
        site, started = self.site, self.now()
        if moment == "servers hang":
            site.inbox.hanging, site.proxy.fault = True, HANG
        with self._daemon() as daemon:
            killed = []

            def kill():
                killed.append(self.now())
                daemon.kill()

            if moment == "start":
                time.sleep(self.random.uniform(0.5, 1) * self._start_s)
            else:
                site.inbox.before_reply = kill if moment == "mail" else lambda: None
                wait_for(lambda: daemon.poll() is not None or self._status())
                self._start_s = self.now() - started
                if not self._await_moment(moment, killed):
                    moment = "random"
            site.inbox.before_reply = lambda: None
            if daemon.poll() is not None and not killed:
                self.findings.other.append(f"the daemon ended by itself, with code {daemon.returncode}")
            kill()
        if site.inbox.hanging:
            site.inbox.hanging, site.proxy.fault = False, None
            self.spells.append(Spell(moment, started, 0, killed[0], delays_mail=True))
        # No daemon reads within this time of its start, but an emulator may still answer the last one.
        self.lives.append((started + 0.2, killed[0]))
        self.spells.append(Spell("kill", killed[0], 0, killed[0] + self._start_s, delays_mail=True))
        self.moments[moment] += 1

    def _await_moment(self, moment, killed):
        """Whether it came."""
        data = self.site.data
        if not self.lives:
            # Readings within `tail_s` of loading are not judged.
            rigs, held_s = self.site.rigs, self.tail_s + 1
            wait_for(lambda: all(rig.specimen and rig.specimen.full_at + held_s < self.now() for rig in rigs))
        if moment == "mail":
            return _within(WAIT_FOR_MAIL_S, lambda: killed)
        if moment == "backup":
            return _within(PATIENCE_S, (data / "backups" / f"{STATION}.partial").exists)
        time.sleep(self.random.uniform(*UP_S))
        if moment == "commit":
            log = data / "creepwatch.db-wal"
            written = log.stat().st_mtime_ns
            return _within(5, lambda: log.stat().st_mtime_ns != written)
        return True

    def _last_life(self):
        """One daemon is left to catch up. Returns up to when it should have."""
        until = self.now()
        with self._daemon() as daemon:
            wait_for(self._status)
            loaded = {rig.name for rig in self.site.rigs if rig.specimen.full_at < until}
            _within(20, lambda: not loaded & self._waiting_for_load(), 0.2)
            for rig in self.site.rigs:
                if rig.specimen.breaks_at < until:
                    wait_for(lambda rig=rig: rig.readings_since_break > 30)
            wait_for(lambda: not any(rig["stale"] for rig in self._status()["rigs"]))
            wait_for(lambda: not self._status()["health"]["outbox"])
            for rig in self._status()["rigs"]:
                if rig["running"]:
                    Desk(self.site.data).stop(rig["name"])
            found = []

            def mirrored():
                found[:] = differences(self.site.influx, self.site.data, STATION, most=None)
                return not found

            wait_for(lambda: self._status()["health"]["mirror_backlog"] == 0)
            _within(30, mirrored, 0.5)
            self.findings.mirror_differences += found
            daemon.terminate()
            if daemon.wait(PATIENCE_S):
                self.findings.other.append(f"the last daemon stopped with code {daemon.returncode}")
        return until

    def _waiting_for_load(self):
        rigs = self._status()["rigs"]
        return {rig["name"] for rig in rigs if rig["running"] and rig["test"]["time_zero"] is None}

    def _judge(self, until):
        site, findings = self.site, self.findings
        findings.figures["kills"] = ", ".join(
            f"{count} {moment}" for moment, count in self.moments.most_common()
        )
        expected = Expected(EVERY_READING, self.tail_s, 5 + self.tail_s, lives=self.lives, tail_s=self.tail_s)
        seen = check_store(site, self.technician.notes, expected, until, findings)
        check_warnings(site, seen, self.spells, until, findings)
        check_fault_mails(site, self.spells, findings)
        check_repeats(site, self.lives, findings)
        for number, backup in enumerate(backups_in(site.data / "backups").values()):
            restore(site.folder / f"restored-{number}", backup, 0)
            findings.other += verify(site.folder / f"restored-{number}").faults


def _within(seconds, has_come, every_s=0.001):
    deadline = time.monotonic() + seconds
    while not (come := has_come()) and time.monotonic() < deadline:
        time.sleep(every_s)
    return bool(come)


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {_toml(each)}' for key, each in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def run_kills(folder, seed, kills, size, lives_s=(60, 200), tail_s=1.0, progress=lambda text: None):
    with Site(folder, SystemClock(), seed, size) as site:
        run = Kills(site, seed, lives_s, tail_s)
        run.run(kills, progress)
    return run.findings
