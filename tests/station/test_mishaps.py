"""Faults of the software and of the computer, none of which may cost a test."""

import shutil

import pytest

from creepwatch.demo.bench import AnchorBench
from creepwatch.monitor import Monitor
from creepwatch.store.reader import StoreReader
from creepwatch.store.writer import Write
from tests.lab import polling
from tests.station.benches import hold_anchor
from tests.station.test_restart import LASTING


def test_an_analysis_that_fails_on_stored_records_does_not_keep_the_station_down(lab, monkeypatch):
    hold_anchor(lab, LASTING)
    before = len(lab.stored()[1])
    monkeypatch.setattr(Monitor, "feed", lambda *_: 1 / 0)
    lab.restart()
    lab.run_for(10)
    assert len(lab.stored()[1]) >= before + 10
    assert lab.mailed_kinds() == ["software_fault"]


def test_a_write_that_can_never_succeed_holds_up_no_records(lab):
    hold_anchor(lab, LASTING)
    before = len(lab.stored()[1])
    lab.runtime.store.writer.submit(Write(lambda db: len(db)))
    lab.run_for(5)
    assert len(lab.stored()[1]) >= before + 5


def test_a_kill_while_arming_leaves_no_test_without_its_zeros(lab, tmp_path, monkeypatch):
    lab.add(AnchorBench(lab.clock))
    lab.start()
    with monkeypatch.context() as patch:
        patch.setattr(lab.runtime.store, "commit", lambda: shutil.copytree(lab.data, tmp_path / "killed"))
        lab.arm("anchor-1")
    with StoreReader(tmp_path / "killed") as reader:
        assert reader.tests() == []
    lab.run_for(1)
    assert lab.stored()[0].state == "armed"


@pytest.mark.parametrize("set_while_running", [False, True])
def test_a_wrong_clock_at_one_boot_is_not_carried_into_the_next(lab, set_while_running):
    _, loaded_at = hold_anchor(lab, LASTING)
    lab.stop()
    lab.clock.step_wall(-1e9)
    lab.restart(down_s=60)
    if set_while_running:
        lab.restart(down_s=60)
        lab.clock.step_wall(1e9)
    else:
        lab.stop()
        lab.clock.step_wall(1e9)
        lab.restart(down_s=60)
    lab.run_for(2)
    assert lab.rig("anchor-1").test.under_load_s == pytest.approx(lab.clock.wall() - loaded_at, abs=1)


def test_a_new_zero_of_the_load_leaves_the_strain_alone(lab):
    bench, _ = hold_anchor(lab, LASTING)
    bench.lvdts.signals[0] = lambda t: 0 * t + 11
    lab.run_for(2)
    sensors = lab.runtime.station.rig("anchor-1").sensors
    before = sensors.latest.strain[-1]
    lab.operations.sensors.zero("anchor-1", "technician", [sensors.names[2]], force=True)
    lab.run_for(0.5)
    assert sensors.latest.strain[-1] == pytest.approx(before, rel=0.008)


def test_one_odd_reading_of_a_slow_instrument_is_no_lasting_trouble(lab):
    bench, _ = hold_anchor(lab, LASTING)
    lab.runtime.take_on(lab.configure(polling("5 min", "lvdts")))
    lab.run_for(299)
    signals, sound = bench.keller.signals, bench.keller.signals["P1"]
    signals["P1"] = lambda t: 0.9 * sound(t)
    lab.run_for(2)
    signals["P1"] = sound
    lab.run_for(100)
    assert lab.rig("anchor-1").load_N == pytest.approx(0.9 * LASTING.load_N, rel=0.01)
    assert lab.mailed_kinds() == []
