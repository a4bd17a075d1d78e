"""Units as they stand in column titles.

A closed list and not pint: titles come in any case and in German, a title's "C" is never the coulomb,
and loading pint takes longer than reading an ordinary file.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

Conversion = tuple[float, float]
"""The factor, and then the offset, that lead to the unit used inside."""

Dimension = Callable[[str], Conversion | None]


@lru_cache(maxsize=4096)
def tidy(unit: str) -> str:
    """One spelling for what differs only in case, spacing, brackets or look-alike characters."""
    unit = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°")).strip("[]() ")
    if unit in ("mN", "MN"):
        return unit
    return re.sub(r"[\s^*·._]", "", unit.casefold().replace("μ", "u").replace("−", "-"))


def _dimension(sizes: dict[str, float], offsets: dict[str, Conversion] | None = None) -> Dimension:
    listed = {names: (size, 0.0) for names, size in sizes.items()} | (offsets or {})
    known = {name: conversion for names, conversion in listed.items() for name in names.split()}
    return lambda unit: known.get(tidy(unit))


duration = _dimension(
    {
        "ns": 1e-9,
        "us usec": 1e-6,
        "ms msec millisecond milliseconds millisekunden": 1e-3,
        "s sec secs second seconds sek sekunde sekunden": 1,
        "min mins minute minutes minuten": 60,
        "h hr hrs hour hours std stunde stunden": 3600,
        "d day days tag tage tagen": 86_400,
        "wk week weeks woche wochen": 604_800,
        "yr yrs year years jahr jahre": 31_557_600,
    }
)
ratio = _dimension(
    {
        "- – -- 1 ratio fraction strain abs dimensionless unitless mm/mm m/m in/in ε": 1,
        "% pct percent prozent %strain": 1e-2,
        "‰ permille promille mm/m mε millistrain 10-3 1e-3 x10-3 ×10-3": 1e-3,
        "um/m uε ue ustrain ustr ueps microstrain microstrains micro-strain mikrodehnung ppm uin/in": 1e-6,
        "10-6 1e-6 x10-6 ×10-6": 1e-6,
    }
)
length = _dimension(
    {
        "nm": 1e-6,
        "um micron microns micrometer micrometre mikrometer": 1e-3,
        "mm millimeter millimeters millimetre millimetres": 1,
        "cm": 10,
        "m meter meters metre metres": 1000,
        "mil mils": 0.0254,
        "in inch inches": 25.4,
    }
)
force = _dimension(
    {
        "mN": 1e-3,
        "n newton newtons": 1,
        "dan": 10,
        "kn kilonewton kilonewtons": 1e3,
        "MN": 1e6,
        "kgf kp": 9.80665,
        "lbf lb lbs pounds": 4.4482216152605,
        "kip kips": 4448.2216152605,
    }
)
pressure = _dimension(
    {
        "pa n/m2": 1e-6,
        "kpa kn/m2": 1e-3,
        "mpa n/mm2 mn/m2": 1,
        "gpa kn/mm2": 1e3,
        "bar": 0.1,
        "psi": 6.894757293168e-3,
        "ksi": 6.894757293168,
    }
)
temperature = _dimension(
    {"°c c degc oc cel celsius °celsius gradc degreec degreesc \ufffdc ?c": 1},
    {"k kelvin": (1, -273.15), "°f f degf fahrenheit": (5 / 9, -160 / 9)},
)
_electrical = _dimension({"v mv uv volt volts mv/v ma ohm hz hpa %rh kg": 1})


def _per_time(amount: Dimension) -> Dimension:
    def convert(unit: str) -> Conversion | None:
        spelled = tidy(re.sub(r"(?i)(^|[\s_])(per|pro)[\s_]", "/", unit))
        if power := re.fullmatch(r"(.*?)(s|sec|min|h|hr|d)-1", spelled):
            spelled = f"{power[1]}/{power[2]}"
        above, slash, below = spelled.rpartition("/")
        size, time = amount(above or "1"), duration(below)
        return (size[0] / time[0], 0.0) if slash and size and time else None

    return convert


strain_rate = _per_time(ratio)
speed = _per_time(length)

_ALL = (duration, ratio, length, force, pressure, temperature, strain_rate, speed, _electrical)


def same_unit(one: str, other: str) -> bool:
    return all(dimension(one) == dimension(other) for dimension in _ALL)


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    return any(dimension(text) for dimension in _ALL)
