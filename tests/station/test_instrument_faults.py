"""Each fault gives a flagged gap and one alert, leaves the other rig on time, and is never a failure."""

import numpy as np
import pytest

from creepwatch.demo.bench import AnchorBench, LeverBench
from daq.emulators.serial.keller import KellerTransmitter
from daq.emulators.serial.line import Fault
from daq.emulators.specimens import Anchor, Epoxy
from daq.readings import Quality
from daq.recording import Cause
from tests.lab import polling

ANCHOR, EPOXY = Anchor(life_s=1e6, load_N=90_000, ramp_N_per_s=30_000), Epoxy()
FAULT_S, RECOVERY_S = 45, 95
# A real timeout, since the emulated line answers in real time.
IMPATIENT = {"instruments": {name: {"timeout": "0.25 s"} for name in ("lvdts", "keller")}}


def constant(value):
    return lambda t: np.full(len(t), value)


@pytest.fixture
def rigs(lab):
    anchor = lab.add(AnchorBench(lab.clock, ANCHOR.displacement_mm, ANCHOR.force_N))
    lever = lab.add(LeverBench(lab.clock, EPOXY.strain))
    sticking = {"channels": {"lvdt_left": {"stuck_after": "15 s"}}}
    lab.start(polling("1 s", "lvdts", "keller", "cdaq"), IMPATIENT, sticking)
    lab.arm("anchor-1", "anchor", load="90 kN")
    lab.arm("lever-1", "epoxy")
    anchor.loaded_at, lever.loaded_at = lab.load(anchor, 6), lab.load(lever, 6)
    lab.run_for(20)
    return anchor, lever


def on_line(line, fault):
    return lambda anchor, lever: (
        getattr(anchor, line).inject(fault, times=None),
        getattr(anchor, line).heal,
    )[1]


def unplugged(anchor, lever):
    anchor.lvdt_line.unplug()
    return anchor.lvdt_line.plug


def swapped(anchor, lever):
    line = anchor.keller_line
    line.unplug()
    line.devices = [KellerTransmitter(anchor.keller._clock, {"P1": constant(1.0)}, serial_number=99)]
    line.plug()
    return lambda: setattr(line, "devices", [anchor.keller])


def signal_is(signals, key, value):
    before, signals[key] = signals[key], constant(value)
    return lambda: signals.update({key: before})


def module_removed(anchor, lever):
    lever.server.remove_device("cDAQ1Mod1")
    return lambda: lever.server.restore_device("cDAQ1Mod1")


def server_stopped(anchor, lever):
    lever.server.stop()
    return lever.server.start


FAULTS = {
    "silence": (on_line("lvdt_line", Fault.SILENT), "lvdt_left", "instrument_fault"),
    "cut replies": (on_line("lvdt_line", Fault.CUT), "lvdt_left", "instrument_fault"),
    "endless bytes": (on_line("lvdt_line", Fault.ENDLESS), "lvdt_left", "instrument_fault"),
    "bad checksums": (on_line("keller_line", Fault.BAD_CHECKSUM), "jack_pressure", "instrument_fault"),
    "unplugged and back": (unplugged, "lvdt_left", "instrument_fault"),
    "another device on the port": (swapped, "jack_pressure", "instrument_fault"),
    "NI module removed": (module_removed, "gauge_front", "instrument_fault"),
    "NI server stopped": (server_stopped, "gauge_front", "instrument_fault"),
    "open gauge": (
        lambda anchor, lever: signal_is(lever.server.signals, "cDAQ1Mod1/ai0", 0.0625),
        "gauge_front",
        "sensor_fault",
    ),
    "end of travel": (
        lambda anchor, lever: signal_is(anchor.lvdts.signals, 0, 9.9),
        "lvdt_left",
        "sensor_fault",
    ),
}


@pytest.mark.parametrize(("begin", "channel", "kind"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_a_flagged_gap_and_one_alert(lab, rigs, begin, channel, kind):
    anchor, lever = rigs
    began_at = lab.runtime.station.timeline.now()
    heal = begin(anchor, lever)
    lab.run_for(FAULT_S)
    assert lab.mailed_kinds() == [kind]
    heal()
    lab.run_for(RECOVERY_S)

    assert lab.runtime.status().alerts == []
    assert [mail["X-Creepwatch-State"] for mail in lab.mails()].count("raised") == 1
    assert all(rig.test.state == "holding" and not rig.stale for rig in lab.runtime.status().rigs)
    truths = {
        "anchor": lambda time: ANCHOR.displacement_mm(time - anchor.loaded_at) / 75,
        "epoxy": lambda time: EPOXY.strain(time - lever.loaded_at),
    }
    for name, truth in truths.items():
        test, records, _, _ = lab.stored(name)
        held = records[records.time > began_at - 5]
        assert np.diff(held.time[held.cause == Cause.SCHEDULE]).max() < 2.01
        # With one of two sensors gone, the mean has not jumped by their difference of 2 or 3 %.
        good = held[np.isfinite(held.strain)]
        assert good.strain == pytest.approx(truth(good.time), rel=0.008)
        names = [sensor.name for sensor in test.setup.sensors]
        if channel not in names:
            assert not held.quality.any()
            continue
        during = held[(held.time > began_at + 2) & (held.time < began_at + FAULT_S)]
        assert during.quality[:, names.index(channel)].all()
        assert np.isnan(during.values[:, names.index(channel)]).all()
        assert not held[-10:].quality.any()


def test_a_stuck_sensor_is_flagged_and_left_out(lab, rigs):
    anchor, _ = rigs
    signal_is(anchor.lvdts.signals, 0, lab.rig("anchor-1").channels[0].raw)
    lab.run_for(70)
    assert lab.mailed_kinds() == ["sensor_fault"]
    _, records, _, _ = lab.stored("anchor")
    assert records.quality[-1, :2].tolist() == [Quality.STUCK, Quality.GOOD]
    assert np.isfinite(records.strain[-1])


def test_an_overrun_is_a_short_flagged_gap_and_no_mail(lab, rigs):
    rigs[1].server.overrun()
    lab.run_for(60)
    _, records, _, _ = lab.stored("epoxy")
    assert np.count_nonzero(records.quality.any(axis=1)) == 1
    assert lab.mailed_kinds() == []


@pytest.mark.parametrize("times", [1, None], ids=["once", "always"])
def test_a_late_reply_never_becomes_a_wrong_number(lab, rigs, times):
    rigs[0].keller_line.inject(Fault.LATE, times=times)
    lab.run_for(10)
    _, records, _, _ = lab.stored("anchor")
    load_N = records.load_N[-15:]
    assert np.isnan(load_N).any()
    assert load_N[np.isfinite(load_N)] == pytest.approx(90_000, rel=0.01)


def test_a_line_that_keeps_losing_readings_is_one_alert(lab, rigs):
    for _ in range(30):
        rigs[0].keller_line.inject(Fault.BAD_CHECKSUM)
        lab.run_for(2)
    assert lab.mailed_kinds() == ["instrument_fault"]


def test_a_device_that_is_missing_at_the_start_is_read_once_it_is_there(lab):
    bench = lab.add(AnchorBench(lab.clock))
    bench.keller_line.unplug()
    lab.start(polling("1 s"))
    lab.run_for(50)
    assert lab.mailed_kinds() == ["instrument_fault"]
    assert (lab.rig("anchor-1").stale, lab.rig("anchor-1").load_N) == (False, None)
    bench.keller_line.plug()
    lab.run_for(31)
    assert lab.rig("anchor-1").load_N == pytest.approx(0, abs=300)
