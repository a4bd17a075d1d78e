"""The words and the picture of a warning, and the report of the same test."""

import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from alerts.notice import Notice, Severity
from creepwatch.daemon.simulation import Simulation
from creepwatch.demo import specimens
from creepwatch.demo.bench import AnchorBench
from creepwatch.plots.mail import mail_panels, mail_picture
from creepwatch.station.warnings import FailureWarnings
from creepwatch.store.entities import CreepTest, Event, State
from creepwatch.store.reader import StoreReader
from creepwatch.store.store import Store
from tests.alerts.bench import FAILURE_SOON
from tests.alerts.test_mail import mail_about
from tests.lab import EmulatedLab, polling
from tests.report.stores import (
    ANCHOR_SETUP,
    ANCHOR_SPECIMEN,
    DAY,
    HOUR,
    LOADED_AT,
    anchor_records,
    number,
    report_of,
    rows_of,
    schedule,
    stock,
)


def update_at(now_s, left_s=None, **more):
    times = dict(
        zip(("failure_lo_s", "failure_s", "failure_hi_s"), now_s + np.array(left_s or ()), strict=False)
    )
    return {"t_s": now_s, "stage": "tertiary", "onset_s": 0.8 * now_s, "method": "shape", **times, **more}


def warn(kind, update):
    test = CreepTest("T1", "A1", State.HOLDING, 0, ANCHOR_SPECIMEN, ANCHOR_SETUP, time_zero=LOADED_AT)
    return getattr(FailureWarnings(test, lambda time: f"day {(time - LOADED_AT) / DAY:g}"), kind)(update)


def panels(data, notice):
    with StoreReader(data) as reader:
        return mail_panels(reader, reader.test(notice.test_id), notice)


def marks(panel):
    return {line.label: line.x[-1] for line in panel.lines} | {mark.label: mark.x for mark in panel.marks}


def alert(kind, about=""):
    event = Event(LOADED_AT, "alert", "", "rig-1", 1, details={"alert": kind})
    return Notice(kind, Severity.WARNING, "", "rig-1", about, test_id=1), event


@pytest.mark.parametrize(
    ("left_s", "subject", "meaning"),
    [
        ((2 * HOUR, 3 * HOUR, 5 * HOUR), "failure in about 3 h (between 2 and 5 h)", "Failure is near."),
        ((9 * HOUR, 3 * DAY, 9 * DAY), "failure in about 3 days (between 9 h and 9 days)", "may be near"),
        ((4 * DAY, 6 * DAY, 9 * DAY), "failure not near: in about 6 days (between 4 and 9 days)", "not near"),
        (None, "time left not known yet", "cannot be said yet"),
    ],
)
def test_an_onset_says_whether_failure_is_near(left_s, subject, meaning):
    notice = warn("tertiary_onset", update_at(10 * DAY, left_s))
    assert notice.summary == f"A1: tertiary creep; {subject}"
    assert meaning in notice.text


def test_a_subject_of_any_length_arrives_as_it_was_written():
    for words in range(8, 20):
        notice = replace(FAILURE_SOON, headline=" ".join(["soon"] * words))
        assert mail_about(notice)["Subject"] == notice.summary


def test_a_not_before_is_no_expected_failure():
    update = update_at(10 * DAY, (4 * DAY, 6 * DAY, 9 * DAY), not_before=True, cautions=["It is odd."])
    for kind in ("tertiary_onset", "failure_soon"):
        notice = warn(kind, update)
        facts = dict(notice.facts)
        assert "no failure expected within 4 days" in notice.headline
        assert facts["Failure not before"].startswith("day 14.")
        assert "Failure expected" not in facts
        assert "earlier failures" in facts["Forecast rests on"]
        assert notice.text.endswith("Caution: It is odd.")


