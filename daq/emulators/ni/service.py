"""The calls of the gRPC service `nidaqmx_grpc.NiDAQmx`, answered from the simulated chassis."""

import re
from collections.abc import Callable
from typing import Any

import grpc

from daq.emulators.ni.bench import CONTINUOUS, Bench, Task
from daq.emulators.ni.hardware import Refusal

Reply = dict[str, Any] | None

NEW_SESSION, ATTACH_TO_SESSION = 1, 2
GAIN_ADJUST = 0x193F
ADC_TIMING_MODE = 0x29F9
CHANNEL_TYPE, ANALOG_INPUT = 0x187F, 10100


class SessionError(Exception):
    """An error of the server itself, which carries no NI-DAQmx code."""

    def __init__(self, status: Any, text: str) -> None:
        super().__init__(text)
        self.status = status


def _attribute(request: Any, values: dict[int, Callable[[], object]], field: str = "value") -> Reply:
    if request.attribute_raw not in values:
        raise Refusal(-200452, "The property is not supported by the device or not applicable to the task.")
    return {field: values[request.attribute_raw]()}


def _names(listed: str) -> list[str]:
    return [name.strip() for name in listed.split(",")]


class Service:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._calls: dict[str, Callable[[Any], Reply]] = {
            "CreateTask": self._create_task,
            "ClearTask": self._clear_task,
            "StartTask": lambda request: bench.start(self._task(request)),
            "StopTask": self._stop_task,
            "CfgSampClkTiming": self._configure_clock,
            "ReadAnalogF64": self._read,
            "PerformStrainShuntCalEx": self._shunt,
            "PerformBridgeShuntCalEx": self._shunt,
            "GetSystemInfoAttributeUInt32": lambda request: {"value": 24},
            "GetSystemInfoAttributeString": self._system_attribute,
            "GetDeviceAttributeString": self._device_attribute,
            "GetDeviceAttributeUInt32": self._device_attribute,
            "GetDeviceAttributeBool": self._device_attribute,
            "GetTaskAttributeString": self._task_attribute,
            "GetTimingAttributeDouble": self._task_attribute,
            "GetReadAttributeUInt32": self._task_attribute,
            "GetReadAttributeUInt64": self._task_attribute,
            "GetChanAttributeDouble": self._channel_attribute,
            "GetChanAttributeInt32": self._channel_type,
            "SetChanAttributeDouble": self._set_channel_attribute,
            "SetChanAttributeInt32": self._set_channel_attribute,
        }

    def answer(self, method: str, request: Any) -> Reply:
        """The fields of the response."""
        if created := re.fullmatch(r"CreateAI(\w+)Chan", method):
            for name in _names(request.physical_channel):
                self._bench.add_channel(self._task(request), name, created[1], request)
            return None
        if method not in self._calls:
            raise SessionError(grpc.StatusCode.UNIMPLEMENTED, f"{method} is not simulated")
        return self._calls[method](request)

    def _task(self, request: Any) -> Task:
        if request.task.name not in self._bench.tasks:
            raise Refusal(-200088, "The task specified is invalid or does not exist.")
        return self._bench.tasks[request.task.name]

    def _create_task(self, request: Any) -> Reply:
        tasks = self._bench.tasks
        name = request.session_name or f"_unnamedTask<{len(tasks)}>"
        new = name not in tasks
        if not new and request.initialization_behavior == NEW_SESSION:
            raise SessionError(grpc.StatusCode.ALREADY_EXISTS, f"The session {name} already exists.")
        if new and request.initialization_behavior == ATTACH_TO_SESSION:
            raise SessionError(grpc.StatusCode.FAILED_PRECONDITION, f"There is no session {name}.")
        tasks.setdefault(name, Task())
        return {"task": {"name": name}, "new_session_initialized": new}

    def _clear_task(self, request: Any) -> None:
        self._bench.tasks.pop(request.task.name, None)

    def _stop_task(self, request: Any) -> None:
        task = self._task(request)
        task.started, task.position = None, 0

    def _configure_clock(self, request: Any) -> None:
        task = self._task(request)
        task.requested_rate = request.rate
        task.continuous = request.sample_mode_raw == CONTINUOUS
        task.samples_asked = request.samps_per_chan

    def _read(self, request: Any) -> Reply:
        samples = self._bench.read(self._task(request), request.num_samps_per_chan)
        if samples.size > request.array_size_in_samps:
            raise Refusal(-200229, "The buffer is too small to fit the data read.")
        return {"read_array": samples.ravel().tolist(), "samps_per_chan_read": samples.shape[1]}

    def _shunt(self, request: Any) -> None:
        self._bench.shunt(self._task(request), request.channel, request.shunt_resistor_value)

    def _system_attribute(self, request: Any) -> Reply:
        present = [name for name in self._bench.modules if name not in self._bench.removed]
        return _attribute(request, {0x193B: lambda: ", ".join(present)})

    def _device_attribute(self, request: Any) -> Reply:
        name = request.device_name
        inputs = range(self._bench.product(name).inputs)
        return _attribute(
            request,
            {
                0x0631: lambda: self._bench.modules[name],
                0x0632: lambda: self._bench.serials[name],
                0x22CA: lambda: True,  # is simulated
                0x231E: lambda: ", ".join(f"{name}/ai{number}" for number in inputs),
            },
        )

    def _task_attribute(self, request: Any) -> Reply:
        bench, task = self._bench, self._task(request)
        return _attribute(
            request,
            {
                0x1276: lambda: request.task.name,
                0x1344: lambda: task.rate,
                0x217B: lambda: len(task.channels),
                0x1221: lambda: task.position + bench.counter_offset,
                0x1223: lambda: bench.available(task),
                0x192A: lambda: bench.acquired(task) + bench.counter_offset,
            },
        )

    def _channel_attribute(self, request: Any) -> Reply:
        channel = self._task(request).channel(request.channel)
        return _attribute(request, {GAIN_ADJUST: lambda: channel.gain_adjust})

    def _channel_type(self, request: Any) -> Reply:
        self._task(request).channel(request.channel)
        return _attribute(request, {CHANNEL_TYPE: lambda: ANALOG_INPUT}, field="value_raw")

    def _set_channel_attribute(self, request: Any) -> None:
        for channel in map(self._task(request).channel, _names(request.channel)):
            if request.attribute_raw == GAIN_ADJUST:
                channel.gain_adjust = request.value
            elif request.attribute_raw == ADC_TIMING_MODE and channel.product.timing_modes:
                channel.timing_mode = request.value_raw
            else:
                raise Refusal(-200452, "The property is not supported by the device.")
