import json
import math
from pathlib import Path

import pytest

from creepwatch.files.life_models import load_life_model
from tests.analysis.life.specimens import Specimen
from tests.life.conftest import SPECIMENS, write_curve


def names(report):
    return [test["name"] for test in report["tests"]]


def said(report):
    return " ".join(report["notes"])


def test_a_model_from_curves_holds_their_lives_and_rates_and_serves_replay(cli, curves):
    report = cli("fit", "life", *curves[:3], "--out", "mortar.json", "--plot", "fit.png", "--json").json()
    assert (report["name"], report["curves"], report["notes"]) == ("mortar", 3, [])
    for test in report["tests"]:
        truth = SPECIMENS[test["name"]].failure()
        assert test["life_s"] == pytest.approx(truth.life_s, rel=0.005)
        assert test["min_rate_per_s"] == pytest.approx(truth.min_rate_per_s, rel=0.05)
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    lines = map(json.loads, cli("replay", "A4.csv", "--model", "mortar.json", "--json").out.splitlines())
    late = next(line for line in lines if line["t_s"] > 0.9 * 3e6)
    assert (late["method"], late["failure_s"]) == ("shape", pytest.approx(3e6, rel=0.03))


def test_a_table_gives_the_line_and_says_what_it_left_out(cli, tmp_path):
    # life = 0.01 / √rate in seconds, written in hours and %/h
    rows = [
        f"T{k},{360000 * rate},{0.01 / math.sqrt(rate) / 3600},yes"
        for k, rate in enumerate([1e-9, 1e-8, 1e-6])
    ]
    table = tmp_path / "lives.csv"
    header = "specimen,minimum creep rate [%/h],life [h],failed"
    table.write_text("\n".join([header, *rows, "flat,0,5,yes", "runout,1e-5,9000,no"]))
    report = cli("fit", "life", table, "--json").json()
    assert (report["slope"], report["intercept"]) == pytest.approx((-0.5, math.log(0.01)))
    assert names(report) == ["T0", "T1", "T2"]
    assert "positive minimum rate: 1 test (flat)" in said(report)
    assert "Not failed, so left out of the life model: 1 test (runout)" in said(report)


def test_a_list_gives_the_material_stress_and_temperature_and_its_survivors_are_left_out(cli, listed):
    report = cli("fit", "life", listed, "--json").json()
    facts = [(test["stress_MPa"], test["temperature_degC"]) for test in report["tests"]]
    assert (report["name"], facts) == ("A", [(30, 43), (29, 43), (28, 43), (27, 43)])
    assert report["notes"] == ["Not failed, so left out of the life model: 1 test (running)."]


def test_mixed_materials_are_remarked_on_and_one_can_be_picked(cli, listed):
    Path(listed).write_text(Path(listed).read_text().replace("A4.csv,A", "A4.csv,B"))
    assert '--only "material=A"' in said(cli("fit", "life", listed, "--json").json())
    assert names(cli("fit", "life", listed, "--only", "Material=b", "--json").json()) == ["A4"]


def test_a_curve_that_does_not_look_like_a_failure_is_named_and_can_be_taken_out_again(cli, curves):
    report = cli("fit", "life", curves[0], "running.csv", "--out", "m.json", "--json").json()
    assert "running is taken as a failure, but does not look like one" in said(report)
    assert "fewer than 3" in said(report)
    assert report["residual_sd"] is None
    assert cli("fit", "life", "m.json", "--without", "running", "--out", "m.json").code == 0
    assert [failure.name for failure in load_life_model("m.json").failures] == ["A1"]


def test_a_stored_test_is_added_with_one_command_and_only_once(cli, curves):
    cli("fit", "life", *curves[:3], "--out", "m.json", "--name", "mortar")
    assert cli("import", "A4.csv", "--data", "data", "--name", "T-17", "--stress", "27 MPa").code == 0
    add = ("fit", "life", "T-17", "--data", "data", "--add-to", "m.json", "--json")
    assert cli(*add).json()["notes"] == ["Added: 1 test (T-17)."]
    assert cli(*add).json()["notes"] == ["Given before, so counted once: 1 test (T-17)."]
    model = load_life_model("m.json")
    assert (model.name, len(model.failures), model.failures[-1].stress_MPa) == ("mortar", 4, 27)
    assert model.failures[-1].life_s == pytest.approx(3e6, rel=0.005)
    assert not list(Path().glob("m.old*"))


def test_a_stored_test_that_did_not_fail_teaches_nothing(cli, curves):
    cli("import", "running.csv", "--data", "data", "--running")
    outcome = cli("fit", "life", "running", "--data", "data", "--out", "m.json")
    assert (outcome.code, Path("m.json").exists()) == (2, False)
    assert "no failure to learn from. Not failed" in outcome.err


def test_an_addition_in_the_wrong_unit_is_remarked_on(cli, curves):
    cli("fit", "life", *curves, "--out", "m.json")
    write_curve(Path("percent.csv"), Specimen(500, "voight", creep=1, severity=2))
    assert "Far off" in said(cli("fit", "life", "percent.csv", "--add-to", "m.json", "--json").json())


def test_a_simulated_model_stays_marked(cli, curves):
    cli("fit", "life", curves[0], "--simulated", "--out", "m.json")
    assert cli("fit", "life", curves[1], "--add-to", "m.json", "--json").json()["simulated"]


def test_saving_over_a_model_loses_none_of_its_failures(cli, curves):
    for curve in curves[:3]:
        outcome = cli("fit", "life", curve, "--out", "m.json")
    assert "kept as m.old2.json" in outcome.err
    kept = [load_life_model(name).failures[0].name for name in ("m.old1.json", "m.old2.json", "m.json")]
    assert kept == ["A1", "A2", "A3"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "A2.csv"], "is not a life model, so it was left alone"),
        (["--out", "."], "is not a life model, so it was left alone"),
        (["--out", "nowhere/m.json"], "cannot write the life model"),
        (["--add-to", "m.json"], "cannot read the life model"),
        (["--without", "a1"], 'no test is named "a1". The nearest names are: A1'),
        (["--without", "A1"], "no failure to learn from"),
        (["--only", "mortar"], "write it as COLUMN=VALUE"),
        (["--only", "mortar=A"], 'no column "mortar"'),
        (["--out", "m.json", "--plot", "fit.bmp"], "must end in .png"),
    ],
)
def test_a_mistake_is_named_and_changes_no_file(cli, curves, words, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = cli("fit", "life", "A1.csv", *words)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_gel_table_gives_the_reference_fit(cli, shared, tmp_path):
    table, out = shared / "files/gel-life-table.txt", tmp_path / "gel.json"
    report = cli("fit", "life", table, "--life-column", 4, "--rate-column", 7, "--out", out, "--json").json()
    fitted = report["intercept"], report["slope"], report["r_squared"]
    assert fitted == pytest.approx((-0.92255, -0.97040, 0.9848), abs=5e-5)
    relation = load_life_model(out).monkman_grant
    assert (relation.life_s(1e-5), *relation.band(1e-5)) == pytest.approx((28270, 13986, 57145), rel=1e-4)


def test_the_titanium_table_is_said_to_be_poor(cli, shared):
    report = cli("fit", "life", shared / "files/titanium-life-table.xlsx", "--json").json()
    assert report["failures"] == 148
    assert "Taken as failed, for want of a column `failed`: 148 tests" in said(report)
    for remark in ("minimum rate: 29 tests", "fit is poor (R² = 0.42)", "check their units: 20 tests"):
        assert remark in said(report)
