import subprocess
import sys

import numpy as np
import pytest
from nidaqmx import utils
from nidaqmx._grpc_interpreter import GrpcStubInterpreter
from nidaqmx._lib import wrapped_ndpointer

from daq.driver import ShuntCalibrating
from daq.emulators.signal import constant
from daq.errors import InstrumentError
from daq.ni.devices import list_ni_devices
from daq.ni.driver import NiDriver
from daq.readings import Quality
from daq.registry import load_driver
from daq.units import conversion
from tests.daq.ni.rigging import GAUGE, SECOND_GAUGE, SLOWEST_HZ, grpc_options

AI0, AI1 = GAUGE["input"], SECOND_GAUGE["input"]
LOAD_CELL = {"measure": "force", "rated_force": "50 kN", "rated_output": "2 mV/V"}
TRANSDUCER = {"measure": "pressure", "rated_pressure": "700 bar", "rated_output": "3 mV/V"}
LVDT = {
    "measure": "lvdt",
    "sensitivity": "80 mV/V/mm",
    "stroke": "5 mm",
    "excitation": "3 V",
    "excitation_frequency": "2.5 kHz",
}
STRAIN = {"measure": "strain", "gauge_factor": 2.1}
TYPE_K = {"measure": "thermocouple", "thermocouple_type": "K"}
PT100 = {"measure": "rtd", "wires": 4}


def one_input(lab, product, keys, signal, **settings):
    lab.serve({"Dev/ai0": signal} if signal else {}, {"Dev": product})
    return lab.opened({"input": "Dev/ai0", **keys}, **settings)


def test_the_registry_finds_a_driver_that_can_shunt(lab):
    lab.serve({})
    assert load_driver("ni") is NiDriver
    assert isinstance(lab.driver(), ShuntCalibrating)


def test_checking_a_lab_file_imports_neither_nidaqmx_nor_grpc():
    code = "import sys, daq.ni.driver, daq.ni.devices; sys.exit(bool({'nidaqmx', 'grpc'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_uneven_polls_lose_no_sample_and_time_each_reading(lab):
    lab.clock.advance(1000)
    lab.serve({AI0: lambda t: 1e-3 * (t - 1000), AI1: constant(-2e-3)})
    driver = lab.opened(GAUGE, SECOND_GAUGE)
    blocks = [lab.read(driver, seconds) for seconds in (0, 0.003, 0.2, 0.001, 0.796)]
    t, raw = np.concatenate([b.t for b in blocks]), np.concatenate([b.raw for b in blocks])
    assert blocks[0].raw.shape == blocks[1].quality.shape == (0, 2)
    # 793 samples in sevens, each seven timed at its middle.
    assert t == pytest.approx(1000 + (7 * np.arange(113) + 3) / SLOWEST_HZ, abs=1e-9)
    assert raw[:, 0] == pytest.approx(1e-3 * (t - 1000))
    assert raw[:, 1] == pytest.approx(-2e-3)


def test_a_long_backlog_is_read_in_pieces(lab):
    inputs = [GAUGE | {"input": f"cDAQ1Mod1/ai{number}"} for number in range(8)]
    lab.serve({spec["input"]: lambda t: 1e-4 * t for spec in inputs})
    block = lab.read(lab.opened(*inputs), 100)  # 5 MB, and eight times NI's own buffer
    assert len(block.t) == 100 * SLOWEST_HZ // 7
    np.testing.assert_allclose(block.raw[:, 7], 1e-4 * block.t)


@pytest.mark.parametrize(
    ("product", "keys", "value", "unit", "readings_per_s"),
    [
        ("NI 9235", STRAIN, 0.02, "", 113.4),
        ("NI 9236", STRAIN, -0.004, "", 113.4),
        ("NI 9237", STRAIN | {"bridge": "quarter", "resistance": "120 ohm"}, 0.04, "", 100.8),
        ("NI 9237", STRAIN | {"bridge": "half-1"}, 0.03, "", 100.8),
        ("NI 9237", STRAIN | {"bridge": "full-3", "excitation": "3300 mV"}, 0.01, "", 100.8),
        ("NI 9237", LOAD_CELL | {"excitation": "10 V"}, 31_000, "N", 100.8),
        ("NI 9237", TRANSDUCER, 42.5, "MPa", 100.8),
        ("NI 9219", LOAD_CELL, 31_000, "N", 100),
        ("NI 9205", {"measure": "voltage", "terminals": "rse"}, 9.5, "V", 100),
        ("NI 9203", {"measure": "current"}, 4.0, "mA", 100),
        ("PXIe-4340", LVDT, -3.2, "mm", 100),
        ("NI 9211", TYPE_K, 980, "degC", 1),
        ("NI 9217", PT100, 43, "degC", 1),
        ("NI 9219", PT100, 43, "degC", 1),
    ],
)
def test_each_measurement_arrives_in_its_raw_unit(lab, product, keys, value, unit, readings_per_s):
    driver = one_input(lab, product, keys, constant(value))
    block = lab.read(driver, 3)
    assert conversion(driver.inputs[0].raw_unit, unit) == (1, 0)
    assert block.raw == pytest.approx(value)
    assert (block.quality == Quality.GOOD).all()
    assert 1 / np.diff(block.t) == pytest.approx(readings_per_s, abs=0.05)


