"""`analyze` with hindsight, and the two commands as their user runs them."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from analysis.errors import AnalysisError
from analysis.hindsight import CleanCurve, analyze, rate_curve
from tests.analysis.curves import DAY, anchor, broken, disturbed, epoxy, with_stress

PNG = b"\x89PNG"


def small_anchor(**shape):
    return anchor(10 * DAY, 1, t_s=np.linspace(0, 10 * DAY, 200), **shape)


def test_the_two_lines_cross_where_a_curve_of_two_lines_bends():
    t_s = np.linspace(0, 1000, 2001)
    found = analyze(t_s, 0.005 + 1e-6 * t_s + 1e-4 * np.maximum(t_s - 900, 0), failed=True)
    assert found.failure_s == 1000
    assert found.failure_intersection_s == pytest.approx(900, abs=2)
    assert found.min_rate_per_s == pytest.approx(1e-6, rel=0.01)


def test_the_drop_of_the_load_is_the_other_failure_time():
    curve = broken(with_stress(small_anchor(), np.random.default_rng(0)), every_s=1, collapse_after=2)
    found = analyze(*curve.columns)
    assert (found.failed, found.in_doubt) == (True, False)
    assert found.failure_load_drop_s == 10 * DAY + 3
    assert 7 * DAY < found.onset_s < found.failure_intersection_s < found.failure_s


@pytest.mark.parametrize("left", [0, 1], ids=["fallen off", "standing"])
def test_dead_readings_after_the_rupture_are_no_part_of_the_life(left):
    hours = np.linspace(0, 99.9, 600)
    strain = 0.002 + 0.001 * hours**0.3 - 0.003 * np.log(1 - hours / 100)
    found = analyze(
        3600 * np.r_[hours, 100.1 + np.arange(200) / 6], np.r_[strain, np.full(200, left * strain[-1])]
    )
    assert found.failure_s == pytest.approx(3600 * 99.9)


@pytest.mark.parametrize("days", [1, 2])
def test_a_steep_end_is_not_taken_for_a_daily_wave(days):
    curve = anchor(days * DAY, shape="singular", noise=2e-6, t_s=np.linspace(0, days * DAY, 600))
    assert analyze(*curve.columns).min_rate_per_s == pytest.approx(curve.true_rates()[1].min(), rel=0.05)


def test_a_sudden_break_has_no_onset():
    found = analyze(*broken(small_anchor(tertiary_from=1)).columns)
    assert (found.failed, found.onset_s) == (True, None)


def test_a_break_in_the_very_first_records_is_refused_with_the_cause():
    with pytest.raises(AnalysisError, match="first records"):
        analyze([1, 1, 1, 2, 2, 3, 4, 4, 4, 4], np.r_[0.01, 0.03 + 1e-5 * np.arange(9)])


def test_repeated_times_give_no_infinite_rate():
    curve = CleanCurve(np.repeat(np.arange(12.0), 6), 1e-5 * np.arange(72), np.ones(72))
    assert np.isfinite(rate_curve(curve)).all()


@pytest.mark.parametrize("nuisance", ["daily_wave", "spikes", "reseating", "load_step", "unloading"])
def test_epoxy_has_not_failed(nuisance):
    found = analyze(*disturbed(epoxy(2), nuisance).columns)
    assert (found.failed, found.failure_s, found.onset_s) == (False, None, None)


def test_a_spike_in_the_last_record_is_no_certain_failure():
    curve = small_anchor(tertiary_from=1)
    assert not analyze(*curve.plus(0.002 * (curve.t_s == curve.t_s[-1])).columns).failed


def test_no_measured_survivor_has_failed_and_the_superalloy_has(shared):
    with (shared / "curves" / "index.csv").open() as index:
        rows = [row for row in csv.DictReader(index) if row["family"] in ("survivors", "cmsx6")]
    assert rows
    for row in rows:
        table = np.loadtxt(shared / "curves" / row["file"], delimiter=",", skiprows=1)
        assert analyze(*table.T).failed == (row["failed"] == "yes"), row["file"]


def test_replay_without_a_model_says_that_monkman_grant_needs_one(cli, tmp_path):
    outcome = cli("replay", small_anchor().write(tmp_path / "a.csv"), "--plot", tmp_path / "a.png")
    assert "tertiary_onset" in outcome.out
    assert outcome.out.count("Monkman-Grant needs a life model") == 1
    assert (tmp_path / "a.png").read_bytes().startswith(PNG)


def test_the_keys_of_replay_and_analyze_are_all_documented(cli, tmp_path, pytestconfig):
    path = small_anchor().write(tmp_path / "a.csv")
    line = json.loads(cli("replay", path, "--json").out.splitlines()[-1])
    found = cli("analyze", path, "--json", "--plot", tmp_path / "a.png").json()
    assert found["failed"]
    assert (tmp_path / "a.png").read_bytes().startswith(PNG)
    text = (pytestconfig.rootpath / "docs" / "method.md").read_text(encoding="utf-8")
    assert [key for key in (*line, *found) if f"`{key}`" not in text] == []


def test_the_user_settles_whether_a_test_failed(cli, tmp_path):
    quiet, steep = (
        small_anchor(tertiary_from=1).write(tmp_path / "q.csv"),
        small_anchor().write(tmp_path / "s.csv"),
    )
    assert "has not failed" in cli("analyze", quiet).out
    assert cli("analyze", quiet, "--failed", "--json").json()["failure_s"] == 10 * DAY
    assert cli("analyze", steep, "--running", "--json").json()["failure_s"] is None


@pytest.mark.parametrize("command", ["replay", "analyze"])
def test_a_flat_curve_is_no_trouble(cli, tmp_path, command):
    curve = small_anchor().rows(slice(20))
    path = replace(curve, strain=np.full(20, 0.001)).write(tmp_path / "flat.csv")
    assert cli(command, path, "--plot", tmp_path / "flat.svg").code == 0


@pytest.mark.parametrize(
    "option",
    [
        ("--warn-before", "-1 h"),
        ("--warn-fraction", 2),
        ("--failure-strain", 0),
        ("--disturbance-period", "3 mm"),
    ],
)
def test_a_bad_option_is_named(cli, tmp_path, option):
    outcome = cli("replay", small_anchor().write(tmp_path / "a.csv"), *option)
    assert (outcome.code, outcome.out) == (2, "")
    assert option[0] in outcome.err
