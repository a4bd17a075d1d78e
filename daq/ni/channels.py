"""From an input's keys and its module to the arguments that NI-DAQmx needs, and the limits of a reading.

Every argument that matters is given, because many of nidaqmx's defaults are wrong for these modules:
a full bridge at 2.5 V, pounds, type J with a fixed cold junction.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from daq.ni.modules import Measure, Module
from daq.ni.settings import Bridge, NiInput
from daq.readings import Quality

T = TypeVar("T")

# A saturated bridge input reads its rail only to within the module's gain and offset errors.
BRIDGE_RAIL_SHARE = 0.98
VOLTAGE_RAIL_SHARE = 0.999
# NAMUR NE 43: a loop outside these signals a failure.
LOOP_LIMITS_mA = (3.6, 21.0)
RTD_LIMITS_C = (-200.0, 850.0)
THERMOCOUPLE_LIMITS_C = {
    "B": (250.0, 1810.0),
    "E": (-200.0, 990.0),
    "J": (-200.0, 1190.0),
    "K": (-200.0, 1360.0),
    "N": (-200.0, 1290.0),
    "R": (-50.0, 1760.0),
    "S": (-50.0, 1760.0),
    "T": (-200.0, 390.0),
}
USUAL_BRIDGE_OHM = 350.0
USUAL_RANGE_V = 10.0
_NI_BRIDGES: dict[Bridge, str] = {
    "quarter": "QUARTER_BRIDGE_I",
    "quarter-2": "QUARTER_BRIDGE_II",
    "half-1": "HALF_BRIDGE_I",
    "half-2": "HALF_BRIDGE_II",
    "full-1": "FULL_BRIDGE_I",
    "full-2": "FULL_BRIDGE_II",
    "full-3": "FULL_BRIDGE_III",
}


class Unsuitable(ValueError):
    """The module cannot take the input as it is described."""


@dataclass(frozen=True)
class Constant:
    """A member of one of the enums in `nidaqmx.constants`, named so that nidaqmx need not be imported."""

    enum: str
    member: str


INTERNAL = Constant("ExcitationSource", "INTERNAL")
CELSIUS = Constant("TemperatureUnits", "DEG_C")


@dataclass(frozen=True)
class ChannelPlan:
    method: str  # of `task.ai_channels`
    arguments: dict[str, Any]
    limits: tuple[float, float]  # in the raw unit. A sample at or beyond either is no measurement
    below: Quality = Quality.OUT_OF_RANGE
    above: Quality = Quality.OUT_OF_RANGE
    to_raw: float = 1.0  # from NI's unit


def plan_channel(spec: NiInput, module: Module) -> ChannelPlan:
    if module.inputs is not None and spec.number >= module.inputs:
        raise Unsuitable(f"has only the inputs ai0 to ai{module.inputs - 1}")
    if spec.measure not in module.measures:
        raise Unsuitable(f"cannot measure {spec.measure}, only {', '.join(module.measures)}")
    return _PLANNERS[spec.measure](spec, module)


def strain_at(ratio: float, bridge: Bridge, gauge_factor: float, poisson: float) -> float:
    """NI's strain equations: the strain that it reports for a bridge output of `ratio` V/V."""
    divisor = {
        "quarter": (1 + 2 * ratio) / 4,
        "quarter-2": (1 + 2 * ratio) / 4,
        "half-1": (1 + poisson - 2 * ratio * (poisson - 1)) / 4,
        "half-2": 1 / 2,
        "full-1": 1.0,
        "full-2": (1 + poisson) / 2,
        "full-3": (1 + poisson - ratio * (poisson - 1)) / 2,
    }[bridge]
    return -ratio / (gauge_factor * divisor)


def _needed(value: T | None, what: str) -> T:
    if value is None:
        raise Unsuitable(f"needs {what}")
    return value


def _span(low: float, high: float) -> dict[str, Any]:
    return {"min_val": low, "max_val": high}


