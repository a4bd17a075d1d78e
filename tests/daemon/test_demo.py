import socket
import time

import numpy as np
import pytest

from creepwatch.daemon.simulation import Simulation
from creepwatch.demo.bench import AnchorBench
from creepwatch.demo.demo import ANCHOR_RIG, Demo, Services
from creepwatch.errors import CreepwatchError
from creepwatch.store.reader import StoreReader
from daq.clock import ManualClock
from tests.alerts.smtp_server import SmtpServer
from tests.daemon.processes import PATIENCE_S, creepwatch, status, wait_for
from tests.mirror.compare import differences
from tests.servers import InfluxDB


def anchor_under_load(data, seconds):
    rigs = {rig["name"]: rig for rig in (status(data) or {"rigs": []})["rigs"]}
    test = rigs.get("anchor-1", {}).get("test")
    return test if test and (test["under_load_s"] or 0) >= seconds else None


def test_the_demo_survives_a_kill_and_warns_before_its_anchor_fails(tmp_path, cli):
    data, log = tmp_path / "data", tmp_path / "log"
    with InfluxDB(tmp_path / "influx") as influx, SmtpServer() as smtp:
        demo = ["demo", "--data", data, "--port", 0, "--influx", influx.url, "--exit"]
        demo += ["--smtp", f"{smtp.host}:{smtp.port}"]
        with creepwatch(*demo, log=log) as first:
            before = wait_for(lambda: anchor_under_load(data, 5))
            first.kill()
            killed_at = time.time()
        with creepwatch(*demo, log=log) as second:
            assert second.wait(PATIENCE_S) == 0, log.read_text("utf-8")

        with StoreReader(data) as reader:
            test = reader.test(before["id"])
            records, events = reader.records(test), reader.events(test)
        assert (test.time_zero, test.state) == (before["time_zero"], "failed")
        assert 40 <= test.failed_at - test.time_zero <= 60
        # Its records are a second apart, and the kill may cost one more.
        assert records.time[records.time <= killed_at].max() >= killed_at - 2
        assert np.diff(records.time).min() > 0
        assert [event.kind for event in events].count("gap") == 1

        *warnings, failed = smtp.received
        assert sorted(mail.kind for mail in warnings) == ["failure_soon", "tertiary_onset"]
        assert warnings[0].accepted_at <= test.failed_at - 3
        assert failed.kind == "failed"
        assert all("anchor-1" in mail.subject and mail.pictures for mail in smtp.received)

        query = f"SELECT failure_s, mg_failure_s FROM forecast WHERE test = '{test.name}' AND t_s < 40"
        latest = influx.query(query)[-1]
        assert latest["failure_s"] == pytest.approx(test.failed_at - test.time_zero, rel=0.1)
        assert latest["mg_failure_s"] > 0
        assert differences(influx, data, "demo") == []
    assert cli("verify", "--data", data).code == 0
    assert "Traceback" not in log.read_text("utf-8")


@pytest.fixture
def short_past(monkeypatch):
    monkeypatch.setattr("creepwatch.demo.history.LEVER_AGE_S", 60.0)
    monkeypatch.setattr("creepwatch.demo.specimens._EARLIER_LOAD_LEVELS", (0.9,))
    monkeypatch.setattr("creepwatch.demo.history.add_finished_anchors", lambda *_: None)


def test_a_demo_that_was_stopped_before_loading_loads_its_anchor_anew(tmp_path, short_past):
    clock, states = ManualClock(), []
    for seconds in (1, 4):
        with Demo(tmp_path, clock) as demo, Simulation(demo.lab, clock) as simulation:
            demo.load_anchor(simulation.runtime, simulation.run_for)
            simulation.run_for(seconds)
            states.append(simulation.runtime.station.rig(ANCHOR_RIG).last_test.state)
        clock.advance(100)
    assert states == ["armed", "loading"]


def test_a_demo_whose_servers_never_answer_ends_with_their_names(tmp_path, short_past):
    clock = ManualClock()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        host, port = deaf.getsockname()
        services = Services(0, f"http://{host}:{port}", (host, port))
        with Demo(tmp_path, clock, services) as demo, Simulation(demo.lab, clock) as simulation:
            runtime = simulation.runtime
            demo.load_anchor(runtime, simulation.run_for)
            simulation.run_for(8)
            clock.advance(60)
            simulation.run_for(30, until=lambda: runtime.station.rig(ANCHOR_RIG).last_test.ended_at)
            assert not demo.is_over(runtime)
            clock.advance(119)
            assert not demo.is_over(runtime)
            clock.advance(2)
            with pytest.raises(CreepwatchError, match=r"(?s)The mail server .*InfluxDB .*--data"):
                demo.is_over(runtime)


@pytest.mark.parametrize("option", ["--influx", "--smtp"])
def test_the_demo_names_the_option_with_a_bad_address(cli, tmp_path, option):
    outcome = cli("demo", "--data", tmp_path / "data", "--port", 0, option, "nonsense")
    assert (outcome.code, outcome.err.startswith(f"Error: {option}")) == (2, True)


def test_the_demo_keeps_out_of_a_real_store(lab, tmp_path):
    lab.add(AnchorBench(lab.clock))
    lab.start()
    lab.stop()
    with creepwatch("demo", "--data", lab.data, "--port", 0, log=tmp_path / "log") as demo:
        assert demo.wait(PATIENCE_S) == 2
    assert "not a demo's" in (tmp_path / "log").read_text("utf-8")
