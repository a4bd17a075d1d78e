import os
import socket
import sys
import time
import uuid

import pytest

from creepwatch.service.notify import Notifier

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="systemd is for Linux")


@pytest.fixture(params=["path", "abstract"])
def systemd(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # The path of a socket may be only 107 bytes long.
    name = "notify" if request.param == "path" else f"@creepwatch-test-{uuid.uuid4()}"
    monkeypatch.setenv("NOTIFY_SOCKET", name)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(name.replace("@", "\0"))
        listener.settimeout(30)
        yield listener


@linux_only
def test_a_service_life_on_a_real_socket(systemd):
    notifier = Notifier()
    notifier.ready("2 rigs")
    notifier.watchdog()
    notifier.stopping()
    heard = [systemd.recv(8192) for _ in range(3)]
    assert heard == [b"READY=1\nSTATUS=2 rigs", b"WATCHDOG=1", b"STOPPING=1"]


@linux_only
def test_reloading_carries_the_monotonic_clock(systemd):
    before = time.clock_gettime_ns(time.CLOCK_MONOTONIC) // 1000
    Notifier().reloading()
    command, _, stamp = systemd.recv(8192).partition(b"\nMONOTONIC_USEC=")
    assert command == b"RELOADING=1"
    assert before <= int(stamp) <= time.clock_gettime_ns(time.CLOCK_MONOTONIC) // 1000


@linux_only
def test_a_status_is_one_line_that_systemd_will_take(systemd):
    Notifier().ready("A1\nSTOPPING=1\0" + "𝜀" * 5000)
    datagram = systemd.recv(65536)
    assert datagram.startswith(b"READY=1\nSTATUS=A1 STOPPING=1 ")
    assert len(datagram) < 4096


@linux_only
def test_a_missing_socket_is_logged_once(tmp_path, caplog):
    notifier = Notifier({"NOTIFY_SOCKET": str(tmp_path / "gone")})
    notifier.watchdog()
    notifier.watchdog()
    assert len(caplog.records) == 1


def test_without_systemd_it_keeps_quiet(caplog):
    Notifier({}).ready("2 rigs")
    assert not caplog.records


@pytest.mark.parametrize(
    ("limit", "ours", "period_s"),
    [
        ("120000000", None, 60),
        ("500000", True, 0.25),
        ("500000", False, None),
        ("0", None, None),
        ("", None, None),
    ],
)
def test_the_watchdog_is_fed_at_half_its_limit(limit, ours, period_s):
    environment = {"WATCHDOG_USEC": limit}
    if ours is not None:
        environment["WATCHDOG_PID"] = str(os.getpid() if ours else os.getpid() + 1)
    assert Notifier(environment).watchdog_period_s == period_s
