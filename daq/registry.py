"""Finds a driver by its name in the lab file. Other packages add theirs by entry point."""

from importlib.metadata import EntryPoint, entry_points
from typing import Any

from daq.driver import Driver

GROUP = "creepwatch.drivers"

BUILT_IN = {
    "ascii": "daq.serial.ascii:AsciiDriver",
    "dcon": "daq.serial.dcon:DconDriver",
    "keller": "daq.serial.keller:KellerDriver",
    "modbus": "daq.serial.modbus:ModbusDriver",
    "ni": "daq.ni.driver:NiDriver",
    "px409": "daq.serial.px409:Px409Driver",
    "sylvac": "daq.serial.sylvac:SylvacDriver",
}


def _targets() -> dict[str, str]:
    return {point.name: point.value for point in entry_points(group=GROUP)} | BUILT_IN


def driver_names() -> list[str]:
    return sorted(_targets())


def load_driver(name: str) -> type[Driver[Any, Any]]:
    """Raises KeyError for an unknown name."""
    target = BUILT_IN.get(name) or _targets()[name]
    driver: type[Driver[Any, Any]] = EntryPoint(name, target, GROUP).load()
    return driver