def test_a_thermocouple_uses_the_modules_cold_junction_and_its_quiet_mode(lab):
    one_input(lab, "NI 9219", TYPE_K, constant(20))
    (channel,) = lab.task.channels
    assert (channel.request.thermocouple_type_raw, channel.request.cjc_source_raw) == (10073, 10200)
    assert channel.timing_mode == 10195


def test_an_rtd_follows_iec_60751(lab):
    one_input(lab, "NI 9217", PT100, constant(20))
    request = lab.task.channels[0].request
    assert (request.rtd_type_raw, request.resistance_config_raw, request.r0) == (10071, 4, 100)


def test_a_load_cell_on_a_slow_module_converts_fast(lab):
    one_input(lab, "NI 9219", LOAD_CELL, constant(0))
    assert lab.task.channels[0].timing_mode == 14712


def test_mixed_modules_follow_the_delta_sigma_clock(lab):
    signals = {AI0: constant(1e-3), "cDAQ1Mod2/ai3": constant(23), "cDAQ1Mod3/ai0": constant(12)}
    lab.serve(signals, {"cDAQ1Mod1": "NI 9235", "cDAQ1Mod2": "NI 9211", "cDAQ1Mod3": "NI 9203"})
    loop = {"input": "cDAQ1Mod3/ai0", "measure": "current"}
    block = lab.read(lab.opened(TYPE_K | {"input": "cDAQ1Mod2/ai3"}, GAUGE, loop))
    assert block.raw[-1] == pytest.approx([23, 1e-3, 12])
    assert lab.task.rate == pytest.approx(SLOWEST_HZ)


def test_readings_are_timed_by_the_rate_that_the_module_really_takes(lab):
    driver = one_input(lab, "NI 9235", STRAIN, constant(0), sample_rate="1.9 kHz", reading_rate="10 Hz")
    assert np.diff(lab.read(driver, 1).t) == pytest.approx(192 / (50_000 / 26))


@pytest.mark.parametrize(
    ("product", "keys", "value", "quality"),
    [
        ("NI 9235", STRAIN | {"gauge_factor": 2.0}, 0.0625, Quality.OPEN_CIRCUIT),
        ("NI 9235", STRAIN, None, Quality.OPEN_CIRCUIT),
        ("NI 9235", STRAIN | {"gauge_factor": 1.8}, None, Quality.OPEN_CIRCUIT),
        ("NI 9235", STRAIN, -1, Quality.OUT_OF_RANGE),
        ("NI 9237", STRAIN | {"bridge": "full-1"}, 1, Quality.OUT_OF_RANGE),
        ("NI 9237", LOAD_CELL, None, Quality.OUT_OF_RANGE),
        ("NI 9237", TRANSDUCER, -1e4, Quality.OUT_OF_RANGE),
        ("NI 9203", {"measure": "current"}, None, Quality.OPEN_CIRCUIT),
        ("NI 9203", {"measure": "current"}, 30, Quality.OUT_OF_RANGE),
        ("NI 9205", {"measure": "voltage", "voltage_range": "5 V"}, 5.2, Quality.OUT_OF_RANGE),
        ("NI 9205", {"measure": "voltage"}, np.nan, Quality.SENSOR_ERROR),
        ("PXIe-4340", LVDT, 5.1, Quality.OUT_OF_RANGE),
        ("NI 9211", TYPE_K, None, Quality.OPEN_CIRCUIT),
        ("NI 9217", PT100, None, Quality.OPEN_CIRCUIT),
    ],
)
def test_a_faulty_sensor_gives_no_number(lab, product, keys, value, quality):
    block = lab.read(one_input(lab, product, keys, value and constant(value)), 1)
    assert set(block.quality.flat) == {quality}
    assert np.isnan(block.raw).all()


