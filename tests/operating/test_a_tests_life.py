import json
import math
from types import SimpleNamespace

import numpy as np
import pytest

from analysis.life.learning import failure_from_curve, learn_life_model
from creepwatch.cli import watching
from creepwatch.files.life_models import save_life_model
from creepwatch.store.reader import StoreReader
from daq.emulators.specimens import Anchor
from daq.recording import Cause

BONDED_MM2 = math.pi * 16 * 75


def test_from_arming_to_the_residual_capacity_every_action_has_its_person(lab, cli):
    who = ("--who", "technician")
    specimen = ("--reference-capacity", "160 kN", "--load-level", "62.5 %", "--cast-at", "2027-01-10 12:00")
    assert cli("arm", "anchor-1", "--name", "specimen", *specimen, *who, "--json").json()[
        "stress_MPa"
    ] == pytest.approx(100_000 / BONDED_MM2)
    full_at = lab.load(lab.bench, 6)
    lab.run_for(20)
    assert cli("note", "anchor-1", "oil", "[leak]", *who).code == 0
    assert cli("reseat", "anchor-1", "lvdt_left", *who).code == 0
    lab.run_for(1)
    assert "lvdt_left: reseating" in cli("status").out
    assert cli("reseat", "anchor-1", "lvdt_left", "--done", *who).code == 0
    assert cli("unload", "anchor-1", *who).code == 0
    lab.scale_load(0)
    lab.shift(0, -0.4)
    lab.shift(1, -0.4)
    lab.run_for(45)
    assert cli("status", "anchor-1", "--json").json()["test"]["stage"] == "recovery"
    assert cli("stop", "anchor-1", *who).code == 0
    assert cli("stop", "anchor-1", "--residual-capacity", "142 kN", *who).code == 0

    [test] = cli("tests", "--json").json()["tests"]
    assert (test["state"], test["residual_capacity_N"]) == ("stopped", 142_000)
    assert test["time_zero"] == pytest.approx(full_at, abs=1)
    assert test["ramp_rate_N_per_s"] == pytest.approx(25_000, rel=0.02)
    assert test["initial_strain"] == pytest.approx(0.5 / 75, rel=0.03)
    assert test["specimen"]["cast_at"] == np.datetime64("2027-01-10T11:00:00").astype(int)
    events = cli("log", "specimen", "--json").json()["events"]
    by_hand = [event["kind"] for event in events if event["who"] == "technician"]
    assert by_hand == ["armed", "zeroed", "note", "reseated", "reseated", "unloaded", "stopped", "note"]
    assert "technician  oil [leak]" in cli("log").out
    assert lab.mails() == []


def test_the_fast_schedule_starts_over_at_unloading(idle_lab):
    lab = idle_lab
    schedule = [{"every": "1 s", "lasts": "20 s"}, {"every": "10 min"}]
    lab.start(
        {"instruments": {name: {"poll_every": "1 s"} for name in ("lvdts", "keller")}},
        {"recording": {"schedule": schedule}},
    )
    lab.hold()
    lab.run_for(40)
    lab.operations.unload("anchor-1", "technician")
    lab.run_for(40)
    test, records, _, _ = lab.stored()
    since_s = records.time[records.cause == Cause.SCHEDULE] - test.unloaded_at
    assert not ((since_s > -25) & (since_s <= 0)).any()
    assert 19 <= (since_s > 0).sum() <= 21


def test_loading_and_failure_can_be_declared(lab, cli):
    lab.arm("anchor-1")
    assert "is armed, not holding" in cli("stop", "anchor-1", "--failed").err
    assert cli("loaded", "anchor-1").code == 0
    lab.run_for(10)
    assert "ended as failed" in cli("stop", "anchor-1", "--failed").out
    test = lab.stored()[0]
    assert test.failed_at - test.time_zero == pytest.approx(10, abs=1)
    assert lab.mails() == []


def test_a_specimen_that_broke_on_the_ramp_can_be_stopped_as_failed(lab, cli):
    lab.arm("anchor-1", load="100 kN")
    lab.load(lab.bench, 6)
    lab.run_for(10, until=lambda: lab.state == "loading")
    assert "ended as failed" in cli("stop", "anchor-1", "--failed").out


def test_on_a_terminal_a_test_under_load_is_not_ended_by_a_slip(lab, cli, typing):
    lab.hold()
    for command in ("stop", "unload"):
        typing("")
        outcome = cli(command, "anchor-1")
        assert (outcome.code, lab.state) == (1, "holding")
        assert '"specimen" has been under load' in outcome.err
    typing("y")
    assert (cli("stop", "anchor-1").code, lab.state) == (0, "stopped")


