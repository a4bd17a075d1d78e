"""Loading as people do it, and on rigs that are not as they should be."""

import numpy as np
import pytest

from creepwatch.demo.bench import AnchorBench
from creepwatch.errors import CreepwatchError
from daq.emulators.specimens import Anchor
from tests.lab import polling
from tests.station.test_warnings import replayed

NO_LOAD_SENSOR = {"rigs": {"anchor-1": {"channels": ["lvdt_left", "lvdt_right", "anchor_temperature"]}}}
SHORT_LIVED = Anchor(life_s=40, load_N=90_000, ramp_N_per_s=30_000)


def through(*points):
    """A quantity that goes through these pairs of time and value."""
    return lambda t: np.interp(t, *zip(*points, strict=True))


def begin(lab, displacement_mm, force_N, *tables, poll_every="0.5 s", after_s=4, **specimen):
    """Arm a test. Returns the bench, and the station time from which the quantities count."""
    bench = lab.add(AnchorBench(lab.clock, displacement_mm, force_N))
    lab.start(polling(poll_every), *tables)
    lab.arm("anchor-1", **specimen)
    return bench, lab.load(bench, after_s)


def test_a_preload_that_leaves_some_seating_behind_is_no_failure(lab):
    force_N = through((0, 0), (2, 12_000), (20, 11_000), (20.2, 0))
    begin(lab, through((0, 0), (2, 0.05), (20, 0.1), (20.2, 0.08)), force_N, load="100 kN")
    lab.run_for(35)
    assert (lab.stored()[0].state, lab.mailed_kinds()) == ("armed", [])


def test_a_break_on_the_ramp_is_seen_though_the_displacement_lags_the_load(lab):
    displacement_mm = through((0, 0), (5, 0.3), (6.1, 0.3), (6.4, 6))
    force_N = through((0, 0), (5, 60_000), (5.1, 0))
    _, start = begin(lab, displacement_mm, force_N, load="100 kN")
    lab.run_for(20)
    assert lab.mailed_kinds() == ["failed"]
    assert lab.stored()[0].failed_at == pytest.approx(start + 5, abs=0.6)


def test_with_no_load_sensor_fast_creep_is_not_taken_for_more_ramp(lab):
    _, loaded_at = begin(lab, SHORT_LIVED.displacement_mm, SHORT_LIVED.force_N, NO_LOAD_SENSOR)
    lab.run_for(50)
    assert lab.stored()[0].time_zero == pytest.approx(loaded_at, abs=2)
    assert {"tertiary_onset", "failed"} <= set(lab.mailed_kinds())


def test_sensors_that_die_on_the_ramp_do_not_leave_every_reading_piling_up(lab):
    displacement_mm = through((0, 0), (10, 0.5), (10.01, 30))
    _, start = begin(lab, displacement_mm, np.zeros_like, NO_LOAD_SENSOR, poll_every="1 s")
    lab.run_for(80)
    test = lab.stored()[0]
    assert (test.state, lab.mails("failed")) == ("holding", [])
    assert test.time_zero == pytest.approx(start + 10, abs=1.1)
    assert lab.mails("possible_failure")


@pytest.mark.parametrize("down_s", [2.5, 3600])
@pytest.mark.parametrize("stopped_at", [-2.0, -0.2])
@pytest.mark.parametrize(
    ("tables", "specimen"),
    [({}, {"load": "90 kN"}), ({}, {}), (NO_LOAD_SENSOR, {})],
    ids=["load given", "load measured", "no load sensor"],
)
def test_a_ramp_that_ends_while_the_daemon_is_down_keeps_its_time_zero(
    lab, cli, tables, specimen, stopped_at, down_s
):
    anchor = Anchor(life_s=1e7, load_N=90_000, ramp_N_per_s=30_000)
    quantities = anchor.displacement_mm, anchor.force_N
    _, loaded_at = begin(lab, *quantities, tables, poll_every="0.2 s", after_s=6.05, **specimen)
    lab.run_for(6 + stopped_at)
    lab.restart(down_s=down_s)
    lab.run_for(5)

    test, records, events, live = lab.stored()
    assert test.state == "holding"
    # A deformation sensor cannot tell the gap's creep from the rest of the ramp.
    assert test.time_zero == pytest.approx(loaded_at, abs=1 if tables else 0.3)
    said = next(event.text for event in events if event.kind == "holding")
    assert ("estimated" in said) == (test.time_zero not in records.time)
    assert replayed(cli, lab) == live


def test_a_ramp_that_goes_on_after_a_restart_ends_where_it_is_seen_to(lab):
    level = through((0, 0), (100, 1))
    _, start = begin(lab, lambda t: 0.5 * level(t), lambda t: 1e5 * level(t), poll_every="1 s")
    lab.run_for(24)
    lab.restart(down_s=60)
    lab.run_for(70)
    test, _, events, _ = lab.stored()
    assert test.time_zero == pytest.approx(start + 100, abs=1.1)
    assert not any("estimated" in event.text for event in events)


