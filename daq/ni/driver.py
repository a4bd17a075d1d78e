"""NI-DAQmx devices. One instrument is one task, which samples all its inputs without pause."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from daq.clock import Clock
from daq.driver import StreamingDriver
from daq.errors import InstrumentError
from daq.ni.averaging import BlockAverager, join
from daq.ni.channels import Unsuitable
from daq.ni.modules import BRIDGE_MEASURES, find_module
from daq.ni.plan import Instruments, find_conflicts, plan_task
from daq.ni.settings import NiInput, NiSettings
from daq.ni.timebase import Timebase
from daq.readings import Readings

if TYPE_CHECKING:
    from daq.ni.task import NiTask

# Far more than USB or Ethernet holds samples back.
MAX_LAG_S = 5.0
# Leads of a fifth of the gauge's resistance would give 1.2. A wrong shunt value gives 0.5 or 2.
PLAUSIBLE_SHUNT_GAINS = (0.8, 1.25)


class NiDriver(StreamingDriver[NiSettings, NiInput]):
    settings_model = NiSettings
    input_model = NiInput

    def __init__(self, settings: NiSettings, inputs: Sequence[NiInput], clock: Clock) -> None:
        super().__init__(settings, inputs, clock)
        self._task: NiTask | None = None
        self._fetched: list[Readings] = []

    @classmethod
    def conflicts(cls, instruments: Instruments) -> dict[str, str]:
        return find_conflicts(instruments)

    def open(self) -> str:
        from daq.ni.task import NiTask

        if not self.inputs:
            raise InstrumentError("No channel uses this instrument")
        try:
            self._plan = plan_task(self.settings, self.inputs)
        except Unsuitable as reason:
            raise InstrumentError(str(reason)) from None
        self._task = task = NiTask(self.settings, self.inputs)
        identity = task.identify()
        self._rate_Hz = task.configure(self._plan)
        self._start(task)
        return identity

    def close(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            task.close()

    def read_block(self) -> Readings:
        self._fetch(self._open_task())
        parts, self._fetched = self._fetched, []
        return join(parts, len(self.inputs))

    def shunt_gain(self, input_index: int) -> float:
        """Pauses every input of the task for as long as it takes."""
        task, spec = self._open_task(), self.inputs[input_index]
        shunt_ohm = self._shunt_ohm(spec)
        self._fetch(task)  # stopping throws away what has not been read
        task.stop()
        try:
            gain = task.shunt_gain(input_index, shunt_ohm)
        finally:
            self._start(task, not_before=self._timebase.next_time)
        if not PLAUSIBLE_SHUNT_GAINS[0] <= gain <= PLAUSIBLE_SHUNT_GAINS[1]:
            raise InstrumentError(
                f"{spec.input}: the shunt gave a gain of {gain:.3g}, too far from 1 to be right. "
                f"Check the wiring, shunt_resistance ({shunt_ohm:g} ohm) and shunt_arm ({spec.shunt_arm})"
            )
        return gain

    def _shunt_ohm(self, spec: NiInput) -> float:
        product = self.settings.modules[spec.device]
        if spec.measure not in BRIDGE_MEASURES:
            raise InstrumentError(f"{spec.input} measures {spec.measure}, and only a bridge can be shunted")
        if spec.lead_resistance:
            raise InstrumentError(
                f"{spec.input} has lead_resistance set, and a shunt would correct the leads a second time"
            )
        if (ohm := spec.shunt_resistance or find_module(product).shunt_ohm) is None:
            raise InstrumentError(f"{spec.input}: the {product} has no known shunt. Set shunt_resistance")
        return ohm

    def _open_task(self) -> "NiTask":
        if self._task is None:
            raise InstrumentError("The NI task is not open")
        return self._task

    def _start(self, task: "NiTask", not_before: float = -math.inf) -> None:
        task.start()
        self._timebase = Timebase(max(self.clock.monotonic(), not_before), self._rate_Hz)
        block_size = max(1, math.floor(self._rate_Hz / self.settings.reading_rate))
        self._averager = BlockAverager(self._plan.channels, block_size)

    def _fetch(self, task: "NiTask") -> None:
        # The count was taken between these two moments, which a busy computer can set far apart.
        asked = self.clock.monotonic()
        waiting = task.waiting()
        answered = self.clock.monotonic()
        tolerance_s = MAX_LAG_S + 2 * self._timebase.period_s
        if (lag_s := self._timebase.lag_s(asked, waiting)) > tolerance_s:
            raise InstrumentError(
                f"The NI task reports no error, but {lag_s:.0f} s of samples have not come. "
                "Check the chassis's cable and power"
            )
        if self._timebase.lag_s(answered, waiting) < -tolerance_s:
            raise InstrumentError("The NI task is ahead of the computer's clock. Was the computer asleep?")
        self._timebase.observe(answered, waiting)
        for samples in task.read(waiting):
            self._fetched.append(self._averager.add(self._timebase.take(samples.shape[1]), samples))
