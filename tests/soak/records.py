"""Checks the store against what the sensors sent. It reads the store with plain SQL."""

import json
import math
import sqlite3
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from creepwatch.store.verify import verify
from tests.soak.rigs import DAY, ROUND_S

# A DCON module sends millivolts, a KELLER transmitter seven digits, and NI all of them.
RAW_ERROR = {"dcon": 0.00051, "keller": 1e-4, "ni": 1e-9}
_NEIGHBOURS = sorted(range(-40, 41), key=abs)


@dataclass
class Expected:
    schedule: tuple  # pairs of the time between records, and for how long
    time_error_s: float
    oldest_reading_s: float  # that may fill the row of another instrument
    spoilt: list = field(default_factory=list)
    lives: list = field(default_factory=list)  # of the killed daemons: started, killed
    tail_s: float = 0.0  # what a kill may cost


def check_store(site, notes, expected, until, findings):
    """Returns the times of each specimen's good records, by its name."""
    findings.other += verify(site.data).faults
    if "Traceback" in (site.folder / "daemon.log").read_text("utf-8"):
        findings.other.append("the daemon's log holds a traceback")
    with closing(sqlite3.connect(site.data / "creepwatch.db")) as db:
        db.row_factory = sqlite3.Row
        stored = {row["text"] for row in db.execute("SELECT text FROM events WHERE kind = 'note'")}
        findings.notes_lost += [repr(note) for note in notes if note not in stored]
        checks = [
            SpecimenCheck(site, db, rig, specimen, expected, findings)
            for rig in site.rigs
            for specimen in rig.specimens
            if specimen.full_at < until
        ]
        seen = {check.specimen.name: check.run(until) for check in checks}
    findings.figures |= {
        "rigs": len(site.rigs),
        "specimens": len(checks),
        "records checked": sum(check.records for check in checks),
        "notes checked": len(notes),
    }
    if expected.lives:
        tails = np.max([check.tails for check in checks], axis=0)
        if len(tails := tails[tails > 0]):
            figure = f"median {np.median(tails):.2f}, most {tails.max():.2f}"
            findings.figures["missing before a kill, s"] = figure
    return seen


