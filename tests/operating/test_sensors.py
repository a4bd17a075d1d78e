import re

import numpy as np
import pytest

from creepwatch.demo.bench import AnchorBench, LeverBench
from creepwatch.store.reader import StoreReader
from creepwatch.web.server import WebServer
from daq.emulators.serial.keller import KellerTransmitter
from daq.emulators.signal import constant
from daq.emulators.specimens import Anchor
from daq.readings import Quality
from tests.lab import EmulatedLab, polling


def points(*texts):
    return [word for text in texts for word in ("--point", text)]


def calibrations(lab):
    with StoreReader(lab.data) as reader:
        return reader.calibrations()


def test_a_line_through_points_has_the_textbook_residuals_and_outlasts_a_restart(lab, cli):
    given = points("0=0 mm", "1=2300 µm", "2=0.4 cm")
    fit = cli("calibrate", "lvdt_left", *given, "--due", "2099-06-30", "--who", "technician", "--json").json()
    assert fit["coefficients"] == pytest.approx([0.1, 2])
    assert [point["residual"] for point in fit["points"]] == pytest.approx([0.1, -0.2, 0.1])
    assert any("That is a lot" in remark for remark in fit["remarks"])
    assert any("`valid` range" in remark for remark in fit["remarks"])

    lab.bench.lvdts.signals[0] = constant(3)
    lab.restart()
    assert lab.value("lvdt_left") == pytest.approx(6.1)
    [kept] = calibrations(lab)
    assert (kept.who, kept.due_at) == ("technician", np.datetime64("2099-06-30T21:59:59").astype(int))


def test_a_polynomial_and_a_dry_run(lab, cli):
    given = points("0=1 mm", "1=3 mm", "2=7 mm", "3=13 mm")
    fit = cli("calibrate", "lvdt_left", *given, "--degree", 2, "--dry-run", "--json").json()
    assert fit["coefficients"] == pytest.approx([1, 1, 1])
    assert calibrations(lab) == []


@pytest.mark.parametrize(("last_word", "kept"), [("y", 1), ("n", 0)])
def test_being_led_through_the_points_with_slips(lab, cli, typing, last_word, kept):
    def put_at(volts):
        return lambda: lab.bench.lvdts.signals.update({0: constant(volts)})

    typing(
        *(put_at(-8), "2", "2 mm", ""),  # no unit; finished too early
        *(put_at(11), "20 mm"),  # beyond the module's range
        *(lambda: lab.bench.lvdts.signals.update({0: np.sin}), "10 mm"),  # not at rest
        *(put_at(-3), "70 mm", "undo", "7.1 mm", "", last_word),
    )
    outcome = cli("calibrate", "lvdt_left")
    assert outcome.code == 0, outcome.err
    for words in ("needs a unit", "It takes 2 points", "out of range", "still moving"):
        assert words in outcome.err
    assert "residuals are zero in any case" in outcome.out
    assert [each.points for each in calibrations(lab)] == [((-8, 2), (-3, 7.1))] * kept


def test_wrong_calibrations_are_refused_and_a_sensor_in_use_before_any_question(lab, cli):
    line = points("0=0 mm", "1=1 mm")
    for arguments, words in [
        (points("0=0 mm"), "at least 2 points"),
        (points("0=0 kN", "1=1 kN"), "cannot be converted"),
        (points("0,5=1 mm"), "not a raw value"),
        (points("1e300=1 mm", "0=0 mm"), "raw"),
        ([*points("0=0 mm", "1=6 mm", "2=1 mm"), "--degree", 2], "turns back"),
        ([*line, "--due", "2020-01-01"], "is past"),
        ([*line, "--due", "30.6.2099"], "year first"),
        (["--shunt"], "has no shunt"),
    ]:
        outcome = cli("calibrate", "lvdt_left", *arguments)
        assert (outcome.code, words in outcome.err) == (2, True), outcome.err
    lab.arm("anchor-1")
    assert "between tests" in cli("calibrate", "lvdt_left").err
    assert calibrations(lab) == []


def test_a_shunt_corrects_the_leads_once_however_often_it_is_used(tmp_path, cli):
    with EmulatedLab(tmp_path) as lab:
        bench = lab.add(LeverBench(lab.clock))
        bench.server.signals["cDAQ1Mod1/ai0"] = constant(1e-3)
        bench.server.bench.lead_ohm["cDAQ1Mod1/ai0"] = 6.0  # 5 % of the gauge
        lab.start()
        lab.enter_context(WebServer(lab.runtime))
        assert lab.rig("lever-1").channels[0].value == pytest.approx(1e-3 / 1.05)
        for _ in range(2):
            assert "gain of 1.0500" in cli("calibrate", "gauge_front", "--shunt", "--data", lab.data).out
            lab.run_for(2)
            assert lab.rig("lever-1").channels[0].value == pytest.approx(1e-3)


