import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="systemd is for Linux")


def run_tool(name, *arguments):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    return subprocess.run([name, *arguments], capture_output=True, text=True, check=False)


def settings(folder):
    lines = (folder / "creepwatch.service").read_text(encoding="utf-8").splitlines()
    return dict(line.split("=", 1) for line in lines if "=" in line and not line.startswith("#"))


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Pretend to be run through a link to a script in this folder, as pipx has it."""

    def at(folder):
        script = tmp_path / folder / "creepwatch"
        script.parent.mkdir()
        script.touch(0o755)
        (tmp_path / "creepwatch").symlink_to(script)
        monkeypatch.setattr(sys, "argv", [str(tmp_path / "creepwatch")])

    return at


def test_systemd_finds_no_fault_and_finds_the_program(cli, tmp_path, install):
    install("100% lab tools")
    assert cli("write-systemd", tmp_path / "out").code == 0
    expected = f'"{tmp_path}/100%% lab tools/creepwatch" run /etc/creepwatch/lab.toml'
    assert settings(tmp_path / "out")["ExecStart"] == expected
    verdict = run_tool("systemd-analyze", "verify", tmp_path / "out/creepwatch.service")
    # A misspelt key is only a remark, and remarks on the machine's other units are not our concern.
    assert verdict.returncode == 0, verdict.stderr
    assert "creepwatch" not in verdict.stderr


def test_the_user_is_made_with_serial_access(cli, tmp_path):
    cli("write-systemd", tmp_path)
    (tmp_path / "root/etc").mkdir(parents=True)
    plan = run_tool(
        "systemd-sysusers", "--dry-run", "--root", tmp_path / "root", tmp_path / "creepwatch.sysusers"
    )
    assert plan.returncode == 0, plan.stderr
    assert "user 'creepwatch'" in plan.stderr
    assert "dialout" in plan.stderr


def test_the_unit_restarts_without_limit_and_leaves_devices_open(cli, tmp_path):
    cli("write-systemd", tmp_path)
    unit = settings(tmp_path)
    assert (unit["Type"], unit["Restart"], unit["StartLimitIntervalSec"]) == ("notify", "always", "0")
    assert not unit.keys() & {"PrivateDevices", "DeviceAllow", "DevicePolicy", "ProtectClock", "PrivateUsers"}


def test_without_a_script_the_unit_runs_this_python(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["__main__.py"])
    cli("write-systemd", tmp_path)
    assert settings(tmp_path)["ExecStart"].replace('"', "").startswith(f"{sys.executable} -m creepwatch run ")


def test_an_edited_file_is_kept_unless_forced(cli, tmp_path):
    assert cli("write-systemd", tmp_path).code == cli("write-systemd", tmp_path).code == 0
    (tmp_path / "creepwatch.service").write_text("Mine=yes", encoding="utf-8")
    refusal = cli("write-systemd", tmp_path)
    assert (refusal.code, settings(tmp_path)) == (2, {"Mine": "yes"})
    assert "--force" in refusal.err
    assert cli("write-systemd", tmp_path, "--force").code == 0
    assert "Mine" not in settings(tmp_path)


def test_a_path_that_systemd_cannot_run_is_refused(cli, tmp_path, install):
    install("lab's tools")
    refusal = cli("write-systemd", tmp_path / "out")
    assert refusal.code == 2
    assert "/opt/creepwatch" in refusal.err
    assert not (tmp_path / "out").exists()