def _bridge_excitation(spec: NiInput, module: Module) -> dict[str, Any]:
    offered = module.excitations_V
    volts = _needed(spec.excitation or next(iter(offered), None), 'the key excitation, such as "2.5 V"')
    volts = round(volts, 6)  # "3300 mV" converts to a hair over 3.3
    if offered and volts not in offered:
        raise Unsuitable(f"excites with {' or '.join(f'{v:g} V' for v in offered)}, not {volts:g} V")
    return {"voltage_excit_source": INTERNAL, "voltage_excit_val": volts}


def _gauge_wiring(spec: NiInput, module: Module) -> tuple[Bridge, float]:
    if ohm := module.quarter_bridge_ohm:
        if spec.bridge not in (None, "quarter") or round(spec.resistance or ohm, 6) != ohm:
            raise Unsuitable(f"takes only quarter bridges of {ohm:g} ohm")
        return "quarter", ohm
    bridge: Bridge = _needed(spec.bridge, 'the key bridge, such as "full-1"')
    if bridge.startswith("quarter"):
        return bridge, _needed(spec.resistance, 'the key resistance for a quarter bridge, such as "120 ohm"')
    return bridge, spec.resistance or USUAL_BRIDGE_OHM


def _strain(spec: NiInput, module: Module) -> ChannelPlan:
    bridge, ohm = _gauge_wiring(spec, module)
    gauge_factor = _needed(spec.gauge_factor, "gauge_factor")
    rail = BRIDGE_RAIL_SHARE * module.bridge_range
    low, high = (strain_at(ratio, bridge, gauge_factor, spec.poisson_ratio) for ratio in (rail, -rail))
    arguments = {
        **_span(low / 2, high / 2),  # selects the widest range, and does not clip
        **_bridge_excitation(spec, module),
        "units": Constant("StrainUnits", "STRAIN"),
        "strain_config": Constant("StrainGageBridgeType", _NI_BRIDGES[bridge]),
        "gage_factor": gauge_factor,
        "initial_bridge_voltage": 0.0,  # never nulled: the specimen may be under load
        "nominal_gage_resistance": ohm,
        "poisson_ratio": spec.poisson_ratio,
        "lead_wire_resistance": spec.lead_resistance or 0.0,
    }
    above = Quality.OPEN_CIRCUIT if bridge.startswith("quarter") else Quality.OUT_OF_RANGE
    return ChannelPlan("add_ai_strain_gage_chan", arguments, (low, high), above=above)


def _bridge_sensor(spec: NiInput, module: Module) -> ChannelPlan:
    if spec.measure == "force":
        rated, enum, unit, to_raw = _needed(spec.rated_force, "rated_force"), "ForceUnits", "NEWTONS", 1.0
    else:
        rated, enum, unit = _needed(spec.rated_pressure, "rated_pressure"), "PressureUnits", "PASCALS"
        to_raw = 1e-6
    output_mV_per_V = _needed(spec.rated_output, "rated_output")
    top = rated * BRIDGE_RAIL_SHARE * module.bridge_range * 1e3 / output_mV_per_V
    arguments = {
        **_span(-top / to_raw / 2, top / to_raw / 2),
        **_bridge_excitation(spec, module),
        "units": Constant(enum, unit),
        "bridge_config": Constant("BridgeConfiguration", "FULL_BRIDGE"),
        "nominal_bridge_resistance": spec.resistance or USUAL_BRIDGE_OHM,
        "first_electrical_val": 0.0,
        "second_electrical_val": output_mV_per_V,
        "electrical_units": Constant("BridgeElectricalUnits", "MILLIVOLTS_PER_VOLT"),
        "first_physical_val": 0.0,
        "second_physical_val": rated / to_raw,
        "physical_units": Constant("BridgePhysicalUnits", unit),
    }
    method = f"add_ai_{spec.measure}_bridge_two_point_lin_chan"
    return ChannelPlan(method, arguments, (-top, top), to_raw=to_raw)


