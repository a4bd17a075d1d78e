"""The NI driver's keys in the lab file."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from daq.driver import Input, Settings
from daq.ni.modules import TASK_LIMITS, Measure, model_number
from daq.units import Duration, Force, Frequency, In, Length, Stress

Voltage = Annotated[float, In("V", positive=True)]
Resistance = Annotated[float, In("ohm", positive=True)]
Bridge = Literal["quarter", "quarter-2", "half-1", "half-2", "full-1", "full-2", "full-3"]

_BRIDGE_KEYS = ("excitation", "resistance", "shunt_resistance", "shunt_arm")
# For each measurement: the unit of its readings, the keys it needs, and the keys it may have.
_MEASURES: dict[Measure, tuple[str, tuple[str, ...], tuple[str, ...]]] = {
    "strain": ("strain", ("gauge_factor",), ("bridge", "poisson_ratio", "lead_resistance", *_BRIDGE_KEYS)),
    "force": ("N", ("rated_force", "rated_output"), _BRIDGE_KEYS),
    "pressure": ("MPa", ("rated_pressure", "rated_output"), _BRIDGE_KEYS),
    "voltage": ("V", (), ("voltage_range", "terminals")),
    "current": ("mA", (), ()),
    "lvdt": ("mm", ("sensitivity", "stroke", "excitation", "excitation_frequency"), ("wires",)),
    "thermocouple": ("degC", ("thermocouple_type",), ()),
    "rtd": ("degC", ("wires",), ("resistance", "rtd_curve")),
}
_WIRES = {"rtd": (2, 3, 4), "lvdt": (4, 5, 6)}


def check_address(address: str) -> str:
    match = re.fullmatch(r"(?:[\w.-]+|\[[0-9a-fA-F:]+\]):(\d{1,5})", address)
    if not match or not 0 < int(match[1]) < 2**16:
        raise ValueError(f'"{address}" is not a host and a port, such as "daq-pc:31763"')
    return address


class NiSettings(Settings):
    modules: Annotated[dict[str, str], Field(min_length=1)]
    """The task's modules: each one's name in NI-DAQmx and its model, as in `{ cDAQ1Mod1 = "NI 9235" }`."""
    chassis: str | None = None
    """The CompactDAQ chassis, such as "cDAQ-9178", so that its limit on tasks is checked."""
    grpc: str | None = None
    """Host and port of an NI gRPC Device Server. Without it, this computer's NI-DAQmx is used."""
    timeout: Duration = 8.0
    """How long the gRPC server may take over one call."""
    sample_rate: Frequency | None = None
    """How fast the modules sample. By default it is chosen from the modules and what they measure."""
    reading_rate: Frequency = 100.0
    """Samples are averaged in blocks, down to no fewer readings a second than this."""

    @field_validator("grpc")
    @classmethod
    def _check_grpc(cls, address: str | None) -> str | None:
        return None if address is None else check_address(address)

    @field_validator("chassis")
    @classmethod
    def _check_chassis(cls, chassis: str | None) -> str | None:
        if chassis is None:
            return None
        if (name := f"cDAQ-{model_number(chassis)}") not in TASK_LIMITS:
            known = ", ".join(sorted(TASK_LIMITS))
            raise ValueError(f'"{chassis}" is not one of {known}; for any other, leave the key out')
        return name


class NiInput(Input):
    input: str
    """The module's name and its terminal, such as "cDAQ1Mod1/ai0"."""
    measure: Measure
    """What is wired to it. "force" and "pressure" are full-bridge sensors; "current" is a 4-20 mA loop."""
    gauge_factor: Annotated[float, Field(gt=0)] | None = None
    """Strain: from the gauge's data sheet."""
    bridge: Bridge | None = None
    """Strain: the wiring, numbered as NI numbers its bridge types. "quarter" on an NI 9235 or 9236."""
    poisson_ratio: Annotated[float, Field(ge=0, le=0.5)] = 0.3
    """Strain: the specimen's, for the bridges that have a transverse gauge (half-1, full-2, full-3)."""
    lead_resistance: Resistance | None = None
    """Strain: the resistance of one lead, to correct for it in place of a shunt calibration."""
    resistance: Resistance | None = None
    """Of a gauge or bridge (by default the module's own, else 350 ohm), or of an RTD at 0 °C."""
    excitation: Voltage | None = None
    """Of a bridge (by default the module's lowest), or of an LVDT (rms)."""
    shunt_resistance: Resistance | None = None
    """Bridges: the resistor that a shunt calibration switches in. By default the module's own."""
    shunt_arm: Literal["R1", "R2", "R3", "R4"] = "R3"
    """Bridges: the arm that the shunt lies across, as NI numbers them."""
    rated_force: Force | None = None
    """Force: the load cell's capacity."""
    rated_pressure: Stress | None = None
    """Pressure: the transducer's full scale."""
    rated_output: Annotated[float, In("mV/V", positive=True)] | None = None
    """Force and pressure: the output at the rated value, such as "2 mV/V"."""
    voltage_range: Voltage | None = None
    """Voltage: the input spans plus and minus this. By default 10 V, or the module's range if less."""
    terminals: Literal["differential", "rse", "nrse"] | None = None
    """Voltage: differential, or referenced or non-referenced single-ended. By default the module's own."""
    sensitivity: Annotated[float, In("mV/V/mm", positive=True)] | None = None
    """LVDT: from its data sheet, such as "80 mV/V/mm"."""
    stroke: Length | None = None
    """LVDT: its linear travel to either side of the null position."""
    excitation_frequency: Frequency | None = None
    """LVDT: the frequency at which its sensitivity is stated."""
    wires: int | None = None
    """How many wires connect an RTD (2, 3 or 4) or an LVDT (4, 5 or 6; by default 4)."""
    thermocouple_type: Literal["B", "E", "J", "K", "N", "R", "S", "T"] | None = None
    """Thermocouple: its letter. The module's own cold-junction sensor is used."""
    rtd_curve: Literal["pt3750", "pt3851", "pt3911", "pt3916", "pt3920", "pt3928"] = "pt3851"
    """RTD: its temperature coefficient. "pt3851" is the curve of IEC 60751."""

    @property
    def raw_unit(self) -> str:
        return _MEASURES[self.measure][0]

    @property
    def device(self) -> str:
        return self.input.partition("/")[0]

    @property
    def number(self) -> int:
        return int(self.input.rpartition("/ai")[2])

    @field_validator("input")
    @classmethod
    def _check_input(cls, name: str) -> str:
        if not re.fullmatch(r"[^/,:\s]+/ai(0|[1-9][0-9]*)", name):
            raise ValueError(f'"{name}" is not one analogue input of a module, such as "cDAQ1Mod1/ai0"')
        return name

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        _, needed, optional = _MEASURES[self.measure]
        if foreign := self.model_fields_set - {"input", "measure", *needed, *optional}:
            takes = ", ".join((*needed, *optional)) or "no further keys"
            raise ValueError(
                f'measure = "{self.measure}" has no use for {", ".join(sorted(foreign))}; it takes {takes}'
            )
        if missing := [key for key in needed if getattr(self, key) is None]:
            raise ValueError(f'measure = "{self.measure}" needs {" and ".join(missing)}')
        if self.wires is not None and self.wires not in (counts := _WIRES[self.measure]):
            raise ValueError(f'measure = "{self.measure}" takes wires = {counts[0]} to {counts[-1]}')
        return self
