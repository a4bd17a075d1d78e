"""A load that has gone is a break or a leak, and the mail says no more than the curve shows."""

import pytest

from daq.emulators.specimens import Anchor
from tests.lab import polling
from tests.station.benches import hold_anchor

ANCHOR = Anchor(life_s=3e5, load_N=90_000, ramp_N_per_s=30_000)


def leak(bench):
    pressure = bench.keller.signals["P1"]
    bench.keller.signals["P1"] = lambda t: 0 * pressure(t)
    return lambda: bench.keller.signals.update(P1=pressure)


def open_kinds(lab):
    return sorted(alert.kind for alert in lab.runtime.status().alerts)


@pytest.mark.parametrize("every_s", [1, 60, 600])
def test_a_break_in_a_gap_is_not_also_mailed_as_a_leak(lab, every_s):
    hold_anchor(lab, ANCHOR)
    lab.run_for(60)
    lab.restart(polling(f"{every_s} s"), down_s=ANCHOR.life_s)
    lab.run_for(60 + 10 * every_s)
    assert lab.mailed_kinds() == ["failed", "recording_gap"]


@pytest.mark.parametrize("every_s", [1, 60])
def test_a_leak_is_mailed_as_one(lab, every_s):
    bench, _ = hold_anchor(lab, ANCHOR)
    lab.runtime.take_on(lab.configure(polling(f"{every_s} s")))
    lab.run_for(120)
    leak(bench)
    lab.run_for(65 + 7 * every_s)
    assert lab.mailed_kinds() == ["load_out_of_tolerance"]

    bench.lvdt_line.unplug()  # the curve has shown by now that the specimen is whole
    lab.run_for(65 + 3 * every_s)
    assert open_kinds(lab) == ["instrument_fault", "load_out_of_tolerance"]


def test_a_break_while_the_curve_cannot_be_read_is_a_failure_warning_through_any_silence(lab):
    bench, _ = hold_anchor(lab, ANCHOR)
    lab.run_for(60)
    bench.lvdt_line.unplug()
    lab.operations.silence(2 * ANCHOR.life_s, "technician")
    lab.restart(down_s=ANCHOR.life_s)
    lab.run_for(12)
    assert lab.mailed_kinds() == ["possible_failure"]
    assert "may have failed: the load has gone" in lab.mails()[0]["Subject"]

    lab.restart()
    lab.run_for(90)
    assert "load_out_of_tolerance" not in open_kinds(lab)
    bench.lvdt_line.plug()
    lab.run_for(60)
    assert lab.mailed_kinds() == ["failed", "possible_failure"]


def test_a_possible_failure_gives_way_when_the_curve_shows_a_leak(lab):
    bench, _ = hold_anchor(lab, ANCHOR)
    lab.run_for(60)
    bench.lvdt_line.unplug()
    leak(bench)
    lab.run_for(60)
    assert open_kinds(lab) == ["instrument_fault", "possible_failure"]
    bench.lvdt_line.plug()
    lab.run_for(150)
    assert open_kinds(lab) == ["load_out_of_tolerance"]


def test_a_few_seconds_without_load_and_curve_raise_nothing(lab):
    bench, _ = hold_anchor(lab, ANCHOR)
    lab.run_for(60)
    bench.lvdt_line.unplug()
    mend = leak(bench)
    lab.run_for(5)
    mend()
    lab.run_for(60)
    assert lab.mailed_kinds() == ["instrument_fault"]
