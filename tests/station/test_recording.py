from dataclasses import replace

import numpy as np
import pytest

from creepwatch.demo.bench import AnchorBench, LeverBench
from daq.emulators.specimens import Anchor, Epoxy
from daq.recording import Cause
from tests.lab import polling
from tests.station.benches import hold_anchor, ni_anchor, ni_lever, sampling

DAY = 86400


def test_a_lever_test_of_57_days_has_exactly_the_documented_schedule(lab):
    epoxy, knocked_s = Epoxy(), 20 * DAY + 250
    bench = lab.add(ni_lever(lab.clock, lambda t: epoxy.strain(t) + 3e-4 * (t >= knocked_s)))
    lab.start(sampling("1 Hz", "1 s"))
    lab.arm("rig")
    lab.load(bench, 5)
    lab.run_for(20)
    lab.runtime.take_on(lab.configure(sampling("1 Hz", "6 h")))
    lab.run_for(57 * DAY)

    test, records, _, _ = lab.stored()
    t_s = records.time - test.time_zero
    documented = np.concatenate(
        [np.arange(0, 3600), np.arange(3600, 3 * 3600, 60), np.arange(3 * 3600, 57 * DAY + 1, 600)]
    )
    extra = records.cause != Cause.SCHEDULE
    # The first two seconds were kept as the ramp's, before it was known to be over.
    scheduled = t_s[(t_s >= 0) & (t_s < 57 * DAY + 1) & (~extra | (t_s <= 2.001))]
    assert scheduled == pytest.approx(documented, abs=1e-3)
    assert set(records.cause[extra & (t_s <= 2.001)]) <= {Cause.ARMED, Cause.LOADING}
    assert set(records.cause[extra & (t_s > 2.001)]) == {Cause.CHANGE}
    assert t_s[extra & (t_s > 2.001)] == pytest.approx([knocked_s], abs=3)
    assert lab.mailed_kinds() == []


def test_the_strain_gauges_of_an_ni_9235_give_the_specimens_strain(lab):
    epoxy = Epoxy()
    bench = lab.add(LeverBench(lab.clock, epoxy.strain))
    lab.start()
    lab.arm("lever-1", stress="7.4 MPa")
    loaded_at = lab.load(bench, 4)
    lab.run_for(20)

    test, records, _, _ = lab.stored()
    assert test.time_zero == pytest.approx(loaded_at, abs=0.1)
    assert test.initial_strain == pytest.approx(7.4 / 7500, rel=0.02)
    assert records.strain == pytest.approx(epoxy.strain(records.time - loaded_at), abs=4e-6)
    ramp = records[(records.time > loaded_at - epoxy.ramp_s) & (records.time < loaded_at)]
    assert np.diff(ramp.time).max() < 0.01


def test_the_loading_ramp_is_kept_with_its_rate(lab):
    anchor = Anchor(life_s=1e5, load_N=90_000, ramp_N_per_s=9000)
    _, loaded_at = hold_anchor(lab, anchor, poll_every="0.2 s")

    test, records, events, _ = lab.stored()
    assert test.time_zero == pytest.approx(loaded_at, abs=0.21)
    assert test.ramp_rate_N_per_s == pytest.approx(9000, rel=0.01)
    assert test.held_load_N == pytest.approx(90_000, rel=0.01)
    assert test.initial_strain == pytest.approx(0.5 / 75, rel=0.03)
    assert np.count_nonzero((records.time > loaded_at - 10) & (records.time <= loaded_at)) == 50
    assert [event.kind for event in events] == ["armed", "zeroed", "loading", "holding"]


def assert_recorded_through_failure(lab, failed_at, before_s):
    test, records, _, _ = lab.stored()
    assert test.state == "failed"
    assert test.failed_at == pytest.approx(failed_at, abs=0.1)
    around = records.time[(records.time > failed_at - before_s) & (records.time < failed_at + 5)]
    assert np.diff([failed_at - before_s, *around, failed_at + 5]).max() <= 0.01 + 1e-6
    assert len(lab.mails("failed")) == 1


