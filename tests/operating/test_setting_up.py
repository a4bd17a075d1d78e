import json
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from creepwatch.cli.app import build_app
from creepwatch.cli.overview import MODULES
from creepwatch.config.load import load_lab
from creepwatch.demo.bench import LeverBench
from daq.clock import SystemClock
from daq.emulators.signal import constant
from tests.alerts.smtp_server import SmtpServer


def write_lab(cli, bench, *edits):
    """The starter file, with the bench's ports put in as a technician would."""
    cli("init")
    path = Path("lab.toml")
    text = path.read_text("utf-8")
    for name, line in (("lvdts", bench.lvdt_line), ("keller", bench.keller_line)):
        text = text.replace(load_lab(path).instruments[name].settings.port, line.port)
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    path.write_text(text, "utf-8")


@pytest.mark.parametrize(("rig", "name"), [("anchor", "anchor-1"), ("lever", "lever-1")])
def test_init_writes_a_valid_file_and_never_overwrites(cli, tmp_path, rig, name):
    path = tmp_path / "new" / "mine.toml"
    assert cli("init", path, "--rig", rig).code == 0
    assert list(load_lab(path).rigs) == [name]
    path.write_text("mine")
    assert (cli("init", path).code, path.read_text()) == (2, "mine")


def test_check_reads_every_sensor_with_the_stored_zero_and_leaves_the_store_alone(idle_lab, cli):
    write_lab(cli, idle_lab.bench)
    values = [channel["value"] for channel in cli("check", "--json").json()["channels"]]
    assert values == pytest.approx([2.9, 3.2, 43, 0], abs=0.1)
    assert not idle_lab.data.exists()

    idle_lab.start()
    idle_lab.operations.sensors.zero("anchor-1", "technician")
    assert "does not answer yet" in cli("check").err
    idle_lab.stop()
    assert cli("check", "--json").json()["channels"][0]["value"] == pytest.approx(0, abs=0.01)


def test_check_names_each_sensor_that_cannot_be_read_and_volts_taken_for_millimetres(idle_lab, cli):
    write_lab(cli, idle_lab.bench, ("scale = [[-10, 0], [10, 20]]", ""))
    idle_lab.bench.lvdts.signals[0] = constant(5)
    idle_lab.bench.lvdts.signals[1] = constant(9.9)
    idle_lab.bench.keller_line.unplug()
    outcome = cli("check")
    assert outcome.code == 1
    assert "lvdt_right: out of range" in outcome.out
    assert "keller: cannot open" in outcome.out
    assert [line for line in outcome.err.splitlines() if "has no scale" in line and "lvdt_left" in line]
    assert outcome.err.count("has no scale") == 1


def test_check_asks_a_running_daemon_and_sends_nothing_on_its_ports(lab, cli):
    write_lab(cli, lab.bench)
    lab.bench.lvdt_line.requests.clear()
    result = cli("check", "--json").json()
    assert (result["ok"], result["read_by_daemon"]) == (True, True)
    assert not lab.bench.lvdt_line.requests


def test_ports_lists_an_ni_servers_modules(cli):
    with LeverBench(SystemClock()) as bench:
        assert "cDAQ1Mod1  NI 9235" in cli("ports", "--grpc", bench.server.address).out
    assert "--grpc" in cli("ports", "--grpc", "no port").err


def test_the_mail_test_says_for_each_recipient_whether_it_arrived(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("init")
    with Path("lab.toml").open("a") as file:
        file.write('[[alerts.recipients]]\naddress = "lab@example.org"\n')
    outcome = cli("alerts", "test")
    assert (outcome.code, "no [mail] table" in outcome.out) == (1, True)
    with SmtpServer() as server:
        with Path("lab.toml").open("a") as file:
            file.write(f'[mail]\nhost = "127.0.0.1"\nport = {server.port}\nsecurity = "none"\n')
            file.write('sender = "creepwatch@example.org"\n')
        outcome = cli("alerts", "test")
        assert (outcome.code, outcome.out) == (0, "lab@example.org: accepted\n")
        assert len(server.received) == 1


def test_no_daemon_is_said_plainly_also_after_one_was_killed(lab, cli, tmp_path, monkeypatch):
    other = tmp_path / "other"
    monkeypatch.setenv("CREEPWATCH_DATA", str(other))
    assert f"No daemon is running on {other}" in cli("status").err
    other.mkdir()
    contact = json.loads((lab.data / "daemon.json").read_text())
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        # Nobody has the dead daemon's port, or another station's daemon has.
        for left_behind in ({"url": f"http://127.0.0.1:{deaf.getsockname()[1]}"}, {"token": "another"}):
            (other / "daemon.json").write_text(json.dumps(contact | left_behind))
            for command in (["status"], ["zero", "anchor-1"]):
                outcome = cli(*command)
                assert (outcome.code, "No daemon is running" in outcome.err) == (2, True)
    assert cli("page", "--data", lab.data).out == f"{contact['page_url']}/#token={contact['token']}\n"


def test_status_imports_nothing_heavy(lab):
    command = [sys.executable, "-X", "importtime", "-m", "creepwatch", "status"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "anchor-1" in result.stdout
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pydantic", "pint", "fastapi", "scipy", "rich"}


def test_the_help_lists_every_command_of_every_module(cli):
    listed = re.findall(r"(?m)^  ([a-z][a-z-]+)  ", cli("--help").out)
    one_of_each_module = {module: name for name, module in MODULES.items()}
    found = {
        name: module
        for module, some_name in one_of_each_module.items()
        for name in typer.main.get_command(build_app(some_name)).commands
    }
    assert (found, listed) == (MODULES, list(MODULES))


def test_a_commands_help_has_its_sections_and_a_slip_gets_a_hint(cli):
    assert re.search(r"The load \(give one\):\n  --load FORCE ", cli("arm", "-h").out)
    slip = cli("stauts")
    assert (slip.code, 'Did you mean "status"?' in slip.err) == (2, True)