def test_the_zero_is_never_retaken_by_a_restart_a_reconnection_or_a_reload(lab):
    lab.hold()
    before = lab.rig("anchor-1").displacement_mm
    assert before == pytest.approx(0.52, abs=0.01)
    lab.restart(down_s=5)
    lab.bench.lvdt_line.unplug()
    lab.run_for(3)
    lab.bench.lvdt_line.plug()
    lab.run_for(6)
    lab.runtime.take_on(lab.configure(polling("0.5 s")))
    lab.run_for(3)
    assert lab.rig("anchor-1").displacement_mm == pytest.approx(before, abs=0.02)
    with StoreReader(lab.data) as reader:
        assert len(reader.zeros()) == 2


def test_zeroing_is_refused_under_load_unless_forced(lab, cli):
    lab.load(lab.bench, 0)
    lab.run_for(2)
    for command in (["zero", "anchor-1"], ["arm", "anchor-1", "--name", "late"]):
        assert re.search(r"under a load of (99\.9|100) kN", cli(*command).err)
    assert cli("zero", "anchor-1", "lvdt_left", "--force", "--json").json()["channels"] == ["lvdt_left"]
    lab.run_for(1)
    assert lab.value("lvdt_left") == pytest.approx(0, abs=0.01)
    assert lab.value("lvdt_right") > 3


def test_a_sensor_against_its_stop_gives_no_zero(lab, cli):
    lab.bench.lvdts.signals[1] = constant(-9.9)
    lab.run_for(2)
    for command in (["zero", "anchor-1"], ["arm", "anchor-1", "--name", "stuck"]):
        assert "lvdt_right is at 0.1, outside its valid range" in cli(*command).err
    assert lab.runtime.station.adjustments.zeros == {}


def test_arming_keeps_a_fresh_zero_but_not_the_last_specimens(lab, cli):
    assert cli("zero", "anchor-1").code == 0
    lab.shift(0, 0.1)
    values = []
    for name, options in (("first", []), ("second", ["--keep-zero"]), ("third", [])):
        lab.run_for(2)
        assert cli("arm", "anchor-1", "--name", name, *options).code == 0
        lab.run_for(1)
        values.append(lab.value("lvdt_left"))
        assert cli("stop", "anchor-1").code == 0
    assert values == pytest.approx([0.1, 0.1, 0], abs=0.005)


@pytest.mark.parametrize("channels", [["lvdt_left", "lvdt_right"], ["lvdt_left"]], ids=["paired", "alone"])
def test_a_reseated_sensor_continues_the_true_curve_also_across_a_restart(tmp_path, cli, channels):
    anchor = Anchor(life_s=1e4, load_N=100_000, creep_mm=8, exponent=1, ramp_N_per_s=25_000)  # 0.8 µm/s
    with EmulatedLab(tmp_path) as lab:
        bench = lab.add(AnchorBench(lab.clock, anchor.displacement_mm, anchor.force_N))
        lab.start(
            polling("1 s"),
            {"rigs": {"anchor-1": {"channels": [*channels, "jack_pressure"], "temperature_band": None}}},
        )
        lab.arm("anchor-1", load="100 kN")
        full_at = lab.load(bench, 6)
        lab.run_for(90)
        lab.operations.sensors.begin_reseat("anchor-1", "lvdt_left", "technician")
        seated = bench.lvdts.signals[0]
        bench.lvdts.signals[0] = constant(12)  # taken out of its holder
        lab.run_for(20)
        lab.restart()
        bench.lvdts.signals[0] = lambda t: seated(t) - 2
        lab.run_for(20)
        lab.operations.sensors.end_reseat("anchor-1", "lvdt_left", "technician")
        lab.restart()
        lab.run_for(20)
        test, records, _, _ = lab.stored()
        assert (test.state, lab.runtime.status().alerts, lab.mails()) == ("holding", [], [])

    good = records[(records.time > full_at) & (records.quality[:, 0] == Quality.GOOD)]
    true_mm = anchor.displacement_mm(good.time - full_at)
    assert good.time[-1] > full_at + 140
    # 0.033 mm were crept while the sensor was out.
    assert good.values[:, 0] == pytest.approx(1.02 * true_mm, abs=0.008)
    assert good.column("displacement_mm") == pytest.approx(
        (1.02 if len(channels) == 1 else 1) * true_mm, abs=0.008
    )
    assert Quality.RESEATING in records.quality[:, 0]


def test_a_replaced_transmitter_is_read_only_once_it_is_accepted(lab, cli):
    line = lab.bench.keller_line
    line.unplug()
    lab.run_for(1)
    line.devices[:] = [KellerTransmitter(lab.clock, {"P1": constant(2)}, serial_number=7)]
    line.plug()
    lab.run_for(5)
    assert lab.value("jack_pressure") is None
    assert "creepwatch accept keller" in cli("status").out
    assert 'Did you mean "keller"' in cli("accept", "kellr").err
    assert cli("accept", "keller").code == 0
    lab.run_for(2)
    assert lab.value("jack_pressure") == pytest.approx(0.2)