def test_one_open_sample_spoils_its_own_reading_and_no_other(lab):
    def flickering(t):
        return np.where(np.round(t * SLOWEST_HZ) == 15, 0.0625, 1e-3)

    lab.serve({AI0: flickering, AI1: constant(2e-3)})
    block = lab.read(lab.opened(GAUGE, SECOND_GAUGE))
    assert np.argwhere(block.quality).tolist() == np.argwhere(np.isnan(block.raw)).tolist() == [[2, 0]]
    assert np.nanmax(block.raw[:, 0]) == pytest.approx(1e-3)


def test_reopening_under_load_keeps_the_strain(lab):
    lab.serve({AI0: constant(0.012)})
    for _ in range(2):
        driver = lab.opened()
        assert lab.read(driver).raw == pytest.approx(0.012)
        assert lab.task.channels[0].request.initial_bridge_voltage == 0
        driver.close()


def test_the_native_path_is_given_arrays_that_its_c_library_takes(lab, monkeypatch):
    class AsStrictAsNative(GrpcStubInterpreter):
        def read_analog_f64(self, task, count, timeout, fill_mode, array):
            wrapped_ndpointer(dtype=np.float64, flags=("C", "W")).from_param(array)
            return super().read_analog_f64(task, count, timeout, fill_mode, array)

    def select(options=None, interpreter=None):
        assert options is None
        return interpreter or library

    lab.serve({AI0: constant(1e-3), AI1: constant(2e-3)})
    library = AsStrictAsNative(grpc_options(lab))
    monkeypatch.setattr(utils, "_select_interpreter", select)
    driver = lab.opened(GAUGE, SECOND_GAUGE, grpc=None)
    for seconds in (0.5, 0.1):
        assert lab.read(driver, seconds).raw[-1] == pytest.approx([1e-3, 2e-3])


def test_a_shunt_finds_the_leads_loss_and_leaves_the_readings_alone(lab):
    lab.serve({AI0: constant(1e-3), AI1: constant(2e-3)}).bench.lead_ohm[AI1] = 3.0
    driver = lab.opened(GAUGE, SECOND_GAUGE)
    lab.clock.advance(0.5)
    assert driver.shunt_gain(1) == pytest.approx(1 + 3 / 120)
    block = lab.read(driver, 0.5)
    assert len(block.t) == 2 * 56  # those from before it are kept
    assert (np.diff(block.t) > 0).all()
    assert block.raw == pytest.approx(np.tile([1e-3, 2e-3 / 1.025], (112, 1)))


def test_a_load_cell_can_be_shunted(lab):
    driver = one_input(lab, "NI 9237", LOAD_CELL, constant(100))
    lab.server.bench.lead_ohm["Dev/ai0"] = 7.0
    assert driver.shunt_gain(0) == pytest.approx(1.02)


@pytest.mark.parametrize(
    ("product", "keys", "signal", "words"),
    [
        ("NI 9235", STRAIN, None, "Dev/ai0: NI-DAQmx says: Shunt calibration failed"),
        ("NI 9235", STRAIN | {"shunt_resistance": "100 kohm"}, constant(1e-3), "gain of 0.5, too far"),
        ("NI 9235", STRAIN | {"lead_resistance": "1 ohm"}, constant(1e-3), "a second time"),
        ("NI 9219", LOAD_CELL, constant(1), "no known shunt"),
        ("NI 9205", {"measure": "voltage"}, constant(1), "only a bridge"),
    ],
)
def test_a_failed_shunt_leaves_the_task_running_as_before(lab, product, keys, signal, words):
    driver = one_input(lab, product, keys, signal)
    before = lab.read(driver)
    with pytest.raises(InstrumentError, match=words):
        driver.shunt_gain(0)
    np.testing.assert_allclose(lab.read(driver).raw[-1], before.raw[-1])


def test_devices_are_listed(lab):
    lab.serve({}, {"cDAQ1Mod1": "NI 9235", "cDAQ1Mod2": "NI 9237"}).restore_device("cDAQ1Mod2", 0x1A2B3C4)
    _, second = list_ni_devices(lab.server.address)
    assert (second.name, second.product, second.serial) == ("cDAQ1Mod2", "NI 9237", "01A2B3C4")
    assert second.inputs == ("cDAQ1Mod2/ai0", "cDAQ1Mod2/ai1", "cDAQ1Mod2/ai2", "cDAQ1Mod2/ai3")
    assert second.simulated
