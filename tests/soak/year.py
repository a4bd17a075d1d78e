"""The year: the whole station on a manual clock, with faults on a seeded calendar."""

import logging
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import influxdb_client  # noqa: F401  The mirror imports it at the first 404, which would look like a leak.
import numpy as np

from creepwatch.config.load import build_lab
from creepwatch.config.rigs import SpecimenSettings
from creepwatch.daemon.simulation import Simulation
from creepwatch.errors import CreepwatchError
from daq.clock import ManualClock
from tests.mirror.compare import differences
from tests.soak import schedule
from tests.soak.findings import Findings
from tests.soak.mails import check_fault_mails, check_repeats, check_warnings
from tests.soak.records import Expected, check_store
from tests.soak.rigs import DAY, HOUR, ROUND_S
from tests.soak.surroundings import STATION, Site
from tests.soak.technician import WHO, Technician

# What makes a year fit: a bench is polled at the slowest of these paces that its specimens allow.
PACES_S = (1, 120, 300, 600, 1200, HOUR, ROUND_S)
POLLS_IN_A_LIFE = 100
NI_SAMPLES_PER_POLL = 3
SLOWED_JOBS_S = {"mirror": ROUND_S, "health": DAY}
DOCUMENTED_SCHEDULE = ((1, HOUR), (60, 2 * HOUR), (600, math.inf))
# By this share of the run, caches are full and the last restart is over.
MEMORY_FROM = 0.4
MOST_GROWTH_MB = 20


class Desk:
    def __init__(self, runtime):
        self._runtime, self._operations = runtime, runtime.operations

    def running_test(self, rig):
        run = self._runtime.station.rig(rig).run
        return (run.test.name, run.test.state) if run else (None, None)

    def arm(self, rig, name, specimen, model):
        plan = self._operations.plan(rig, SpecimenSettings.model_validate(specimen), model)
        self._operations.arm(rig, name, plan, WHO)

    def stop(self, rig):
        self._operations.stop(rig, WHO)

    def note(self, rig, text):
        self._operations.note(rig, text, WHO)


