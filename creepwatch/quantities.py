"""Quantities to and from people's words."""

from typing import overload

from creepwatch.errors import CreepwatchError

_TIME_UNITS = (("years", 365.25 * 86400, 2), ("days", 86400, 2), ("h", 3600, 1.5), ("min", 60, 1.5))


def quantity(text: str, unit: str, name: str) -> float:
    """The value in `unit` of what the user wrote for `name`, such as "7.37 MPa" for --stress."""
    from daq.units import UnitError, parse_quantity

    try:
        return parse_quantity(text, unit)
    except UnitError as error:
        raise CreepwatchError(f"{name}: {error}") from None


@overload
def positive(text: str, unit: str, name: str) -> float: ...
@overload
def positive(text: None, unit: str, name: str) -> None: ...
def positive(text: str | None, unit: str, name: str) -> float | None:
    if text is None:
        return None
    value = quantity(text, unit, name)
    if value <= 0:
        raise CreepwatchError(f'{name}: "{text}" must be greater than zero')
    return value


def say_duration(seconds: float) -> str:
    """A duration as people say it: "0.3 s", "45 min", "3.5 days"."""
    unit, size = next(((u, s) for u, s, least in _TIME_UNITS if seconds >= least * s), ("s", 1))
    number = seconds / size
    return f"{number:,.0f} {unit}" if number >= 9.95 else f"{number:.2g} {unit}"
