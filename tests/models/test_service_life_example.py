"""Runs the commands of docs/service-life.md, and finds each line that it shows in their output."""

import re
import shlex
from pathlib import Path

from tests.models.simulated import TRUE_50_YEAR_MPA

PAGE = (Path(__file__).parents[2] / "docs/service-life.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_the_commands_print_what_the_page_shows(cli, quickly, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("series.csv").write_text(*blocks("csv"), encoding="utf-8")
    for block in blocks("console"):
        command, *shown = block.splitlines()
        outcome = cli(*shlex.split(command.removeprefix("$ creepwatch")))
        assert outcome.code == 0, outcome.err
        printed = [line.split() for line in outcome.out.splitlines()]
        assert [line for line in shown if line != "..." and line.split() not in printed] == []
    assert Path("service-life.png").read_bytes().startswith(b"\x89PNG")


def test_the_truth_is_as_the_page_says():
    assert f"lasts 50 years at {TRUE_50_YEAR_MPA:.2f} MPa" in PAGE