@pytest.mark.parametrize("load", [{"load": "140 kN"}, {}], ids=["load known", "load not given"])
def test_an_anchor_that_fails_0_3_s_after_loading_is_recorded_at_100_hz(lab, load):
    anchor = Anchor(life_s=0.3, load_N=140_000, ramp_N_per_s=70_000)
    bench = lab.add(ni_anchor(lab.clock, anchor))
    lab.start()
    lab.arm("rig", **load)
    loaded_at = lab.load(bench, 4)
    lab.run_for(15)

    assert_recorded_through_failure(lab, loaded_at + 0.3, before_s=0.3 + anchor.ramp_s)
    assert lab.stored()[0].time_zero == pytest.approx(loaded_at, abs=0.05)


def test_an_anchor_that_breaks_without_warning_on_day_30_is_recorded_at_100_hz(lab):
    anchor = Anchor(life_s=30 * DAY + 250, load_N=100_000, ramp_N_per_s=50_000, damage=0)
    bench = lab.add(ni_anchor(lab.clock, anchor))
    lab.start()
    lab.arm("rig", load="100 kN")
    loaded_at = lab.load(bench, 4)
    lab.run_for(8)
    # A month of samples at the full rate would take the emulator an hour to make.
    lab.runtime.take_on(lab.configure(sampling("0.1 Hz", "12 h")))
    lab.run_for(30 * DAY - 1)
    lab.runtime.take_on(lab.configure(sampling("1000 Hz", "1 s")))
    lab.run_for(270)

    assert_recorded_through_failure(lab, loaded_at + anchor.life_s, before_s=5)
    assert lab.mailed_kinds() == ["failed"]


def test_a_load_that_comes_off_before_it_is_full_leaves_the_test_armed(lab):
    anchor = Anchor(life_s=1e5, load_N=100_000, ramp_N_per_s=20_000)
    trial = replace(anchor, load_N=40_000, initial_mm=0.2, creep_mm=0)
    now = [trial]
    bench = lab.add(ni_anchor(lab.clock, Switch(now)))
    lab.start()
    lab.arm("rig", load="100 kN")
    lab.load(bench, 3)
    lab.run_for(5)
    bench.loading.full_at = np.inf
    lab.run_for(3)
    assert lab.rig("rig").test.state == "armed"

    now[0] = anchor
    loaded_at = lab.load(bench, 7)
    lab.run_for(9)
    assert lab.stored()[0].time_zero == pytest.approx(loaded_at, abs=0.1)
    assert lab.mailed_kinds() == []


def test_a_knock_does_not_start_a_test_whose_load_is_measured(lab):
    bench = lab.add(AnchorBench(lab.clock))
    lab.start(polling("1 s"))
    lab.arm("anchor-1")
    lab.run_for(10)
    unmoved = bench.lvdts.signals[0]
    bench.lvdts.signals[0] = lambda t: unmoved(t) + 1.0
    lab.run_for(60)
    assert [event.kind for event in lab.stored()[2]] == ["armed", "zeroed"]


def test_an_unloading_that_is_told_late_counts_from_when_the_load_went(lab):
    bench, loaded_at = hold_anchor(lab, Anchor(life_s=1e6, load_N=90_000, ramp_N_per_s=30_000))
    lab.run_for(20)
    bench.loading.full_at, went_at = np.inf, lab.runtime.station.timeline.now()
    lab.run_for(15)
    lab.operations.unload("anchor-1", "technician")
    assert lab.rig("anchor-1").test.under_load_s == pytest.approx(went_at - loaded_at, abs=1)


def test_a_serial_load_keeps_step_with_ni_readings_that_come_in_slow_blocks(lab):
    anchor = Anchor(life_s=1e5, load_N=100_000, ramp_N_per_s=10_000)
    serial, ni = (
        lab.add(AnchorBench(lab.clock, force_N=anchor.force_N)),
        lab.add(ni_anchor(lab.clock, anchor)),
    )
    rig = {"channels": ["left", "right", "jack_pressure"], "piston_area": "46.6 cm^2"}
    lab.start(
        sampling("10 Hz", "5 s"), polling("0.2 s", "keller"), polling("5 s", "lvdts"), {"rigs": {"rig": rig}}
    )
    lab.run_for(5)
    lab.arm("rig", load="100 kN")
    loaded_at = lab.load(serial, 12)
    lab.load(ni, 12)
    lab.run_for(20)
    records = lab.stored()[1]
    assert records.load_N == pytest.approx(anchor.force_N(records.time - loaded_at), abs=2500)


class Switch:
    def __init__(self, now):
        self.displacement_mm = lambda t: now[0].displacement_mm(t)
        self.force_N = lambda t: now[0].force_N(t)