@pytest.mark.parametrize("stopped_at", [-2, 1])
def test_a_break_in_a_gap_that_began_on_the_ramp_is_put_between_its_ends(lab, stopped_at):
    _, loaded_at = begin(lab, SHORT_LIVED.displacement_mm, SHORT_LIVED.force_N, poll_every="0.2 s", after_s=6)
    lab.run_for(6 + stopped_at)
    lab.restart(down_s=300)
    lab.run_for(10)

    events = {event.kind: event for event in lab.stored()[2]}
    gap = loaded_at + stopped_at + np.array([0, 300])
    assert events["failed"].details["between"] == pytest.approx(gap, abs=0.5)
    assert ("may have gone on" in events["holding"].text) == (stopped_at < 0)
    (mail,) = lab.mails()
    assert "failed in a gap" in mail["Subject"]


def test_a_test_that_began_and_broke_unseen_does_not_take_noise_for_its_load(lab):
    begin(lab, SHORT_LIVED.displacement_mm, SHORT_LIVED.force_N, poll_every="2 s", after_s=10)
    lab.restart(down_s=300)
    lab.run_for(400)
    assert lab.stored()[0].state == "armed"
    (mail,) = lab.mails()
    assert "no loading was seen" in mail["Subject"]


def test_a_reading_lost_at_full_load_does_not_blind_a_test_in_compression(lab):
    def displacement_mm(t):
        return np.where(abs(t) < 0.3, 30, -0.25 * SHORT_LIVED.displacement_mm(t))

    begin(lab, displacement_mm, SHORT_LIVED.force_N, load="90 kN")
    lab.run_for(55)
    assert lab.stored()[0].direction == -1
    assert lab.mails("failed")


def test_with_slow_polls_the_reading_at_time_zero_is_kept(lab, cli):
    anchor = Anchor(life_s=1e6, load_N=90_000, ramp_N_per_s=30_000)
    begin(lab, anchor.displacement_mm, anchor.force_N, poll_every="20 s", after_s=90, load="90 kN")
    lab.run_for(400)
    test, records, _, live = lab.stored()
    assert test.time_zero in records.time
    assert replayed(cli, lab) == live


def test_after_weights_hung_one_at_a_time_loaded_moves_time_zero(lab, cli):
    weights = through((0, 0), (1, 0.1), (15, 0.1), (16, 0.2), (30, 0.2), (31, 0.3), (1e4, 0.31))
    _, start = begin(lab, weights, np.zeros_like, NO_LOAD_SENSOR, poll_every="1 s")
    lab.run_for(36)
    assert lab.stored()[0].time_zero == pytest.approx(start + 1, abs=1)
    lab.operations.declare_loaded("anchor-1", "technician")
    lab.run_for(5)
    lab.restart()
    lab.run_for(5)

    test, _, _, live = lab.stored()
    assert test.time_zero == pytest.approx(start + 32, abs=1)
    assert test.initial_strain == pytest.approx(0.3 / 75, rel=0.02)
    assert replayed(cli, lab) == live
    lab.restart(down_s=3600)
    with pytest.raises(CreepwatchError, match="first hour"):
        lab.operations.declare_loaded("anchor-1", "technician")


@pytest.mark.parametrize(("share", "pause_s"), [(0.1, 900), (0.92, 60)], ids=["preload", "rest"])
def test_time_zero_waits_for_the_full_load_after_a_long_pause(lab, cli, share, pause_s):
    level = through((0, 0), (20, share), (20 + pause_s, share), (40 + pause_s, 1))
    _, start = begin(lab, lambda t: 0.5 * level(t), lambda t: 1e5 * level(t), poll_every="5 s", load="100 kN")
    lab.run_for(pause_s + 80)
    test, _, _, live = lab.stored()
    assert test.time_zero == pytest.approx(start + 40 + pause_s, abs=5)
    assert test.held_load_N == pytest.approx(1e5, rel=0.01)
    assert replayed(cli, lab) == live
    assert lab.mails("failed") == []


@pytest.mark.parametrize("tables", [{}, NO_LOAD_SENSOR], ids=["holding", "still armed"])
def test_one_of_two_sensors_wired_backwards_is_reported(lab, tables):
    level = through((0, 0), (2, 1))
    bench = lab.add(AnchorBench(lab.clock, lambda t: 0.1 * level(t), lambda t: 1e5 * level(t)))
    right = bench.lvdts.signals[1]
    bench.lvdts.signals[1] = lambda t: -right(t)
    lab.start(polling("2 s"), tables)
    lab.arm("anchor-1", load="100 kN")
    lab.load(bench, 6)
    lab.run_for(120)
    assert lab.mailed_kinds() == ["sensors_diverge"]


def test_a_specimen_that_deforms_while_its_test_still_waits_is_reported(lab):
    bench, _ = begin(lab, through((0, 0), (2, 0.5)), np.zeros_like, poll_every="5 s", load="100 kN")
    lab.run_for(30)
    pressure = bench.keller.signals["P1"]
    bench.keller.signals["P1"] = lambda t: t * np.nan  # one lost reading must not start the test
    lab.run_for(5)
    bench.keller.signals["P1"] = pressure
    lab.run_for(365)
    (mail,) = lab.mails("load_out_of_tolerance")
    assert "creepwatch loaded anchor-1" in mail.get_body(("plain",)).get_content()
