"""The fake holds plain nidaqmx to NI's rules, or the driver's tests would prove little."""

import nidaqmx
import numpy as np
import pytest
from nidaqmx.constants import AcquisitionType, StrainGageBridgeType
from nidaqmx.stream_readers import AnalogMultiChannelReader

from tests.daq.ni.rigging import grpc_options

RIGHT = {
    "strain_config": StrainGageBridgeType.QUARTER_BRIDGE_I,
    "voltage_excit_val": 2.0,
    "nominal_gage_resistance": 120,
}
MODULES = {f"Mod{slot}": "NI 9235" for slot in range(1, 5)}


def gauge_task(lab, name="Mod1/ai0", rate=100.0, **changes):
    task = lab.enter_context(nidaqmx.Task(grpc_options=grpc_options(lab)))
    task.ai_channels.add_ai_strain_gage_chan(name, **RIGHT | changes)
    if rate:
        task.timing.cfg_samp_clk_timing(rate, sample_mode=AcquisitionType.CONTINUOUS)
    return task


def refused(code):
    return pytest.raises(nidaqmx.DaqError, match=f"Status Code: {code}")


def test_rates_are_raised_to_the_next_that_the_module_has(lab):
    lab.serve({}, MODULES)
    rates = [gauge_task(lab, rate=rate).timing.samp_clk_rate for rate in (1, 800, 1000, 9000)]
    assert rates == pytest.approx([793.65, 806.45, 1000, 10_000], abs=0.01)


def test_nidaqmxs_defaults_and_other_mistakes_are_refused(lab):
    lab.serve({}, MODULES)
    for mistake, code in [
        ({"strain_config": StrainGageBridgeType.FULL_BRIDGE_I}, -200077),
        ({"voltage_excit_val": 2.5}, -200077),
        ({"nominal_gage_resistance": 350}, -200077),
        ({"max_val": 0.1}, -200077),
        ({"rate": 20_000}, -200077),
        ({"rate": None}, -201087),
        ({"name": "Mod1/ai8"}, -200170),
        ({"name": "Mod9/ai0"}, -200220),
    ]:
        with refused(code):
            gauge_task(lab, **mistake).start()
    with refused(-200431):
        gauge_task(lab).ai_channels.add_ai_voltage_chan("Mod1/ai1")


@pytest.mark.parametrize(
    ("chassis", "running", "next_input"),
    [("cDAQ-9178", 1, "Mod1/ai1"), ("cDAQ-9178", 3, "Mod4/ai0"), ("cDAQ-9172", 1, "Mod2/ai0")],
)
def test_modules_and_timing_engines_are_reserved(lab, chassis, running, next_input):
    lab.serve({}, MODULES, chassis=chassis)
    for module in list(MODULES)[:running]:
        gauge_task(lab, f"{module}/ai0").start()
    with refused(-50103):
        gauge_task(lab, next_input).start()


def test_an_open_gauge_reads_the_rail_and_the_default_buffer_lasts_twelve_seconds(lab):
    lab.serve({}, MODULES)
    task, samples = gauge_task(lab), np.empty((1, 10))
    reader = AnalogMultiChannelReader(task.in_stream)
    task.start()
    lab.clock.advance(12.5)
    reader.read_many_sample(samples, 10)
    assert samples == pytest.approx(0.0625, abs=5e-5)
    lab.clock.advance(0.2)
    with refused(-200279):
        reader.read_many_sample(samples, 10)
