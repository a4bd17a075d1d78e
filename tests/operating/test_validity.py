import numpy as np
import pytest

from daq.emulators.signal import constant
from tests.lab import polling


def rig_with(**keys):
    return {"rigs": {"anchor-1": keys}}


def slow_down(lab, every):
    lab.runtime.take_on(lab.configure(polling(every)))


def seconds_until(lab, condition, at_most):
    start = lab.clock.monotonic()
    lab.run_for(at_most, until=condition)
    return lab.clock.monotonic() - start


def raised_after(lab, kind):
    seconds = seconds_until(lab, lambda: kind in lab.open_kinds(), 1200)
    assert lab.open_kinds() == [kind]
    return seconds


def test_a_sagging_load_is_one_mail_and_clears_when_the_pump_has_caught_up(idle_lab):
    lab = idle_lab
    lab.start(polling("1 s"))
    lab.hold()
    slow_down(lab, "10 s")
    lab.scale_load(0.96)
    lab.run_for(60)
    assert lab.open_kinds() == []

    lab.scale_load(0.93 / 0.96)
    assert 30 <= raised_after(lab, "load_out_of_tolerance") <= 60
    lab.scale_load(0.952 / 0.93)  # within the tolerance, but not by enough
    lab.run_for(330)
    assert lab.open_kinds() == lab.mailed_kinds() == ["load_out_of_tolerance"]
    lab.scale_load(1 / 0.952)
    assert 300 <= seconds_until(lab, lambda: not lab.open_kinds(), 400) <= 330
    assert lab.state == "holding"


def test_an_open_oven_door_is_no_alert_but_a_cold_oven_is(idle_lab):
    lab = idle_lab
    lab.start(polling("1 s"))
    lab.hold()
    slow_down(lab, "30 s")
    lab.shift(2, -0.5)
    lab.run_for(200)
    lab.shift(2, 0.5)
    lab.run_for(200)
    assert lab.open_kinds() == []

    lab.shift(2, -0.3)
    assert 300 <= raised_after(lab, "temperature_out_of_band") <= 390
    assert lab.runtime.status().alerts[0].headline == "temperature is 40.0 °C"


def test_humidity_is_watched_during_recovery_too(idle_lab):
    lab = idle_lab
    lab.bench.lvdts.signals[3] = constant(5.5)
    channel = {
        "instrument": "lvdts",
        "input": 3,
        "role": "humidity",
        "unit": "%",
        "scale": [[0, 0], [10, 100]],
    }
    channels = ["lvdt_left", "lvdt_right", "jack_pressure", "anchor_temperature", "air"]
    lab.start(
        polling("1 s"),
        {"channels": {"air": channel}},
        rig_with(channels=channels, humidity_band=["50 %", "60 %"]),
    )
    lab.hold()
    lab.operations.unload("anchor-1", "technician")
    lab.scale_load(0)
    slow_down(lab, "30 s")
    lab.shift(3, 0.7)
    assert 900 <= raised_after(lab, "humidity_out_of_band") <= 990


def test_bending_is_judged_against_the_mean(idle_lab):
    lab = idle_lab
    lab.start(polling("1 s"))
    lab.hold()
    slow_down(lab, "5 s")
    lab.shift(0, 0.07)  # of 0.52 mm, and with the sensors' own 2 %: 15 %
    lab.shift(1, -0.07)
    lab.run_for(100)
    assert lab.open_kinds() == []
    lab.shift(0, 0.06)
    lab.shift(1, -0.06)
    assert 60 <= raised_after(lab, "sensors_diverge") <= 75


def test_a_displacement_limit_added_by_reload_is_watched(idle_lab):
    lab = idle_lab
    lab.start(polling("1 s"), rig_with(displacement_limit="0.6 mm"))
    lab.hold()
    assert lab.open_kinds() == []
    lab.runtime.take_on(lab.configure(rig_with(displacement_limit="0.5 mm")))
    assert raised_after(lab, "displacement_limit") <= 10


@pytest.mark.parametrize(("volts", "kinds"), [(15.0, ["near_end_of_travel"]), (-2.5, [])])
def test_only_the_end_of_travel_that_a_sensor_moves_towards_counts(idle_lab, volts, kinds):
    lab = idle_lab
    lab.shift(0, volts)  # mounted at 17.9 or 0.4 mm, of 0.2 to 19.8
    lab.start(polling("1 s"))
    lab.hold()
    lab.run_for(10)
    assert lab.open_kinds() == kinds


def test_a_calibration_falls_due_at_the_end_of_its_day_in_the_stations_zone(idle_lab):
    lab = idle_lab
    midnight_in_vienna = np.datetime64("2027-01-16T23:00:00").astype(int)
    lab.clock.advance(midnight_in_vienna - 20 - lab.clock.wall())
    lab.start(polling("1 s"), {"channels": {"anchor_temperature": {"calibration_due": "2027-01-16"}}})
    lab.arm("anchor-1")
    assert 15 <= raised_after(lab, "calibration_due") <= 22

    calibrations = lab.operations.calibrations
    calibrations.keep(calibrations.fit("anchor_temperature", [(0, "0 °C"), (10, "100.2 °C")], "technician"))
    lab.run_for(5)
    assert lab.open_kinds() == []


def test_a_sensor_forgotten_in_reseating_is_an_alert(idle_lab):
    lab = idle_lab
    lab.start(polling("1 s"))
    lab.hold()
    lab.operations.sensors.begin_reseat("anchor-1", "lvdt_left", "technician")
    slow_down(lab, "30 s")
    assert 900 <= raised_after(lab, "sensor_fault") <= 990
    lab.operations.sensors.end_reseat("anchor-1", "lvdt_left", "technician")
    lab.run_for(90)
    assert lab.open_kinds() == []
