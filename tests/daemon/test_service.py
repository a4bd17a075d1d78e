import re
import signal
import socket
import sys
import uuid

import pytest

from creepwatch.daemon.runtime import STALLED_AFTER_S
from creepwatch.demo.bench import AnchorBench
from creepwatch.shipped import shipped_folder
from creepwatch.store.reader import StoreReader
from daq.clock import SystemClock
from tests.daemon.processes import PATIENCE_S, creepwatch, status, wait_for


@pytest.mark.skipif(sys.platform != "linux", reason="systemd is for Linux")
def test_a_service_reports_ready_feeds_the_watchdog_reloads_and_stops_cleanly(tmp_path):
    lab_file, data, log = tmp_path / "lab.toml", tmp_path / "data", tmp_path / "log"
    name = f"creepwatch-test-{uuid.uuid4()}"
    with AnchorBench(SystemClock()) as bench, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        systemd.settimeout(PATIENCE_S)

        def heard(start):
            while not (message := systemd.recv(8192).decode()).startswith(start):
                pass
            return message

        # The KELLER's port and the database are dead, which must not starve the watchdog.
        ports = iter([bench.lvdt_line.port, tmp_path / "no-port"])
        example = (shipped_folder("config") / "anchor-rig.toml").read_text("utf-8")
        text = re.sub(r'port = "/dev[^"]*"', lambda _: f'port = "{next(ports)}"', example)
        with socket.socket() as dead:
            dead.bind(("127.0.0.1", 0))
            text += f'[web]\nport = 0\n[influxdb]\nurl = "http://127.0.0.1:{dead.getsockname()[1]}"\n'
            lab_file.write_text(text, "utf-8")
            with creepwatch(
                "run", lab_file, log=log, NOTIFY_SOCKET=f"@{name}", WATCHDOG_USEC="800000"
            ) as daemon:
                heard("READY=1")
                wait_for(lambda: status(data)["health"]["mirror_error"])
                assert [heard("WATCHDOG") for _ in range(3)] == ["WATCHDOG=1"] * 3

                with creepwatch("run", lab_file, log=tmp_path / "second") as second:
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

                daemon.terminate()
                heard("STOPPING=1")
                assert daemon.wait(PATIENCE_S) == 0
    with StoreReader(data) as reader:
        assert [event.kind for event in reader.events_after(0)].count("reloaded") == 2
    assert "Traceback" not in log.read_text("utf-8")


def test_acquisition_that_stalls_is_no_longer_vouched_for(lab):
    lab.add(AnchorBench(lab.clock))
    lab.start()
    assert lab.runtime.is_acquiring
    lab.clock.advance(STALLED_AFTER_S)
    assert not lab.runtime.is_acquiring