def test_the_picture_of_a_year_long_test_has_a_close_up_of_the_forecast(tmp_path):
    (notice, event), t_s = alert("failure_soon"), schedule(365 * DAY)
    test = stock(tmp_path, anchor_records(t_s, 1 + (t_s / t_s[-1]) ** 2), entities=[event])
    with Store(tmp_path) as store:
        store.add_forecast(test, update_at(365 * DAY, (10 * HOUR, 15 * HOUR, 20 * HOUR)))
    whole, close = panels(tmp_path, notice)
    assert (marks(whole)["onset"], marks(whole)["forecast"]) == (292, 365 + 15 / 24)
    assert (whole.lines[0].x[-1], whole.lines[0].y[-1]) == (365, pytest.approx(2))
    assert (marks(close)["forecast"], close.x_label[-3:]) == (15, "[h]")
    assert close.shades[0].x == (10, 20)


def test_the_picture_of_a_validity_alert_shows_what_is_wrong(tmp_path):
    alerts = dict(map(alert, ("temperature_out_of_band", "sensors_diverge", "calibration_due")))
    t_s = schedule(DAY)
    records = anchor_records(t_s, 1 + t_s / DAY, temperature_degC=22 + 6 * t_s / DAY)
    stock(tmp_path, records, entities=alerts.values())
    warm, apart, due = alerts
    [panel] = panels(tmp_path, warm)
    assert (panel.lines[0].y[-1], *panel.shades[0].y) == (28, 21, 25)
    assert marks(panels(tmp_path, apart)[0]) == {"lvdt": 0}
    assert Image.open(io.BytesIO(mail_picture(tmp_path, warm))).width < 800
    assert mail_picture(tmp_path, due) is None
    assert mail_picture(tmp_path, replace(warm, test_id=None)) is None
    # An alert that has not reached the store, as with a full disk, would get an old picture.
    assert mail_picture(tmp_path, replace(warm, kind="failed")) is None


def test_an_emulated_anchor_from_its_mails_to_its_report(tmp_path):
    drawn, model = {}, specimens.life_model(specimens.earlier_anchors()[:4])

    def draw(notice):
        newest = lab.runtime.station.rig("anchor-1").run.tracking.latest
        drawn[notice.kind] = newest, marks(panels(lab.data, notice)[0])

    with EmulatedLab(tmp_path) as lab:
        bench = lab.add(AnchorBench(lab.clock))
        lab.simulation = Simulation(lab.configure(polling("250 ms")), lab.clock, draw)
        lab.runtime, lab.operations = lab.simulation.runtime, lab.simulation.operations
        lab.simulation.run_for(1.5)
        lab.arm("anchor-1", model=model, load=f"{specimens.ANCHOR.load_N} N")
        lab.load(bench, after_s=17)
        lab.simulation.run_for(90, until=lambda: "failed" in drawn)
    assert [mail["Subject"][:10] for mail in lab.mails()] == ["anchor-1: "] * 3
    for kind in ("tertiary_onset", "failure_soon"):
        newest, marked = drawn[kind]
        assert next(iter(marked.values())) >= newest["t_s"] - 1e-6, (
            "the curve ends before the deciding reading"
        )
        assert marked["forecast"] == newest["failure_s"]
    assert drawn["failed"][1]["failure"] == pytest.approx(43, abs=0.6)

    page = report_of(lab.data)
    rows = rows_of(page)
    assert number(rows["Failure, by rupture"][0]) == pytest.approx(43, abs=0.6)
    assert number(rows["Loading rate"][0]) == pytest.approx(9, rel=0.02)
    t_s = np.linspace(1, 42, 500)
    lowest = np.gradient(specimens.ANCHOR.displacement_mm(t_s), t_s).min() / 75
    assert number(rows["Secondary creep rate"][0]) == pytest.approx(lowest, rel=0.05)
    assert number(rows["95 %"][0]) == pytest.approx(43, rel=0.05)
    assert rows["Temperature [°C]"][:2] == ["41 to 45", "100 %"]
    assert rows["Gaps"] == ["none"]
    assert "Simulated data." in page
