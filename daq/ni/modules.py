"""What NI's modules and chassis can do."""

import math
import re
from dataclasses import dataclass
from typing import Literal

Measure = Literal["strain", "force", "pressure", "voltage", "current", "lvdt", "thermocouple", "rtd"]

BRIDGE_MEASURES: tuple[Measure, ...] = ("strain", "force", "pressure")
_UNIVERSAL: tuple[Measure, ...] = (*BRIDGE_MEASURES, "voltage", "current", "thermocouple", "rtd")

# How many analogue input tasks a chassis runs at once.
TASK_LIMITS = {f"cDAQ-{model}": 1 for model in (9171, 9172, 9181, 9191)} | {
    f"cDAQ-{model}": 3 for model in (9174, 9178, 9179, 9184, 9185, 9188, 9189)
}


@dataclass(frozen=True)
class Module:
    inputs: int | None
    measures: tuple[Measure, ...]
    min_rate_Hz: float = 0.0  # only delta-sigma modules have one
    max_rate_Hz: float = math.inf  # with all inputs in use
    timing_modes: bool = False  # converts either slowly and quietly, or fast
    excitations_V: tuple[float, ...] = ()  # the first is the default
    quarter_bridge_ohm: float | None = None  # of a module that takes nothing but quarter bridges
    bridge_range: float = 0.025  # V/V
    shunt_ohm: float | None = None
    range_V: float = 10.0
    rtd_current_A: float = 1e-3
    rtd_ohm: float = 100.0


def _quarter_bridge_module(ohm: float, excitation_V: float, shunt_ohm: float) -> Module:
    return Module(
        8,
        ("strain",),
        min_rate_Hz=793.65,
        max_rate_Hz=10_000,
        excitations_V=(excitation_V,),
        quarter_bridge_ohm=ohm,
        bridge_range=0.0294,
        shunt_ohm=shunt_ohm,
    )


_MODULES = {
    "9235": _quarter_bridge_module(120, 2.0, 50e3),
    "9236": _quarter_bridge_module(350, 3.3, 100e3),
    "9237": Module(4, BRIDGE_MEASURES, 1612.9, 50_000, excitations_V=(2.5, 3.3, 5, 10), shunt_ohm=100e3),
    "9219": Module(
        4,
        _UNIVERSAL,
        max_rate_Hz=100,
        timing_modes=True,
        excitations_V=(2.5,),
        bridge_range=0.0625,
        range_V=60,
        rtd_current_A=500e-6,
    ),
    "9201": Module(8, ("voltage",), max_rate_Hz=62_500),
    "9205": Module(32, ("voltage",), max_rate_Hz=7_800),
    "9215": Module(4, ("voltage",), max_rate_Hz=100_000),
    "9239": Module(4, ("voltage",), 1612.9, 50_000),
    "9203": Module(8, ("current",), max_rate_Hz=25_000),
    "9208": Module(16, ("current",), max_rate_Hz=31, timing_modes=True),
    "9211": Module(4, ("thermocouple", "voltage"), max_rate_Hz=2, range_V=0.08),
    "9213": Module(16, ("thermocouple", "voltage"), max_rate_Hz=75, timing_modes=True, range_V=0.078),
    "9214": Module(16, ("thermocouple", "voltage"), max_rate_Hz=68, timing_modes=True, range_V=0.078),
    "9216": Module(8, ("rtd",), max_rate_Hz=50, timing_modes=True),
    "9217": Module(4, ("rtd",), max_rate_Hz=100, timing_modes=True),
    "9226": Module(8, ("rtd",), max_rate_Hz=50, timing_modes=True, rtd_current_A=100e-6, rtd_ohm=1000),
    "4340": Module(4, ("lvdt",), max_rate_Hz=25_600),
}
# Any other device is taken at its user's word, and NI-DAQmx refuses what it cannot do.
_UNLISTED = Module(None, (*_UNIVERSAL, "lvdt"), range_V=math.inf)


def model_number(product: str) -> str:
    """The same for "NI 9237", "NI-9237", "9237" and "NI 9237 (DSUB)"."""
    number = re.search(r"\d{4}", product)
    return number[0] if number else product.casefold()


def find_module(product: str) -> Module:
    return _MODULES.get(model_number(product), _UNLISTED)