def _voltage(spec: NiInput, module: Module) -> ChannelPlan:
    volts = spec.voltage_range or min(USUAL_RANGE_V, module.range_V)
    if volts > module.range_V:
        raise Unsuitable(f"reads up to {module.range_V:g} V, not {volts:g} V")
    terminals = {None: "DEFAULT", "differential": "DIFF", "rse": "RSE", "nrse": "NRSE"}[spec.terminals]
    arguments = {**_span(-volts, volts), "terminal_config": Constant("TerminalConfiguration", terminals)}
    top = VOLTAGE_RAIL_SHARE * volts
    return ChannelPlan("add_ai_voltage_chan", arguments, (-top, top))


def _current(spec: NiInput, module: Module) -> ChannelPlan:
    # From zero, so that a broken loop can be seen.
    return ChannelPlan(
        "add_ai_current_chan", _span(0.0, 0.02), LOOP_LIMITS_mA, Quality.OPEN_CIRCUIT, to_raw=1e3
    )


def _lvdt(spec: NiInput, module: Module) -> ChannelPlan:
    stroke_mm = _needed(spec.stroke, "stroke")
    wiring = {4: "FOUR_WIRE", 5: "FIVE_WIRE", 6: "SIX_WIRE"}[spec.wires or 4]
    arguments = {
        **_span(-stroke_mm / 1e3, stroke_mm / 1e3),
        "units": Constant("LengthUnits", "METERS"),
        "sensitivity": spec.sensitivity,
        "sensitivity_units": Constant("LVDTSensitivityUnits", "MILLIVOLTS_PER_VOLT_PER_MILLIMETER"),
        "voltage_excit_source": INTERNAL,
        "voltage_excit_val": spec.excitation,
        "voltage_excit_freq": spec.excitation_frequency,
        "ac_excit_wire_mode": Constant("ACExcitWireMode", wiring),
    }
    return ChannelPlan("add_ai_pos_lvdt_chan", arguments, (-stroke_mm, stroke_mm), to_raw=1e3)


def _thermocouple(spec: NiInput, module: Module) -> ChannelPlan:
    letter: str = _needed(spec.thermocouple_type, "thermocouple_type")
    limits = THERMOCOUPLE_LIMITS_C[letter]
    arguments = {
        **_span(*limits),
        "units": CELSIUS,
        "thermocouple_type": Constant("ThermocoupleType", letter),
        "cjc_source": Constant("CJCSource", "BUILT_IN"),
    }
    return ChannelPlan("add_ai_thrmcpl_chan", arguments, limits, above=Quality.OPEN_CIRCUIT)


def _rtd(spec: NiInput, module: Module) -> ChannelPlan:
    wiring = {2: "TWO_WIRE", 3: "THREE_WIRE", 4: "FOUR_WIRE"}[_needed(spec.wires, "wires")]
    arguments = {
        **_span(*RTD_LIMITS_C),
        "units": CELSIUS,
        "rtd_type": Constant("RTDType", spec.rtd_curve.replace("pt", "PT_")),
        "resistance_config": Constant("ResistanceConfiguration", wiring),
        "current_excit_source": INTERNAL,
        "current_excit_val": module.rtd_current_A,
        "r_0": spec.resistance or module.rtd_ohm,
    }
    return ChannelPlan("add_ai_rtd_chan", arguments, RTD_LIMITS_C, above=Quality.OPEN_CIRCUIT)


_PLANNERS: dict[Measure, Callable[[NiInput, Module], ChannelPlan]] = {
    "strain": _strain,
    "force": _bridge_sensor,
    "pressure": _bridge_sensor,
    "voltage": _voltage,
    "current": _current,
    "lvdt": _lvdt,
    "thermocouple": _thermocouple,
    "rtd": _rtd,
}
