"""The simulated modules: what each accepts, and what it makes of a signal.

Numbers such as 10271 are NI-DAQmx's constants as they travel on the wire.
"""

import math
from dataclasses import dataclass
from typing import Any

INTERNAL = 10200
QUARTER = (10270, 10271, 10272)
HALF = (10187, 10188, 10189)
FULL = (10182, 10183, 10184, 10185)
# Strain times gauge factor over the bridge's output ratio, for small strains and Poisson's ratio 0.3.
STRAIN_PER_RATIO = {10188: 4 / 1.3, 10189: 2.0, 10183: 1.0, 10184: 2 / 1.3, 10185: 2 / 1.3}
# Signals are in strain, V, mA, mm, N, MPa and °C. One of those, in each of NI's units:
IN_NI_UNITS = {
    10299: 1.0,  # strain
    10348: 1.0,  # volts
    10342: 1e-3,  # amperes
    10219: 1e-3,  # metres
    15875: 1.0,  # newtons
    15876: 0.224809,  # pounds
    10081: 1e6,  # pascals
    15879: 145.038,  # psi
    10143: 1.0,  # degrees Celsius
}
MILLIVOLTS_PER_VOLT = 15897
DELTA_SIGMA_TOP_HZ = 12.8e6 / 256

STRAIN = "StrainGage"
BRIDGE_SENSORS = ("ForceBridgeTwoPointLin", "PressureBridgeTwoPointLin")
BRIDGES = (STRAIN, *BRIDGE_SENSORS)


class Refusal(Exception):
    """An NI-DAQmx error."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(text)
        self.code = code


@dataclass(frozen=True)
class Product:
    inputs: int
    kinds: tuple[str, ...]  # as in the names of the calls: CreateAI<kind>Chan
    divisors: range | None = None  # of a delta-sigma module's top rate
    wirings: tuple[int, ...] = ()
    excitations: tuple[float, ...] = ()  # volts, or amperes for an RTD
    completion_ohm: float | None = None
    rail: float = 0.0  # V/V of a bridge
    shunt_ohm: float | None = None
    timing_modes: bool = False

    def coerce(self, rate: float) -> float:
        """The lowest rate that the module has at or above this one."""
        if self.divisors is None:
            return rate
        divisor = min(math.floor(DELTA_SIGMA_TOP_HZ / rate), self.divisors[-1])
        if divisor not in self.divisors:
            raise unsupported("DAQmx_SampClk_Rate", rate)
        return DELTA_SIGMA_TOP_HZ / divisor


PRODUCTS = {
    "NI 9235": Product(8, BRIDGES, range(5, 64), QUARTER, (2.0,), 120, 0.0294, 50e3),
    "NI 9236": Product(8, BRIDGES, range(5, 64), QUARTER, (3.3,), 350, 0.0294, 100e3),
    "NI 9237": Product(4, BRIDGES, range(1, 32), QUARTER + HALF + FULL, (2.5, 3.3, 5, 10), None, 0.025, 1e5),
    "NI 9219": Product(
        4,
        (*BRIDGES, "Voltage", "Current", "Thrmcpl", "RTD"),
        wirings=QUARTER + HALF + FULL,
        excitations=(2.5, 500e-6),
        rail=0.0625,
        timing_modes=True,
    ),
    "NI 9205": Product(32, ("Voltage",)),
    "NI 9203": Product(8, ("Current",)),
    "NI 9211": Product(4, ("Thrmcpl",)),
    "NI 9217": Product(4, ("RTD",), excitations=(1e-3,), timing_modes=True),
    "PXIe-4340": Product(4, ("PosLVDT",), excitations=(1, 2, 3, 4, 5, 6, 7)),
}
SINGLE_TASK_CHASSIS = ("cDAQ-9171", "cDAQ-9172", "cDAQ-9181", "cDAQ-9191")


def unsupported(name: str, value: object) -> Refusal:
    return Refusal(
        -200077,
        "Requested value is not a supported value for this property.\n"
        f"Property: {name}\nRequested Value: {value}",
    )


class Channel:
    """One input of a task. `request` is the call that created it."""

    def __init__(self, name: str, product: Product, kind: str, request: Any) -> None:
        self.product = product
        self.kind = kind
        self.request = request
        self.name = name
        self.device = self.name.partition("/")[0]
        self.gain_adjust = 1.0
        self.timing_mode: int | None = None
        if kind not in product.kinds:
            raise Refusal(-200431, "The physical channel does not support this measurement type.")
        if kind in BRIDGES:
            self._check_bridge()
        if kind == "RTD":
            self._check_excitation(request.current_excit_source_raw, request.current_excit_val)
        elif kind in (*BRIDGES, "PosLVDT"):
            self._check_excitation(request.voltage_excit_source_raw, request.voltage_excit_val)
        self.per_signal_unit = IN_NI_UNITS[request.units_raw]
        self.rails = self._rails()
        if request.min_val < self.rails[0] or request.max_val > self.rails[1]:
            raise unsupported("DAQmx_AI_Max", request.max_val)

    @property
    def unwired(self) -> float:
        """What the input reads with nothing on it."""
        return 0.0 if self.kind in ("Current", "Voltage", "PosLVDT") else self.rails[1]

    def _check_bridge(self) -> None:
        if self.kind == STRAIN:
            wiring, ohm = self.request.strain_config_raw, self.request.nominal_gage_resistance
        else:
            wiring, ohm = self.request.bridge_config_raw, self.request.nominal_bridge_resistance
        if wiring not in self.product.wirings:
            raise unsupported("DAQmx_AI_Bridge_Cfg", wiring)
        if self.product.completion_ohm not in (None, ohm):
            raise unsupported("DAQmx_AI_Bridge_NomResistance", ohm)

    def _check_excitation(self, source: int, value: float) -> None:
        if source != INTERNAL:
            raise unsupported("DAQmx_AI_Excit_Src", source)
        if value not in self.product.excitations:
            raise unsupported("DAQmx_AI_Excit_Val", value)

    def _rails(self) -> tuple[float, float]:
        """The lowest and the highest reading, in the units that were asked for."""
        request, rail = self.request, self.product.rail
        if self.kind == STRAIN and request.strain_config_raw in QUARTER:
            # The gauge's change in resistance that unbalances its divider by this much.
            low, high = ((0.5 + ratio) / (0.5 - ratio) - 1 for ratio in (-rail, rail))
            return low / request.gage_factor, high / request.gage_factor
        if self.kind == STRAIN:
            top = rail * STRAIN_PER_RATIO[request.strain_config_raw] / request.gage_factor
        elif self.kind in BRIDGE_SENSORS:
            ratio_unit = 1e-3 if request.electrical_units_raw == MILLIVOLTS_PER_VOLT else 1.0
            rated = request.second_physical_val / IN_NI_UNITS[request.physical_units_raw]
            top = rail / (request.second_electrical_val * ratio_unit) * rated * self.per_signal_unit
        else:
            top = {"Voltage": 10.4, "Current": 0.0215, "PosLVDT": 1.0, "Thrmcpl": 2300, "RTD": 883}[self.kind]
        return -top, top
