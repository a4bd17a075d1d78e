"""Instruments and their channels."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from pydantic import Field, model_validator

from daq.driver import Driver, Input, Section, Settings
from daq.roles import Role
from daq.scaling import Scaling, converted, fit_polynomial
from daq.units import Duration, UnitError, conversion, parse_quantity


class ChannelSettings(Section):
    instrument: str
    """The instrument that it is wired to."""
    role: Role
    """What it measures."""
    unit: str | None = None
    """The unit of the true values in `scale`. Without `scale`, that of the instrument's own numbers."""
    scale: list[tuple[float, float]] | None = Field(default=None, min_length=2)
    """Pairs of raw value and true value, such as `[[-10, 0], [10, 20]]`. A calibration overrides it."""
    valid: tuple[str, str] | None = None
    """The sensor's range before zeroing, such as `["0.2 mm", "19.8 mm"]`. A reading outside is a fault."""
    stuck_after: Duration | None = None
    """A reading that stays the same to the last digit for this long is a fault. Unset, it never is."""
    calibration_due: date | None = None
    """When the sensor is next to be calibrated, such as `2027-06-30`."""

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        if self.scale and self.unit is None:
            raise ValueError(
                f'scale needs the unit of its true values, such as unit = "{self.role.unit or "%"}"'
            )
        low, high = self.valid_range
        if low >= high:
            raise ValueError("valid takes the lower limit first")
        return self

    @property
    def valid_range(self) -> tuple[float, float]:
        if self.valid is None:
            return -math.inf, math.inf
        try:
            low, high = (parse_quantity(limit, self.role.unit) for limit in self.valid)
        except UnitError as error:
            raise ValueError(f"valid: {error}") from None
        return low, high

    def scaling(self, raw_unit: str | None) -> Scaling:
        """Raises ValueError where the keys do not say how raw values become the role's unit."""
        unit = self.unit if self.unit is not None else raw_unit
        if unit is None:
            raise ValueError("give the unit of the instrument's numbers, or a scale and its unit")
        try:
            coefficients = converted(
                fit_polynomial(self.scale) if self.scale else (0.0, 1.0), unit, self.role.unit
            )
            if not self.scale and raw_unit is not None and conversion(raw_unit, unit) != (1, 0):
                raise UnitError(f"the instrument gives {raw_unit}, not {unit}")
        except UnitError as error:
            raise ValueError(f"{error}. Check role and unit, or add a scale of raw and true values") from None
        except ValueError as error:
            raise ValueError(f"scale {error}") from None
        return Scaling(coefficients, valid=self.valid_range, stuck_after_s=self.stuck_after or math.inf)


@dataclass(frozen=True)
class Channel:
    name: str
    instrument: str
    role: Role
    input: Input
    scaling: Scaling
    calibration_due: date | None
    has_scale: bool


@dataclass(frozen=True)
class Instrument:
    name: str
    driver_name: str
    driver: type[Driver[Any, Any]]
    settings: Settings
    inputs: dict[str, Input]  # by channel name, in the order of the driver's columns

    def column_of(self, channel: str) -> int:
        return list(self.inputs).index(channel)
