import csv
import json

import numpy as np
import pytest

from creepwatch.demo.bench import AnchorBench
from creepwatch.files.life_models import load_life_model, save_life_model
from daq.emulators.specimens import Anchor, RecordedCurve
from tests.alerts.smtp_server import SmtpServer
from tests.lab import polling
from tests.station.benches import hold_anchor, mortar

ANCHOR = Anchor(life_s=200, load_N=135_000, ramp_N_per_s=30_000)
LEAD = {"alerts": {"warn_before": "60 s"}}


def replayed(cli, lab, *options):
    outcome = cli("replay", "specimen", "--data", lab.data, "--json", *options)
    assert outcome.code == 0, outcome.err
    return [json.loads(line) for line in outcome.out.splitlines()]


def test_people_are_mailed_before_the_anchor_fails_and_after(lab):
    with SmtpServer() as smtp:
        mail = {"host": smtp.host, "port": smtp.port, "security": "none", "sender": "rig@example.org"}
        recipients = {"alerts": {"recipients": [{"address": "lab@example.org"}]}}
        _, loaded_at = hold_anchor(lab, ANCHOR, LEAD, recipients, {"mail": mail}, model=mortar())
        lab.run_for(ANCHOR.life_s / 2)
        assert smtp.received == []
        lab.run_for(ANCHOR.life_s / 2 - 15)
        assert sorted(each.kind for each in smtp.received) == ["failure_soon", "tertiary_onset"]
        assert "anchor-1: failure in about" in smtp.wait_for("failure_soon")[0].subject
        lab.run_for(30)
        assert [each.kind for each in smtp.received[2:]] == ["failed"]

    test, *_ = lab.stored()
    assert (test.state, test.ended_at is not None) == ("failed", True)
    assert test.failed_at == pytest.approx(loaded_at + ANCHOR.life_s, abs=0.6)


def test_with_no_life_model_onset_and_failure_are_still_mailed(lab):
    hold_anchor(lab, ANCHOR, LEAD)
    lab.run_for(ANCHOR.life_s / 2)
    assert "life model" in lab.rig("anchor-1").test.outlook
    lab.run_for(ANCHOR.life_s / 2 - 5)
    assert len(lab.mails("tertiary_onset")) == 1
    lab.run_for(10)
    assert len(lab.mails("failed")) == 1
    assert all(update["mg_failure_s"] is None for update in lab.stored()[3])


def test_a_replay_of_the_stored_records_gives_the_live_updates(lab, cli, tmp_path):
    save_life_model(mortar(), tmp_path / "mortar.json")
    hold_anchor(lab, ANCHOR, model=load_life_model(tmp_path / "mortar.json"))
    lab.run_for(ANCHOR.life_s + 10)

    live = lab.stored()[3]
    assert {"primary", "tertiary", "failed"} <= {update["stage"] for update in live}
    assert replayed(cli, lab, "--model", tmp_path / "mortar.json") == live


def test_sensors_torn_together_are_a_possible_failure_and_recording_goes_on(lab):
    bench, _ = hold_anchor(lab, Anchor(life_s=1e6, load_N=90_000, ramp_N_per_s=30_000))
    lab.run_for(30)
    whole = dict(bench.lvdts.signals)
    bench.lvdts.signals |= dict.fromkeys((0, 1), lambda t: np.full(len(t), 11.0))
    lab.run_for(3)
    (mail,) = lab.mails()
    assert mail["X-Creepwatch-Alert"] == "possible_failure"
    assert lab.rig("anchor-1").severity == "critical"

    bench.lvdts.signals |= whole
    lab.run_for(70)
    assert (lab.rig("anchor-1").test.state, lab.rig("anchor-1").severity) == ("holding", None)
    assert lab.mails("failed") == []


def test_a_measured_superalloy_played_through_an_lvdt_is_warned_of_in_time(lab, cli, shared, tmp_path):
    with (shared / "curves/index.csv").open() as index:
        names = [
            row["file"]
            for row in csv.DictReader(index)
            if row["family"] == "cmsx6" and row["failed"] == "yes"
        ]
    played, *others = [shared / "curves" / name for name in names]
    assert len(others) == 8
    assert cli("fit", "life", *others, "--out", tmp_path / "cmsx6.json").code == 0
    t_s, strain = np.loadtxt(played, delimiter=",", skiprows=1, usecols=(0, 1)).T
    curve, life_s = RecordedCurve(t_s, strain, break_strain=0.1), t_s[-1]
    bench = lab.add(
        AnchorBench(lab.clock, lambda t: 25 * curve.strain(t), lambda t: 5e3 * (t >= 0) * (t <= life_s))
    )
    lab.start(polling("1 s"))
    lab.arm("anchor-1", model=load_life_model(tmp_path / "cmsx6.json"), gauge_length="25 mm", load="5 kN")
    lab.load(bench, 3)
    lab.run_for(10)
    lab.runtime.take_on(lab.configure(polling("5 min")))
    lab.run_for(life_s - 600)
    assert {"tertiary_onset", "failure_soon"} <= set(lab.mailed_kinds())
    assert lab.mails("failed") == []
    lab.run_for(3600)

    live = lab.stored()[3]
    at_half_life = [update for update in live if update["t_s"] <= life_s / 2][-1]
    assert at_half_life["mg_failure_s"] == pytest.approx(life_s, rel=0.15)
    assert len(lab.mails("failed")) == 1
    assert replayed(cli, lab, "--model", tmp_path / "cmsx6.json") == live
