"""Quantities as people write them, such as "75 mm" or "24h", turned into plain numbers."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any

if TYPE_CHECKING:
    import pint
    from pydantic import GetCoreSchemaHandler
    from pydantic_core import CoreSchema

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_BARE_POWER = re.compile(r"(?<=m)([23])\b")
# pint would work out a power of a power for hours.
_NOT_A_UNIT = re.compile(r"(\*\*|\^)[^a-zA-Z]*(\*\*|\^|[⁰¹²³⁴-⁹])|\d{3}|[⁰¹²³⁴-⁹]{3}")
_LONGEST_UNIT = 40
# pint reads these as something else (C is the coulomb), or not at all.
_SPELLINGS = {
    "C": "degC",
    "F": "degF",
    "-": "",
    "strain": "",
    "µε": "ppm",
    "ue": "ppm",
    "µstrain": "ppm",
    "ustrain": "ppm",
    "microstrain": "ppm",
    "%RH": "%",
    "Ω": "ohm",
    "S/s": "Hz",
}
# Loading pint would add half a second to the daemon's start and stay in its memory, so it is spared these.
EVERYDAY = {
    "s": {"ms": 1e-3, "min": 60.0, "h": 3600.0}
    | dict.fromkeys(("d", "day", "days"), 86400.0)
    | dict.fromkeys(("year", "years"), 365.25 * 86400),
    "Hz": {"kHz": 1000.0},
    "mm": {"µm": 1e-3, "um": 1e-3, "cm": 10.0, "m": 1000.0, "in": 25.4, "inch": 25.4},
    "mm^2": {"mm²": 1.0, "cm^2": 100.0, "cm²": 100.0, "in^2": 645.16},
    "N": {"kN": 1000.0, "lbf": 4.4482216152605},
    "kg": {"g": 1e-3},
    "MPa": {"N/mm^2": 1.0, "N/mm²": 1.0, "kPa": 1e-3, "GPa": 1000.0, "bar": 0.1, "psi": 0.0068947572931684},
    "degC": {"°C": 1.0},
    "": {"%": 0.01, "ppm": 1e-6, "µm/m": 1e-6, "um/m": 1e-6},
    "V": {"mV": 1e-3},
    "ohm": {"kohm": 1000.0, "kΩ": 1000.0},
    "byte": {"MB": 1e6, "GB": 1e9},
}


class UnitError(ValueError):
    """A quantity that cannot be read, or is of the wrong kind."""


@cache
def _registry() -> "pint.UnitRegistry[float]":
    import pint

    return pint.UnitRegistry()


@cache
def conversion(unit: str, target: str) -> tuple[float, float]:
    """The factor and then the offset that take a number in `unit` to `target`."""
    source, goal = (_SPELLINGS.get(name.replace("\u03bc", "µ"), name) for name in (unit, target))
    source = _BARE_POWER.sub(r"^\1", source)
    if unit == target or source == goal:
        return 1.0, 0.0
    if factor := EVERYDAY.get(goal, {}).get(source):
        return factor, 0.0
    if len(unit) > _LONGEST_UNIT or _NOT_A_UNIT.search(unit):
        raise UnitError(f'"{unit}" is not a known unit')
    import pint

    try:
        zero, one = (_registry().Quantity(number, source).to(goal).magnitude for number in (0.0, 1.0))
    except pint.DimensionalityError:
        raise UnitError(f'"{unit}" cannot be converted to {target or "a ratio"}') from None
    except Exception:  # pint's parser raises errors of many unrelated types
        raise UnitError(f'"{unit}" is not a known unit') from None
    return float(f"{one - zero:.14g}"), float(f"{zero:.14g}")


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit of a text such as "75mm". The unit may be empty."""
    match = _QUANTITY.fullmatch(text.replace("−", "-"))
    if not match or not math.isfinite(number := float(match[1].replace(",", "."))):
        raise UnitError(f'"{text}" is not a number followed by a unit')
    if _THOUSANDS_OR_DECIMALS.fullmatch(match[1]):
        raise UnitError(
            f'the comma in "{text}" could mark thousands or decimals; use a point or leave it out'
        )
    return number, match[2]


def parse_quantity(text: object, unit: str, *, difference: bool = False) -> float:
    """The value of `text` in `unit`. With `difference`, "2 K" is 2 °C and not −271.15 °C."""
    number, written = split_quantity(str(text))
    if not written and unit:
        raise UnitError(f'{text} needs a unit, for example "{text} {unit}"')
    factor, offset = conversion(written, unit)
    if not math.isfinite(value := number * factor + (0.0 if difference else offset)):
        raise UnitError(f'"{text}" is too large')
    return value


@dataclass(frozen=True)
class In:
    """Marks a float field that people write with a unit, and that is kept in `unit`."""

    unit: str
    positive: bool = False
    difference: bool = False

    def parse(self, text: object) -> float:
        value = parse_quantity(text, self.unit, difference=self.difference)
        if self.positive and value <= 0:
            raise UnitError(f'"{text}" must be greater than zero')
        return value

    def write(self, value: float) -> str:
        return f"{value!r} {self.unit}".strip()

    def __get_pydantic_core_schema__(self, source: Any, handler: "GetCoreSchemaHandler") -> "CoreSchema":
        from pydantic_core import core_schema

        return core_schema.no_info_before_validator_function(
            self.parse,
            handler(source),
            json_schema_input_schema=core_schema.str_schema(),
            serialization=core_schema.plain_serializer_function_ser_schema(self.write, when_used="json"),
        )


Duration = Annotated[float, In("s", positive=True)]
Frequency = Annotated[float, In("Hz", positive=True)]
Length = Annotated[float, In("mm", positive=True)]
Area = Annotated[float, In("mm^2", positive=True)]
Force = Annotated[float, In("N", positive=True)]
Mass = Annotated[float, In("kg", positive=True)]
Stress = Annotated[float, In("MPa", positive=True)]
Temperature = Annotated[float, In("degC")]
Ratio = Annotated[float, In("", positive=True)]
