"""Sensors without supply, on the move, stuck or backwards, and what a reload does to a running test."""

import numpy as np
import pytest

from creepwatch.demo.bench import AnchorBench
from creepwatch.errors import CreepwatchError
from creepwatch.station.rest import is_moving
from creepwatch.station.supply import SupplyWatch
from creepwatch.store.records import Records
from daq.emulators.serial.line import Fault
from daq.emulators.signal import constant
from daq.emulators.specimens import Anchor
from daq.readings import Quality
from daq.recording import Cause
from daq.roles import Role
from tests.lab import polling
from tests.station.benches import hold_anchor
from tests.station.test_loading import NO_LOAD_SENSOR
from tests.station.test_restart import LASTING
from tests.station.test_warnings import replayed

BRIEF = Anchor(life_s=100, load_N=90_000, ramp_N_per_s=30_000)
# The LVDTs stand at about -7 V, so that 0 V is either the middle of their travel, or beyond its end.
TRAVELS = {"in range": "19.8 mm", "out of range": "9 mm"}


def travel_to(end):
    return {"channels": {name: {"valid": ["0.2 mm", end]} for name in ("lvdt_left", "lvdt_right")}}


def put_out(bench, lvdt_volts):
    """Have the LVDTs give this, and the load nothing. Returns what undoes it."""
    lvdts, keller = dict(bench.lvdts.signals), dict(bench.keller.signals)
    bench.lvdts.signals |= dict.fromkeys((0, 1), constant(lvdt_volts))
    bench.keller.signals["P1"] = constant(0)
    return lambda: (bench.lvdts.signals.update(lvdts), bench.keller.signals.update(keller))


def in_tertiary_creep(lab, *tables):
    bench, loaded_at = hold_anchor(lab, BRIEF, *tables)
    lab.runtime.take_on(lab.configure(polling("1 s")))
    lab.run_for(BRIEF.life_s, until=lambda: lab.mails("tertiary_onset"))
    return bench, loaded_at


@pytest.mark.parametrize("end", TRAVELS.values(), ids=TRAVELS)
def test_a_supply_that_fails_in_tertiary_creep_is_no_failure_and_the_true_one_is_still_seen(lab, end):
    bench, loaded_at = in_tertiary_creep(lab, travel_to(end))
    power_on = put_out(bench, 0.002)
    lab.run_for(4)
    lab.restart()
    lab.run_for(4)
    assert (lab.rig("anchor-1").test.state, len(lab.mails("possible_failure"))) == ("holding", 1)

    power_on()
    lab.run_for(loaded_at + BRIEF.life_s + 8 - lab.runtime.station.timeline.now())
    test, records, _, _ = lab.stored()
    assert test.failed_at == pytest.approx(loaded_at + BRIEF.life_s, abs=1.1)  # one poll
    before = records[(records.time < test.failed_at - 2) & np.isfinite(records.strain)]
    true_mm = BRIEF.displacement_mm(before.time - loaded_at)
    assert before.column("displacement_mm") == pytest.approx(true_mm, abs=0.01)


def test_sensors_that_are_pulled_out_of_range_as_the_load_goes_are_a_failure(lab):
    bench, _ = in_tertiary_creep(lab)
    put_out(bench, 11)
    torn_at = lab.runtime.station.timeline.now()
    lab.run_for(8)
    test = lab.stored()[0]
    assert (test.failed_at, test.ended_at is None) == (pytest.approx(torn_at, abs=1.1), False)
    assert (len(lab.mails("failed")), lab.mails("possible_failure")) == (1, [])


@pytest.mark.parametrize(
    ("volts", "flagged"),
    [
        ([-5, -5, 0, 0, 0], [0, 0, 1, 1, 1]),
        ([-5, -5, -1, 0, 0], [0, 0, 0, 0, 1]),
        ([-5, -5, -2, 0, 2], [0, 0, 0, 0, 0]),
        ([5, 5, 0, 0, 0], [0, 0, 0, 0, 0]),
    ],
    ids=["at once", "fading", "a break through zero", "unloading"],
)
def test_only_a_signal_that_goes_and_stays_away_is_flagged(volts, flagged):
    def readings(volts, start):
        raw, time = np.array(volts, dtype=float)[:, None], start + np.arange(len(volts)) / 100
        block = Records.imported(time, strain=raw[:, 0] / 75)
        return Records(time, block.cause, block.quantities, raw.copy(), raw, np.zeros(raw.shape, np.uint8))

    watch = SupplyWatch([0])
    watch.flag(readings(volts[:1], 0), direction=1)
    watch.flag(block := readings(volts, 1), direction=1)
    assert np.isnan(block.strain).tolist() == (block.quality[:, 0] > 0).tolist() == flagged


def test_a_sensor_that_is_still_moving_gives_no_zero(lab):
    bench = lab.add(AnchorBench(lab.clock))
    resting, start = bench.lvdts.signals[1], lab.clock.monotonic()
    bench.lvdts.signals[1] = lambda t: resting(t) + 0.2 * np.minimum(t - start, 2)
    lab.start()
    sensors = lab.operations.sensors
    for action in (lambda: sensors.zero("anchor-1", "technician"), lambda: lab.arm("anchor-1")):
        with pytest.raises(CreepwatchError, match="lvdt_right is still moving"):
            action()
    assert lab.runtime.station.adjustments.zeros == {}
    assert sensors.zero("anchor-1", "technician", force=True) == ["lvdt_left", "lvdt_right"]
    lab.run_for(2)
    sensors.zero("anchor-1", "technician")


