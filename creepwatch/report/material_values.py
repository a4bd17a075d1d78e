"""A material model as plain values that can go out as JSON. The daemon imports these, but not the fits."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["burgers", "findley"]


@dataclass(frozen=True)
class Result:
    key: str  # as in `creepwatch fit ... --json`; it names the unit of `value`
    label: str
    value: float | None
    text: str  # the value with its unit, for people
    bounds: str  # its 95 % bounds in the same way, or empty


@dataclass(frozen=True)
class Line:
    label: str
    measured: bool
    t_s: list[float]
    values: list[float]


@dataclass(frozen=True)
class Chart:
    """Its times under load are all positive, for a logarithmic axis."""

    y_label: str
    lines: tuple[Line, ...]
    log_y: bool = False


@dataclass(frozen=True)
class MaterialModel:
    """With a `reason` why there is no fit, all that follows it is empty. Every number is finite."""

    kind: Kind
    title: str
    reason: str | None = None
    results: tuple[Result, ...] = ()
    charts: tuple[Chart, ...] = ()
    notes: tuple[str, ...] = ()
