"""The simulated chassis, its wiring and its tasks, with NI-DAQmx's rules for them."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from daq.clock import Clock
from daq.emulators.ni.hardware import PRODUCTS, SINGLE_TASK_CHASSIS, Channel, Product, Refusal, unsupported
from daq.emulators.signal import Signal
from daq.readings import Floats

CONTINUOUS = 10123
OVERRUN = Refusal(-200279, "The application is not able to keep up with the hardware acquisition.")
ABORTED = Refusal(-88709, "The operation was aborted, or a device was removed from the system.")


@dataclass
class Task:
    channels: list[Channel] = field(default_factory=list)
    requested_rate: float | None = None
    continuous: bool = False
    samples_asked: int = 0
    started: float | None = None
    stalled: float | None = None
    position: int = 0
    fault: Refusal | None = None

    @property
    def devices(self) -> set[str]:
        return {channel.device for channel in self.channels}

    @property
    def rate(self) -> float:
        if self.requested_rate is None:
            raise Refusal(-201087, "The task contains channels that need a sample clock rate.")
        return max(product.coerce(self.requested_rate) for product in {c.product for c in self.channels})

    @property
    def buffer_size(self) -> int:
        floor = 1_000 if self.rate <= 100 else 10_000 if self.rate <= 10_000 else 100_000
        return max(self.samples_asked, floor)

    def channel(self, name: str) -> Channel:
        for channel in self.channels:
            if channel.name == name:
                return channel
        raise Refusal(-200486, f"The channel {name} is not in the task.")


class Bench:
    def __init__(
        self, clock: Clock, modules: Mapping[str, str], signals: Mapping[str, Signal], chassis: str
    ) -> None:
        self.clock = clock
        self.modules = dict(modules)
        self.signals = dict(signals)
        self.chassis = chassis
        self.serials = {name: zlib.crc32(name.encode()) >> 7 for name in modules}
        self.tasks: dict[str, Task] = {}
        self.removed: set[str] = set()
        self.lead_ohm: dict[str, float] = {}
        self.crystal_ppm = 0.0
        self.counter_offset = 0

    def product(self, device: str) -> Product:
        if device not in self.modules or device in self.removed:
            raise Refusal(-200220, f"Device identifier is invalid.\nDevice Specified: {device}")
        return PRODUCTS[self.modules[device]]

    def add_channel(self, task: Task, name: str, kind: str, request: Any) -> None:
        device, _, terminal = name.partition("/")
        product = self.product(device)
        if terminal not in [f"ai{number}" for number in range(product.inputs)]:
            raise Refusal(-200170, "The physical channel does not exist on this device.")
        if any(channel.name == name for channel in task.channels):
            raise Refusal(-200489, "A channel with the same name is already in the task.")
        task.channels.append(Channel(name, product, kind, request))

    def start(self, task: Task) -> None:
        if task.started is not None:
            raise Refusal(-200479, "The operation cannot be performed while the task is running.")
        _ = task.rate  # refuses a task with no sample clock
        for device in task.devices:
            self.product(device)
        running = [other for other in self.tasks.values() if other.started is not None]
        engines = 1 if self.chassis in SINGLE_TASK_CHASSIS else 3
        if len(running) >= engines or any(other.devices & task.devices for other in running):
            raise Refusal(-50103, "The specified resource is reserved.")
        task.started, task.position = self.clock.monotonic(), 0
        task.stalled = task.fault = None

    def acquired(self, task: Task) -> int:
        if task.started is None:
            return 0
        until = self.clock.monotonic() if task.stalled is None else task.stalled
        count = math.floor((until - task.started) * self._true_rate(task))
        return count if task.continuous else min(count, task.samples_asked)

    def available(self, task: Task) -> int:
        waiting = self.acquired(task) - task.position
        if waiting > task.buffer_size:
            task.fault = task.fault or OVERRUN
        if task.fault:
            raise Refusal(task.fault.code, str(task.fault))
        return waiting

    def read(self, task: Task, count: int) -> Floats:
        """A row for each channel."""
        if count > self.available(task) or task.started is None:
            raise Refusal(-200284, "Some or all of the samples requested have not yet been acquired.")
        t = task.started + (task.position + np.arange(count)) / self._true_rate(task)
        task.position += count
        return np.array([self._sample(channel, t) for channel in task.channels])

    def shunt(self, task: Task, name: str, shunt_ohm: float) -> None:
        """Set the channel's gain adjustment to the step expected of this shunt over the step seen."""
        channel = task.channel(name)
        if task.started is not None:
            raise Refusal(-200479, "The operation cannot be performed while the task is running.")
        if channel.product.shunt_ohm is None:
            raise unsupported("DAQmx_AI_Bridge_ShuntCal_Enable", 1)
        if name not in self.signals:
            raise Refusal(-201493, "Shunt calibration failed. The calculated gain adjust is out of range.")
        channel.gain_adjust = channel.product.shunt_ohm / shunt_ohm * self._lead_loss(channel)

    def _true_rate(self, task: Task) -> float:
        return task.rate * (1 + self.crystal_ppm * 1e-6)

    def _lead_loss(self, channel: Channel) -> float:
        return 1 + self.lead_ohm.get(channel.name, 0.0) / (channel.product.completion_ohm or 350.0)

    def _sample(self, channel: Channel, t: Floats) -> Floats:
        signal = self.signals.get(channel.name)
        if signal is None:
            return np.full(len(t), channel.unwired)
        seen = signal(t) * (channel.per_signal_unit / self._lead_loss(channel))
        return np.clip(seen, *channel.rails) * channel.gain_adjust