def test_wrong_input_is_refused_in_the_commands_own_words_and_changes_nothing(lab, cli):
    arm = ["arm", "anchor-1", "--name", "x"]
    for arguments, words in [
        (["arm", "anchor-1"], "--name"),
        (["arm", "anchr-1", "--name", "x"], 'Did you mean "anchor-1"'),
        (["arm", "../status", "--name", "x"], "is not a name"),
        ([*arm, "--load", "100", "kN"], "in quotes"),
        ([*arm, "--load", "100"], "--load: 100 needs a unit"),
        ([*arm, "--gauge-length", "-1 mm"], "--gauge-length: "),
        ([*arm, "--load", "1 kN", "--stress", "1 MPa"], "give only one"),
        ([*arm, "--load-level", "65 %"], "reference capacity"),
        ([*arm, "--cast-at", "yesterday"], "--cast-at: "),
        ([*arm, "--cast-at", "2099-01-01"], "in the future"),
        ([*arm, "--model", "none.json"], "none.json"),
        ([*arm, "--who", " "], "--who: "),
        (["loaded", "anchor-1"], "Arm one first"),
        (["unload", "anchor-1"], "Arm one first"),
        (["note", "anchor-1", "text"], "no test yet"),
        (["stop", "anchor-1"], "No test is running"),
        (["zero", "anchor-1", "anchor_temperature"], "has no zero"),
        (["status", "anchor"], "no rig"),
        (["watch", "anchor"], "no rig"),
        (["alerts", "ack", "123"], "No open alert"),
        (["alerts", "silence", "2"], "needs a unit"),
        (["alerts", "silence", "2 h", "--kind", "failed"], "cannot be silenced"),
    ]:
        outcome = cli(*arguments)
        assert (outcome.code, outcome.out, words in outcome.err) == (2, "", True), outcome.err
    assert [event["kind"] for event in cli("log", "--json").json()["events"]] == ["started"]


@pytest.mark.parametrize(("falls_to", "expected_mm"), [(0, 3.4), (0.8, 2.0)], ids=["past the load", "short"])
def test_pull_out_tests_give_the_capacity_and_the_failure_displacement(
    lab, cli, tmp_path, falls_to, expected_mm
):
    """Triangles that peak at 2 mm and reach zero at 6 mm. On average they fall to 65 % at 2 + 0.35 × 4 mm."""
    mm = np.arange(0, 2 + 4 * (1 - falls_to), 0.05)
    for name, peak_kN in (("a", 150), ("b", 160)):
        rows = np.column_stack([mm, np.interp(mm, [0, 2, 6], [0, peak_kN, 0])])
        np.savetxt(
            tmp_path / f"{name}.csv", rows, delimiter=",", header="displacement (mm),load (kN)", comments=""
        )
    outcome = cli(
        "arm", "anchor-1", "--pullout", "a.csv", "b.csv", "--load-level", "65 %", "--name", "specimen"
    )
    assert "capacity is 155 kN" in outcome.out, outcome.err
    specimen = lab.stored()[0].specimen
    assert specimen.load_N == pytest.approx(0.65 * 155_000)
    assert specimen.failure_displacement_mm == pytest.approx(expected_mm, abs=0.01)


def test_a_life_model_travels_as_json_and_gives_the_life_and_the_load_for_a_wanted_one(lab, cli, tmp_path):
    """Lives of 10 days × (30 MPa / stress) ** 10."""
    failures = []
    for stress_MPa in (28, 30, 32, 34, 36, 40):
        anchor = Anchor(life_s=864_000 * (30 / stress_MPa) ** 10, load_N=1e5)
        t_s = np.linspace(0, anchor.life_s, 200)
        failures.append(failure_from_curve("a", t_s, anchor.displacement_mm(t_s) / 75, stress_MPa=stress_MPa))
    model = learn_life_model("mortar", failures)
    save_life_model(model, tmp_path / "mortar.json")
    arm = ["arm", "anchor-1", "--model", "mortar.json", "--stress", "30 MPa", "--wanted-life", "2.86 d"]

    planned = cli(*arm, "--dry-run")
    assert "about 10 days" in planned.out, planned.err
    assert "34 MPa" in planned.out
    assert cli("tests", "--json").json() == {"tests": []}
    assert cli(*arm, "--name", "specimen").code == 0
    with StoreReader(lab.data) as reader:
        assert reader.life_model(reader.test("specimen")) == json.loads(json.dumps(model.as_dict()))


def test_a_silence_holds_mail_back_until_it_is_ended_and_an_alert_is_acknowledged(lab, cli):
    lab.runtime.take_on(lab.configure({"rigs": {"anchor-1": {"displacement_limit": "0.3 mm"}}}))
    silence = cli("alerts", "silence", "2 h", "--rig", "anchor-1", "--reason", "known", "--json").json()
    lab.hold()
    lab.run_for(40)
    [alert] = cli("alerts", "list", "--json").json()["alerts"]
    assert (alert["kind"], alert["silenced"], lab.mails()) == ("displacement_limit", True, [])
    assert "silenced: all but failure warnings on anchor-1" in cli("status").out

    assert cli("alerts", "unsilence", silence["id"]).code == 0
    lab.run_for(3)
    assert lab.mailed_kinds() == ["displacement_limit"]
    assert cli("alerts", "ack", alert["id"], "--who", "researcher").code == 0
    assert "acknowledged by researcher" in cli("alerts", "list").out


def test_watch_says_when_the_daemon_is_away_and_goes_on_when_it_is_back(lab, cli, monkeypatch):
    contact, aside = lab.data / "daemon.json", lab.data / "aside"

    def interrupt():
        raise KeyboardInterrupt

    meanwhile = iter([lambda: contact.rename(aside), lambda: aside.rename(contact), interrupt])
    monkeypatch.setattr(
        watching, "time", SimpleNamespace(time=lab.clock.wall, sleep=lambda _: next(meanwhile)())
    )
    outcome = cli("watch")
    assert outcome.code == 0
    assert [line.split()[0] for line in outcome.out.splitlines() if line[:1] in ("a", "N")] == [
        "anchor-1",
        "No",
        "anchor-1",
    ]
