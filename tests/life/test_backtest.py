import json
import shutil
import sys
from pathlib import Path

import pytest

from analysis.life.interval import Interval
from creepwatch.backtest import Backtest, Trial


def test_it_gives_what_replay_gives_with_a_model_of_the_others(cli, curves, listed):
    report = cli("backtest", listed, "--json", "--plot", "b.png").json()
    assert (report["failures"], report["warned"], report["warned_soon"]) == (4, 4, 4)
    assert report["not_failed"] == [{"name": "running", "alerts": None}]
    assert Path("b.png").read_bytes().startswith(b"\x89PNG")

    cli("fit", "life", *curves[:3], "--out", "m.json")
    lines = [
        json.loads(line) for line in cli("replay", "A4.csv", "--model", "m.json", "--json").out.splitlines()
    ]
    tested = report["tests"][3]
    seen = [line for line in lines if line["t_s"] <= 0.75 * tested["life_s"]][-1]
    assert tested["error_at_75"] == pytest.approx(seen["failure_s"] / tested["life_s"] - 1)
    soon = next(line for line in lines if "failure_soon" in line["alerts"])
    assert tested["failure_soon_notice_s"] == pytest.approx(tested["life_s"] - soon["t_s"])


def test_a_test_never_forecasts_itself_through_a_copy_or_a_model(cli, curves):
    shutil.copy("A1.csv", "copy.csv")
    cli("fit", "life", *curves[:2], "--out", "m.json")
    plain, padded = (
        cli("backtest", *files, "--json").json() for files in (curves[:2], ["m.json", "A1.csv", "copy.csv"])
    )
    assert padded["tests"] == plain["tests"][:1]
    assert "fewer than 3 others" in plain["notes"][-1]


def test_a_terminal_gets_a_progress_bar_and_the_table(cli, curves, monkeypatch):
    monkeypatch.setattr("creepwatch.cli.progress._SLOW_S", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    outcome = cli("backtest", *curves[:2])
    assert "Replaying" in outcome.err
    assert all(word in outcome.out for word in ("A1", "A2", "Monkman-Grant"))


def test_a_table_alone_cannot_be_replayed(cli, tmp_path):
    (tmp_path / "lives.csv").write_text("minimum creep rate [1/s],life [s]\n1e-7,1e5\n1e-6,1e4\n")
    outcome = cli("backtest", tmp_path / "lives.csv")
    assert outcome.code == 2
    assert "replays curves that end in failure" in outcome.err


def test_the_accuracy_is_that_of_the_last_forecast_before_each_age():
    def trial(*forecasts):
        keys = "t_s", "failure_lo_s", "failure_s", "failure_hi_s"
        return Trial("", 100, [dict(zip(keys, each, strict=True)) | {"alerts": []} for each in forecasts])

    trials = [trial((40, 80, 110, 120), (51, 99, 100, 101)), trial((50, 60, 70, 80)), trial((60, 61, 62, 63))]
    assert trials[0].at(0.5).forecast == Interval(80, 110, 120)
    found = Backtest(trials, []).accuracy(0.5)
    assert (found.forecasts, found.held, found.median_error, found.median_width) == pytest.approx(
        (2, 0.5, 0.2, 0.3)
    )
