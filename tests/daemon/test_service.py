import re
import signal
import socket
import sys
import time
import uuid
from types import SimpleNamespace

import pytest

from creepwatch.daemon import process
from creepwatch.daemon.runtime import STALLED_AFTER_S
from creepwatch.demo.bench import AnchorBench
from creepwatch.shipped import shipped_folder
from creepwatch.store.reader import StoreReader
from daq.clock import SystemClock
from tests.alerts.web_service import web_service
from tests.daemon.processes import PATIENCE_S, creepwatch, status, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="systemd is for Linux")


@pytest.fixture
def systemd(monkeypatch):
    name = f"creepwatch-test-{uuid.uuid4()}"
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
    monkeypatch.setenv("WATCHDOG_USEC", "800000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"\0{name}")
        listener.settimeout(PATIENCE_S)
        yield listener


def test_a_service_reports_ready_feeds_the_watchdog_reloads_and_stops_cleanly(tmp_path, systemd):
    lab_file, data, log = tmp_path / "lab.toml", tmp_path / "data", tmp_path / "log"
    credentials = tmp_path / "credentials"
    with AnchorBench(SystemClock()) as bench, web_service() as monitor:
        credentials.mkdir()
        (credentials / "heartbeat").write_text(f"http://{monitor.place}\n", "utf-8")

        def heard(start):
            while not (message := systemd.recv(8192).decode()).startswith(start):
                pass
            return message

        # The KELLER's port and the database are dead, which must not starve the watchdog.
        ports = iter([bench.lvdt_line.port, tmp_path / "no-port"])
        example = (shipped_folder("config") / "anchor-rig.toml").read_text("utf-8")
        text = re.sub(r'port = "/dev[^"]*"', lambda _: f'port = "{next(ports)}"', example)
        text = text.replace("[alerts]\n", '[alerts]\nheartbeat_url = { file = "heartbeat" }\n')
        with socket.socket() as dead:
            dead.bind(("127.0.0.1", 0))
            text += f'[web]\nport = 0\n[influxdb]\nurl = "http://127.0.0.1:{dead.getsockname()[1]}"\n'
            lab_file.write_text(text, "utf-8")
            environment = {"CREDENTIALS_DIRECTORY": str(credentials), "no_proxy": "127.0.0.1"}
            with creepwatch("run", lab_file, log=log, **environment) as daemon:
                heard("READY=1")
                wait_for(lambda: status(data)["health"]["mirror_error"])
                assert [heard("WATCHDOG") for _ in range(3)] == ["WATCHDOG=1"] * 3
                assert monitor.asked.wait(PATIENCE_S)

                with creepwatch("run", lab_file, log=tmp_path / "second", **environment) as second:
                    assert second.wait(PATIENCE_S) == 2
                assert "already running" in (tmp_path / "second").read_text("utf-8")

                for content, outcome in (
                    (f"{text}\n[alert]", "refused"),
                    (text.replace("anchor-1", "new"), "1 rig"),
                ):
                    lab_file.write_text(content, "utf-8")
                    daemon.send_signal(signal.SIGHUP)
                    heard("RELOADING=1")
                    assert outcome in heard("READY=1")
                assert [rig["name"] for rig in status(data)["rigs"]] == ["new"]

                stopped_at = time.time()
                daemon.terminate()
                heard("STOPPING=1")
                assert daemon.wait(PATIENCE_S) == 0
    with StoreReader(data) as reader:
        assert [event.kind for event in reader.events_after(0)].count("reloaded") == 2
        assert reader.bookmark("clock")["last_seen"] > stopped_at  # the last thing that is flushed
    assert "Traceback" not in log.read_text("utf-8")


def test_acquisition_that_stalls_gets_no_watchdog_and_no_heartbeat(lab, systemd, monkeypatch):
    def sent_in_one_look():
        monitor.requests.clear()
        next(job for job in lab.runtime.jobs if job.name == "heartbeat").run()
        process.attend(lab.runtime, SimpleNamespace(stop=False, reload=False), iter([False, True]).__next__)
        told = iter(lambda: systemd.recv(8192), b"STOPPING=1")
        return list(told).count(b"WATCHDOG=1"), len(monitor.requests)

    monkeypatch.setattr(process, "LOOK_EVERY_S", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with web_service() as monitor:
        monkeypatch.setenv("HEARTBEAT", f"http://{monitor.place}")
        lab.add(AnchorBench(lab.clock))
        lab.start({"alerts": {"heartbeat_url": {"env": "HEARTBEAT"}, "heartbeat_every": "1 s"}})
        assert sent_in_one_look() == (1, 1)
        lab.clock.advance(STALLED_AFTER_S)
        assert sent_in_one_look() == (0, 0)
