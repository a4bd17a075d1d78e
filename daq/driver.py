"""What a driver is: `open`, `close`, and one way to read. Optional abilities stand apart."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Generic, Protocol, TypeVar, runtime_checkable

from pydantic import BaseModel, ConfigDict

from daq.clock import Clock
from daq.readings import Quality, Readings
from daq.units import Duration


class Section(BaseModel):
    """A table of the lab file. A field's docstring is its entry in the configuration reference."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False)


class Settings(Section):
    """A driver's keys under `[instruments.NAME]`."""

    poll_every: Duration = 0.2
    """How often the instrument is read. Records follow their own schedule."""


class Input(Section):
    """A driver's keys under `[channels.NAME]`: which of the instrument's signals, and how it is wired."""

    @property
    def raw_unit(self) -> str | None:
        """The unit of the driver's numbers, or None where only the instrument's set-up tells."""
        return None


SettingsT = TypeVar("SettingsT", bound=Settings)
InputT = TypeVar("InputT", bound=Input)


class Driver(ABC, Generic[SettingsT, InputT]):
    """One instrument. Constructing it touches no hardware, and one thread at a time calls it.

    Trouble with the whole instrument is an `InstrumentError`. The caller then closes the driver, and
    opens a new one after a back-off. Trouble with one input is that input's `Quality`.
    """

    settings_model: ClassVar[type[Settings]] = Settings
    input_model: ClassVar[type[Input]] = Input

    def __init__(self, settings: SettingsT, inputs: Sequence[InputT], clock: Clock) -> None:
        self.settings = settings
        self.inputs = inputs
        self.clock = clock

    @classmethod
    def conflicts(cls, instruments: Mapping[str, tuple[SettingsT, Sequence[InputT]]]) -> dict[str, str]:
        """Why some of a lab's instruments of this driver cannot work as configured, by instrument name."""
        return {}

    @abstractmethod
    def open(self) -> str:
        """Connect, and return what identifies the device, so that a swapped one is noticed."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the device. Safe at any time, and never raises."""


class PolledDriver(Driver[SettingsT, InputT]):
    """An instrument that is asked for each reading."""

    @abstractmethod
    def read(self) -> Sequence[float | Quality]:
        """For each input its raw value, or the reason why there is none."""


class StreamingDriver(Driver[SettingsT, InputT]):
    """An instrument that samples on its own clock."""

    @abstractmethod
    def read_block(self) -> Readings:
        """All that was sampled since the last call, which may be nothing. Does not wait for more."""


@runtime_checkable
class ShuntCalibrating(Protocol):
    def shunt_gain(self, input_index: int) -> float:
        """Switch the input's shunt in and out, and return the factor that corrects its raw values."""
