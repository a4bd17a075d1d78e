"""Runs docs/tutorial.md: each command in order, against a real daemon on emulators, in real time."""

import re
import shlex
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from creepwatch.store.reader import StoreReader

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"
# These change nothing, so they are repeated until the rig has got as far as the tutorial shows.
LOOKS = (["status"], ["check"], ["tests"], ["alerts", "list"])
PATIENCE_S = 90
NUMBER = r"[-+]?\d[\d.e-]*"


def steps():
    """Text to add to the lab file, or a command with the lines that the tutorial shows under it."""
    for kind, block in re.findall(r"```(console|toml)\n(.*?)```", TUTORIAL.read_text("utf-8"), re.DOTALL):
        if kind == "toml":
            yield block, None
        for part in block.split("$ creepwatch ")[1:]:
            command, *shown = part.splitlines()
            yield shlex.split(command), shown


def missing(shown, printed, exact):
    """The lines that were not printed. Unless `exact`, any number may stand for another."""
    printed = [" ".join(line.split()) for line in printed.splitlines()]

    def pattern(text):
        return (
            re.escape(text) if exact else NUMBER.join(map(re.escape, re.split(rf"(?<![\w-]){NUMBER}", text)))
        )

    patterns = {line: ".*".join(map(pattern, " ".join(line.split()).split("..."))) for line in shown}
    return [line for line in shown if not any(re.fullmatch(patterns[line], each) for each in printed)]


def start_daemon(arguments, running):
    with Path("lab.toml").open("a") as file:
        file.write("\n[web]\nport = 0\n")
    with Path("daemon.log").open("w") as log:
        daemon = subprocess.Popen([sys.executable, "-m", "creepwatch", *arguments], stderr=log)
    running.enter_context(daemon)
    running.callback(daemon.terminate)
    deadline = time.monotonic() + PATIENCE_S
    while not Path("data/daemon.json").exists():
        assert daemon.poll() is None, Path("daemon.log").read_text()
        assert time.monotonic() < deadline
        time.sleep(0.05)


def type_in(cli, arguments, shown):
    looks = arguments in LOOKS
    deadline = time.monotonic() + PATIENCE_S * looks
    while True:
        outcome = cli(*arguments)
        lacking = missing(shown, outcome.out + outcome.err, exact=not looks and arguments[0] != "log")
        if not lacking or time.monotonic() > deadline:
            break
        time.sleep(0.2)
    assert not lacking, f"creepwatch {shlex.join(arguments)} gave\n{outcome.out}{outcome.err}"
    assert outcome.code == (2 if any(line.startswith("Error") for line in shown) else 0), outcome.err


def test_the_tutorial_does_what_it_shows(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with ExitStack() as running:
        for step, shown in steps():
            if shown is None:
                with Path("lab.toml").open("a", encoding="utf-8") as file:
                    file.write(step)
            elif step == ["emulate", "run"]:
                start_daemon(step, running)
            else:
                type_in(cli, step, shown)

    assert "Traceback" not in Path("daemon.log").read_text()
    assert cli("verify").code == 0
    assert "emulated lab" in cli("run").err
    with StoreReader("data") as reader:
        first, lever, second = reader.tests()
        records = reader.records(first)
    assert (first.residual_capacity_N, first.setup.simulated) == (142_000, True)
    assert 0.9 * 102_050 / 2 < first.ramp_rate_N_per_s < 1.1 * 102_050 / 2
    held = records[(records.time > first.time_zero) & (records.time < first.unloaded_at)]
    # The LVDT was moved by 2.7 mm, and a rig was added.
    assert np.abs(np.diff(held.column("displacement_mm"))).max() < 0.1
    assert lever.specimen.weight_kg == 11.2
    assert second.failed_at > second.time_zero
    assert list(Path("data/mail").glob("*failed*.eml"))