class SpecimenCheck:
    def __init__(self, site, db, rig, specimen, expected, findings):
        self.site, self.db, self.rig, self.specimen = site, db, rig, specimen
        self.expected, self.findings = expected, findings
        self.records, self.tails = 0, np.zeros(len(expected.lives))

    def run(self, until):
        self.test = self.db.execute("SELECT * FROM tests WHERE name = ?", [self.specimen.name]).fetchone()
        if self.test is None or self.test["time_zero"] is None:
            self._say(self.findings.records_lost, "it was armed and loaded, but the store does not say so")
            return np.empty(0)
        self.time, strain = self._column("time") - self.site.to_utc_s, self._column("strain")
        self.records = len(self.time)
        if repeated := self.records - len(np.unique(self.time)):
            self._say(self.findings.records_wrong, f"{repeated} records are there twice")
        matches = [self._match(sensor) for sensor in self.rig.sensors]
        self._check_none_is_missing(*matches[0], until)
        self._check_strain(strain)
        good = np.sort(self.time[np.isfinite(strain)])
        self._check_moments(good)
        return good

    def _column(self, name):
        rows = self.db.execute(f'SELECT "{name}" FROM records_{self.test["id"]} ORDER BY id')
        return np.array([row[0] for row in rows], dtype=float)

    def _match(self, sensor):
        """Each stored value must have been sent at its time. Returns the times sent, and those stored."""
        sent_at, sent = sensor.sent()
        driver = self.site.tables()["channels"][sensor.name]["instrument"].partition("-")[0]
        error_s = self.expected.oldest_reading_s if driver == "keller" else self.expected.time_error_s
        good = self._column(f"quality_{sensor.name}") == 0
        time, raw = self.time[good], self._column(f"raw_{sensor.name}")[good]
        near, match = sent_at.searchsorted(time - 1e-3), np.full(len(time), -1)
        for shift in _NEIGHBOURS:
            at = np.clip(near + shift, 0, len(sent) - 1)
            same = (np.abs(sent[at] - raw) <= RAW_ERROR[driver]) & (np.abs(sent_at[at] - time) <= error_s)
            match = np.where((match < 0) & same, at, match)
        for moment in time[match < 0]:
            self._say(self.findings.records_wrong, f"{sensor.name} never sent its stored value", moment)
        return sent_at, sent_at[match[match >= 0]]

    def _check_none_is_missing(self, sent_at, stored_at, until):
        """Each interval of the schedule in which a reading was sent must have a record."""
        time_zero = self.test["time_zero"] - self.site.to_utc_s
        end = min(self.specimen.breaks_at, until)
        sent_at = sent_at[(sent_at > time_zero + self.expected.time_error_s) & (sent_at < end)]
        slots, first = np.unique(self._slot(sent_at - time_zero), return_index=True)
        missing = sent_at[first[~np.isin(slots, self._slot(stored_at - time_zero))]]
        for spell in self.expected.spoilt:
            if self.rig.name in spell.spoils:
                # A flagged record stands for these, and the next good one may be a poll away.
                missing = missing[(missing < spell.start - ROUND_S) | (missing > spell.end + ROUND_S)]
        for number, (started, killed) in enumerate(self.expected.lives):
            sent, stored = (
                times[(times > started) & (times < killed + 0.2)] for times in (sent_at, stored_at)
            )
            if len(sent) and killed < end:
                last = max(stored, default=sent[0] - 1e-6)
                self.tails[number] = killed - last
                if killed - last > self.expected.tail_s:
                    self._say(
                        self.findings.records_lost, f"the {killed - last:.2f} s before kill {number + 1}"
                    )
                missing = missing[(missing <= last) | (missing > killed + 0.2)]
            elif len(sent):  # the specimen has broken, perhaps within what the kill may cost
                since = max(killed - self.expected.tail_s, max(stored, default=-math.inf))
                missing = missing[(missing <= since) | (missing > killed + 0.2)]
        for moment in missing:
            self._say(self.findings.records_lost, "a reading was sent and due, but is not stored", moment)

    def _slot(self, elapsed_s):
        """The start of the schedule's interval."""
        start, slots = 0.0, np.full(len(elapsed_s), -1.0)
        for every_s, lasts_s in self.expected.schedule:
            since = elapsed_s + 1e-4 - start
            slots = (
                np.where(since >= 0, start + since // every_s * every_s, slots) if start < math.inf else slots
            )
            start += lasts_s
        return slots

    def _check_strain(self, strain):
        """A zero that was lost, or a jump in the mean of the pair, shows here."""
        specimen, rig = self.specimen, self.rig
        held = (self.time > specimen.full_at + 2) & (self.time < specimen.full_at + 0.95 * specimen.life_s)
        error_s = self.expected.time_error_s
        least, most = (specimen.strain(self.time[held] + off_s) for off_s in (-error_s, error_s))
        true = np.clip(strain[held], least, most)
        share = 0.05 if specimen.had_stuck_sensor else 0.01
        wrong = np.abs(strain[held] - true) > share * true + 2 * rig.strain_per_K + 8 * rig.strain_noise
        for moment in self.time[held][wrong]:
            self._say(self.findings.records_wrong, "its stored strain is not the specimen's", moment)

    def _check_moments(self, good):
        """Time zero and the failure lie where the records around the true ones allow."""
        specimen, wrong, to_utc_s = self.specimen, self.findings.records_wrong, self.site.to_utc_s
        before, after = _around(good, specimen.full_at)
        if not before - 1.5 <= self.test["time_zero"] - to_utc_s <= after + 1.5:
            error_s = self.test["time_zero"] - to_utc_s - specimen.full_at
            self._say(wrong, f"its time zero is {error_s:.1f} s out", specimen.full_at)
        sql = "SELECT time, details FROM events WHERE kind = 'failed' AND test_id = ?"
        for event in self.db.execute(sql, [self.test["id"]]) if specimen.breaks_at < math.inf else ():
            slack_s = max(0.02 * specimen.life_s, 1.5)
            said = np.array(json.loads(event["details"])["between"] or [event["time"]] * 2) - to_utc_s
            if not said[0] - slack_s <= specimen.breaks_at <= said[1] + slack_s:
                errors = " to ".join(f"{error:.1f}" for error in said - specimen.breaks_at)
                self._say(wrong, f"its failure is put {errors} s from the true one", specimen.breaks_at)

    def _say(self, found, text, moment=None):
        found.append(about(self.rig, self.specimen, text, moment))


def about(rig, specimen, text, moment=None):
    when = (
        ""
        if moment is None
        else f", {moment - specimen.full_at:,.1f} s after loading (day {moment / DAY:.3f})"
    )
    return f"{rig.name} {specimen.name[:5]}, life {specimen.life_s:,.0f} s{when}: {text}"


def _around(times, moment):
    return max(times[times <= moment], default=moment), min(times[times > moment], default=moment)
