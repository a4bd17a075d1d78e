"""The mirror inside a whole station, with emulated instruments."""

import threading
import time

from creepwatch.config.load import build_lab
from creepwatch.config.rigs import SpecimenSettings
from creepwatch.daemon.daemon import Daemon
from creepwatch.demo.bench import AnchorBench, joined
from daq.clock import SystemClock
from tests.lab import QUIET, EmulatedLab, polling
from tests.mirror.compare import differences
from tests.servers import PATIENCE_S

RIG = "anchor-1"


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_recording_goes_on_while_the_server_hangs(bench, proxy, tmp_path):
    may_answer = threading.Event()
    proxy.fault = lambda request: may_answer.wait(3 * PATIENCE_S) and None
    influxdb = {"url": proxy.url, "database": bench.database, "timeout": "10 min"}
    with AnchorBench(SystemClock()) as anchor:
        lab = build_lab(joined(anchor.tables(), QUIET | {"influxdb": influxdb}), tmp_path / "lab.toml")
        with Daemon(lab) as daemon, daemon.runtime.store.reader() as reader:
            runtime = daemon.runtime
            try:
                wait_for(lambda: proxy.requests and runtime.station.rig(RIG).sensors.last_good_at)
                plan = runtime.operations.plan(RIG, SpecimenSettings())
                runtime.operations.arm(RIG, "A1", plan, "technician")
                anchor.loading.full_at = time.monotonic() + 2
                wait_for(lambda: len(reader.records(reader.test("A1"))) >= 3)
                runtime.operations.stop(RIG, "technician")
                assert runtime.store.commit()
                assert len(proxy.requests) == 1
            finally:
                may_answer.set()
            runtime.station.stop_polling()
            wait_for(lambda: runtime.store.commit() and not (runtime.mirror.sync() or runtime.mirror.backlog))
    assert differences(bench.influx, lab.station.data, lab.station.name, bench.database) == []


def test_steps_of_the_clock_and_a_boot_with_a_wrong_one(bench, tmp_path):
    def mismatches():
        lab.runtime.store.commit()
        while lab.runtime.mirror.sync():
            pass
        return differences(bench.influx, lab.data, lab.runtime.lab.station.name, bench.database)

    with EmulatedLab(tmp_path) as lab:
        anchor = lab.add(AnchorBench(lab.clock))
        lab.start(polling("1 s"), {"influxdb": {"url": bench.influx.url, "database": bench.database}})
        lab.arm(RIG)
        lab.load(anchor, 16)
        lab.run_for(20)
        for step_s in (3600, -3600):
            lab.clock.step_wall(step_s)
            lab.run_for(3)
            assert mismatches() == []

        lab.stop()
        lab.clock.step_wall(-86400)
        lab.restart(down_s=5)
        lab.run_for(3)
        assert mismatches() == []
        uncorrected = lab.stored()[1].time[-1]
        lab.clock.step_wall(86400)
        lab.run_for(3)
        assert uncorrected not in lab.stored()[1].time
        assert mismatches() == []
