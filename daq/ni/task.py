"""One NI-DAQmx task, from making it to clearing it. Importing this module imports nidaqmx."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

import numpy as np
from nidaqmx import constants
from nidaqmx.stream_readers import AnalogMultiChannelReader

from daq.errors import InstrumentError
from daq.ni.channels import USUAL_BRIDGE_OHM, ChannelPlan, Constant
from daq.ni.connection import Connection
from daq.ni.devices import serial_of
from daq.ni.modules import model_number
from daq.ni.plan import TaskPlan
from daq.ni.settings import NiInput, NiSettings
from daq.readings import Floats

# How long the computer may be busy elsewhere before samples are lost. NI's own choice is about 12 s.
BUFFER_S = 120.0
# 2 MB: half of what gRPC takes in one message.
MAX_VALUES_PER_READ = 250_000
# On top of two polls, for another reader of a task to show itself.
READER_GRACE_S = 0.5


class NiTask:
    """Its methods raise `InstrumentError`, and none of nidaqmx's errors."""

    def __init__(self, settings: NiSettings, inputs: Sequence[NiInput]) -> None:
        self._settings = settings
        self._inputs = inputs
        self._devices = sorted({spec.device for spec in inputs})
        self._connection = Connection(settings.grpc, settings.timeout)
        self._task: Any = None
        self._shunted: Any = None

    def identify(self) -> str:
        """Check that the modules are the configured ones, and return their models and serial numbers."""
        with self._connection.explaining():
            present = {device.name.casefold(): device for device in self._connection.system().devices}
            found = []
            for name in self._devices:
                if (device := present.get(name.casefold())) is None:
                    others = ", ".join(other.name for other in present.values()) or "none"
                    raise InstrumentError(
                        f"NI-DAQmx has no device {name} (it has: {others}). Check the cable, power and name"
                    )
                product, expected = device.product_type, self._settings.modules[name]
                if model_number(product) != model_number(expected):
                    raise InstrumentError(f"{name} is an {product}, but the lab file says {expected}")
                found.append(f"{product} serial {serial_of(device)} as {name}")
        return ", ".join(found)

    def configure(self, plan: TaskPlan) -> float:
        """Make the task, and return the rate at which it will really sample."""
        # Named after its first module, a task left behind is found even if modules were added since.
        names = [f"creepwatch-{device}" for device in self._devices]
        patience_s = 2 * (self._settings.poll_every + 1 / plan.rate_Hz) + READER_GRACE_S
        with self._connection.explaining():
            self._connection.clear_abandoned(names, patience_s)
            self._task = self._connection.new_task(names[0])
        # A module's neighbouring inputs that are set up alike take one call.
        pairs = zip(self._inputs, plan.channels, strict=True)
        for (device, channel), alike in groupby(pairs, lambda pair: (pair[0].device, pair[1])):
            inputs = ", ".join(spec.input for spec, _ in alike)
            with self._connection.explaining(inputs):
                self._add_channels(inputs, channel, plan.timing_modes.get(device))
        with self._connection.explaining():
            self._task.timing.cfg_samp_clk_timing(
                plan.rate_Hz,
                sample_mode=constants.AcquisitionType.CONTINUOUS,
                samps_per_chan=max(math.ceil((BUFFER_S + self._settings.poll_every) * plan.rate_Hz), 2),
            )
            self._reader = AnalogMultiChannelReader(self._task.in_stream)
            self._reader.verify_array_shape = False  # the check costs a call to the server for each read
            return float(self._task.timing.samp_clk_rate)

    def start(self) -> None:
        with self._connection.explaining():
            if self._shunted is not None:
                # NI-DAQmx would apply the shunt's gain from now on, but that is left to the caller.
                self._shunted.ai_bridge_shunt_cal_gain_adjust = 1.0
            self._task.start()

    def stop(self) -> None:
        with self._connection.explaining():
            self._task.stop()

    def waiting(self) -> int:
        """How many samples of each input can be read at once."""
        with self._connection.explaining():
            return int(self._task.in_stream.avail_samp_per_chan)

    def read(self, count: int) -> Iterator[Floats]:
        """`count` waiting samples, in pieces that have a row for each input."""
        most = MAX_VALUES_PER_READ // len(self._inputs)
        for done in range(0, count, most):
            # A new array each time, since the native library takes only a C-contiguous one.
            samples = np.empty((len(self._inputs), min(most, count - done)))
            with self._connection.explaining():
                read = self._reader.read_many_sample(samples, samples.shape[1], self._settings.timeout)
            yield samples[:, :read]

    def shunt_gain(self, index: int, shunt_ohm: float) -> float:
        """Of a stopped task."""
        spec = self._inputs[index]
        shunt = {
            "channel": spec.input,
            "shunt_resistor_value": shunt_ohm,
            "shunt_resistor_location": constants.ShuntElementLocation[spec.shunt_arm],
        }
        with self._connection.explaining(spec.input):
            self._shunted = self._task.ai_channels[spec.input]
            if spec.measure == "strain":
                self._task.perform_strain_shunt_cal(**shunt)
            else:
                ohm = spec.resistance or USUAL_BRIDGE_OHM
                self._task.perform_bridge_shunt_cal(**shunt, bridge_resistance=ohm)
            return float(self._shunted.ai_bridge_shunt_cal_gain_adjust)

    def close(self) -> None:
        if self._task is not None:
            with suppress(Exception):  # a task whose device or server has gone fails in many ways
                self._task.close()
        self._connection.close()

    def _add_channels(self, inputs: str, plan: ChannelPlan, timing_mode: str | None) -> None:
        arguments = {
            name: getattr(constants, value.enum)[value.member] if isinstance(value, Constant) else value
            for name, value in plan.arguments.items()
        }
        channels = getattr(self._task.ai_channels, plan.method)(inputs, **arguments)
        if timing_mode is not None:
            channels.ai_adc_timing_mode = constants.ADCTimingMode[timing_mode]