@pytest.mark.parametrize("rate", [10, 100, 800])
def test_noise_and_hum_are_no_movement(rate):
    t, random = np.arange(rate) / rate, np.random.default_rng(rate)
    for _ in range(20):
        resting = random.normal(0, 0.01, rate) + 0.2 * np.sin(2 * np.pi * 50 * t + 1)
        assert not is_moving(resting, Role.DISPLACEMENT)
        assert is_moving(resting + 10 * (t > 0.5) + t, Role.DISPLACEMENT)


def test_a_stuck_sensor_stays_stuck_through_a_lost_reading_a_reload_and_a_restart(lab):
    sticking = {"channels": {"lvdt_left": {"stuck_after": "10 s"}}}
    bench, _ = hold_anchor(lab, LASTING, sticking, poll_every="1 s")
    bench.lvdts.signals[0] = constant(-6.5)
    stuck_at = lab.runtime.station.timeline.now() + 12
    for _ in range(2):
        lab.run_for(4)
        lab.runtime.take_on(lab.configure())
        lab.run_for(2)
        bench.lvdt_line.inject(Fault.GARBLED)
    lab.run_for(4)
    lab.restart()
    lab.run_for(3)
    records = lab.stored()[1]
    assert set(records[records.time > stuck_at].quality[:, 0]) == {Quality.STUCK, Quality.BAD_REPLY}


def test_a_reloaded_schedule_counts_at_once_and_a_change_is_still_seen(lab):
    bench, loaded_at = hold_anchor(lab, LASTING, poll_every="1 s")
    lab.run_for(3)
    lab.runtime.take_on(lab.configure({"recording": {"schedule": [{"every": "20 s"}]}}))
    reloaded_at = lab.runtime.station.timeline.now()
    lab.run_for(2)
    left = bench.lvdts.signals[0]
    bench.lvdts.signals[0] = lambda t: left(t) + 0.03
    lab.run_for(40)
    records = lab.stored()[1]
    after = records[records.time > reloaded_at]
    assert after.cause[0] == Cause.CHANGE
    assert after.time[after.cause == Cause.SCHEDULE] - loaded_at == pytest.approx([20, 40], abs=1)


def test_slower_polls_by_a_reload_are_not_taken_for_a_gap(lab):
    hold_anchor(lab, BRIEF)
    lab.runtime.take_on(lab.configure(polling("6 s")))
    lab.run_for(BRIEF.life_s + 60)
    (failed,) = [event for event in lab.stored()[2] if event.kind == "failed"]
    assert failed.details["between"] is None


def zeroed_under_load(lab, displacement_mm):
    bench = lab.add(AnchorBench(lab.clock, displacement_mm, np.zeros_like))
    lab.start(polling("1 s"), NO_LOAD_SENSOR)
    lab.arm("anchor-1")
    lab.operations.declare_loaded("anchor-1", "technician")
    lab.load(bench, 2)


def test_sensors_that_are_wired_backwards_and_zeroed_under_load_still_warn(lab, cli):
    zeroed_under_load(lab, lambda t: -0.25 * (BRIEF.displacement_mm(np.maximum(t, 0)) - BRIEF.initial_mm))
    lab.run_for(60)
    lab.restart()
    lab.run_for(BRIEF.life_s - 50)
    assert {"tertiary_onset", "failed"} <= set(lab.mailed_kinds())
    test, _, _, live = lab.stored()
    assert test.failed_at - test.time_zero == pytest.approx(BRIEF.life_s + 2, abs=1.5)
    assert all(update["strain"] > 0 for update in live if update["strain"])
    assert replayed(cli, lab) == live


def test_a_slip_of_sensors_that_were_zeroed_under_load_is_no_creep_backwards(lab):
    zeroed_under_load(lab, lambda t: np.interp(t, [5, 8, 60], [0, -0.5, -0.45]))
    lab.run_for(40)
    assert (lab.stored()[0].direction, lab.mails("failed")) == (1, [])


def test_slips_that_were_taken_for_creep_backwards_hide_no_failure(lab):
    def displacement_mm(t):
        creep = (BRIEF.displacement_mm(np.maximum(t - 50, 0)) - BRIEF.initial_mm) * (t > 50)
        return np.interp(t, [5, 6, 25, 26], [0, -0.06, -0.06, -0.12]) + creep

    zeroed_under_load(lab, displacement_mm)
    lab.run_for(45)
    assert lab.stored()[0].direction == -1
    lab.run_for(BRIEF.life_s + 20)
    assert lab.stored()[0].direction == 1
    assert {"tertiary_onset", "failed"} <= set(lab.mailed_kinds())


@pytest.mark.parametrize(("fades_in_s", "restart"), [(1, False), (0.1, True)])
def test_a_supply_that_fades_never_ends_the_recording(lab, fades_in_s, restart):
    bench, _ = hold_anchor(lab, LASTING, poll_every="0.2 s")
    lab.run_for(40)
    since = lab.clock.monotonic()

    def fading(signal):
        return lambda t: signal(t) * np.exp(-np.maximum(t - since, 0) / fades_in_s) + 0.002

    for signals, name in (bench.lvdts.signals, 0), (bench.lvdts.signals, 1), (bench.keller.signals, "P1"):
        signals[name] = fading(signals[name])
    lab.run_for(12)
    if restart:
        lab.restart()
    lab.run_for(13)
    assert lab.rig("anchor-1").running


def test_a_lone_sensor_that_is_reseated_to_its_null_has_not_lost_its_supply(lab):
    channels = ["lvdt_left", "jack_pressure", "anchor_temperature"]
    bench, _ = hold_anchor(lab, LASTING, {"rigs": {"anchor-1": {"channels": channels}}})
    lab.run_for(5)
    lab.operations.sensors.begin_reseat("anchor-1", "lvdt_left", "technician")
    lab.run_for(3)
    bench.lvdts.signals[0] = constant(0.03)
    lab.run_for(5)
    assert lab.mailed_kinds() == []