class Year:
    def __init__(self, site, seed, days):
        self.site, self.clock, self.random = site, site.clock, np.random.default_rng(seed)
        self.findings, self.spells = Findings(), []
        self.length_s = days * DAY
        self.technician = Technician(self.clock, np.random.default_rng([seed, 1]), self._draw_life_s)
        backup = {"every": f"{days / 26} d", "keep": 2}
        self.lab = build_lab(site.tables() | {"backup": backup}, site.folder / "lab.toml")
        self.simulation = None

    @property
    def now(self):
        return self.clock.monotonic()

    def start(self):
        self.simulation = Simulation(self.lab, self.clock)
        self.simulation.jobs = [
            replace(job, every_s=SLOWED_JOBS_S.get(job.name, job.every_s)) for job in self.simulation.jobs
        ]
        self.runtime, self.desk = self.simulation.runtime, Desk(self.simulation.runtime)

    def stop(self):
        simulation, self.simulation = self.simulation, None
        if simulation:
            simulation.__exit__()

    def run(self, progress):
        began_at, lanes = self.now, schedule.lanes(self)
        memory = []
        self.start()
        while self.now < began_at + self.length_s or any(lane.busy for lane in lanes):
            for lane in lanes:
                lane.follow()
            if self.simulation:
                self._do_the_round()
            self.pass_a_round()
            if (self.now - began_at) % DAY == 0:
                memory.append(resident_MB())
                progress(f"day {len(memory)}, {memory[-1]:.0f} MB")
        # Nothing goes wrong any more, and what has broken has time to be noticed.
        judged_until = self.now
        for _ in range(8):
            self.pass_a_round()
        self.compare_mirror()
        self.stop()
        self._judge(judged_until, memory)

    def pass_a_round(self):
        end = (self.now // ROUND_S + 1) * ROUND_S
        while self.simulation and self.now < end:
            paces = self._set_paces()
            self.simulation.step()
            # On one grid, so that benches at the same pace share their steps.
            for name, feed in self.runtime.station.feeds.items():
                feed.poller.due = (self.now // paces[name] + 1) * paces[name]
            for rig in self.site.rigs:
                if rig.specimen and self._is_being_armed(rig.specimen):
                    with suppress(CreepwatchError):
                        self.technician.load_if_mounted(self.desk, rig)
        self.clock.advance_to(end)

    def mirror_differences(self):
        self.runtime.store.commit()
        while self.runtime.mirror.sync():
            pass
        return differences(self.site.influx, self.site.data, STATION, most=None)

    def compare_mirror(self):
        self.findings.mirror_differences += self.mirror_differences()

    def _do_the_round(self):
        random = self.random
        for rig in self.site.rigs:
            if rig.specimen and rig.specimen.full_at == math.inf:
                rig.specimen.mounted_at = self.now  # it could not be armed, and is tried again
            elif not rig.specimen or self.now > rig.specimen.breaks_at + 6 * HOUR:
                with suppress(CreepwatchError):
                    self.technician.replace_if_broken(self.desk, rig)
        if random.random() < 0.3:
            self.technician.write_note(self.desk, random.choice(self.site.rigs))
            for alert in self.runtime.station.logbook.alerts.open_alerts():
                if alert.mails:
                    with suppress(CreepwatchError):
                        self.runtime.operations.acknowledge(alert.id, WHO)

    def _draw_life_s(self, random):
        """One in five lasts hours or days, and the others weeks or months, or less in a short run."""
        low, high = (6 * HOUR, 4 * DAY) if random.random() < 0.15 else (14 * DAY, 180 * DAY)
        life_s = math.exp(random.uniform(math.log(low), math.log(high)))
        return min(life_s, random.uniform(0.5, 0.8) * self.length_s)

    def _is_being_armed(self, specimen):
        return specimen.full_at == math.inf and self.now < specimen.mounted_at + 10

    def _pace_wanted_s(self, specimen):
        if specimen is None or self._is_being_armed(specimen):
            return 1
        age_s = self.now - specimen.full_at
        if age_s == -math.inf or age_s > specimen.life_s + min(0.2 * specimen.life_s, 6 * HOUR):
            return ROUND_S
        if age_s < 10:
            return 1
        by_age_s = 300 if age_s < 1500 else HOUR if age_s > specimen.life_s - DAY else ROUND_S
        return min(by_age_s, specimen.life_s / POLLS_IN_A_LIFE)

    def _set_paces(self):
        paces, instruments = {}, dict(self.lab.instruments)
        for bench in self.site.benches:
            wanted_s = min(self._pace_wanted_s(rig.specimen) for rig in bench.rigs)
            pace_s = max(pace for pace in PACES_S if pace <= wanted_s)
            keys = {"poll_every": pace_s} | (
                {"sample_rate": NI_SAMPLES_PER_POLL / pace_s} if bench.server else {}
            )
            for name in bench.instruments:
                paces[name] = pace_s
                if (old := instruments[name]).settings.poll_every != pace_s:
                    instruments[name] = replace(old, settings=old.settings.model_copy(update=keys))
        if instruments != self.lab.instruments:
            self.lab = replace(self.lab, instruments=instruments)
            with self.runtime.station.held():
                self.runtime.station.configure(self.lab)
            self.clock.advance(0.001)  # no two readings of a real instrument share their time
        return paces

    def _judge(self, until, memory):
        findings, site = self.findings, self.site
        spoilt = [spell for spell in self.spells if spell.spoils]
        expected = Expected(
            DOCUMENTED_SCHEDULE, time_error_s=0.01, oldest_reading_s=3 * ROUND_S, spoilt=spoilt
        )
        seen = check_store(site, self.technician.notes, expected, until, findings)
        check_warnings(site, seen, self.spells, until, findings)
        check_fault_mails(site, self.spells, findings)
        check_repeats(site, [], findings)
        first, settled, last = memory[0], memory[int(MEMORY_FROM * len(memory))], memory[-1]
        findings.figures |= {
            "days": len(memory),
            "faults": len(self.spells),
            "memory, MB": f"{first:.0f} on day 1, {settled:.0f} after the restarts, {last:.0f} at the end",
        }
        if last - settled > MOST_GROWTH_MB:
            findings.other.append(f"memory grew from {settled:.0f} to {last:.0f} MB")


def resident_MB():
    status = Path("/proc/self/status").read_text("ascii")
    return int(status.partition("VmRSS:")[2].split()[0]) / 1024


def run_year(folder, seed, days, size, progress=lambda text: None):
    clock = ManualClock()
    clock.advance(DAY)  # long after boot
    with Site(folder, clock, seed, size) as site:
        year = Year(site, seed, days)
        log = logging.FileHandler(folder / "daemon.log", encoding="utf-8")
        log.addFilter(lambda record: vars(record).update(day=year.now / DAY) or True)
        log.setFormatter(logging.Formatter("day %(day).3f %(levelname)s %(message)s"))
        logging.getLogger().addHandler(log)
        site.callback(log.close)
        site.callback(logging.getLogger().removeHandler, log)
        site.callback(year.stop)
        year.run(progress)
    return year.findings
