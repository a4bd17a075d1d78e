"""What the store holds besides records. Times are UTC seconds since 1970."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from daq.roles import Role

_CLEARLY_LOADED_STRAIN = 5e-5


class State(StrEnum):
    ARMED = "armed"
    LOADING = "loading"
    HOLDING = "holding"
    UNLOADED = "unloaded"
    FAILED = "failed"
    STOPPED = "stopped"
    IMPORTING = "importing"  # not yet whole, and hidden from readers


@dataclass(frozen=True)
class Specimen:
    material: str | None = None
    embedment_mm: float | None = None
    diameter_mm: float | None = None
    gauge_length_mm: float | None = None
    area_mm2: float | None = None
    cast_at: float | None = None
    reference_capacity_N: float | None = None
    load_N: float | None = None  # the sustained load that is aimed at, or that a lever frame's weight gives
    weight_kg: float | None = None
    failure_displacement_mm: float | None = None

    @property
    def length_mm(self) -> float | None:
        """What displacement is divided by to give strain."""
        return self.gauge_length_mm or self.embedment_mm

    @property
    def loaded_area_mm2(self) -> float | None:
        """What load is divided by to give stress: the cross-section, or an anchor's bonded surface."""
        if self.area_mm2 is None and self.diameter_mm and self.embedment_mm:
            return math.pi * self.diameter_mm * self.embedment_mm
        return self.area_mm2

    @property
    def stress_MPa(self) -> float | None:
        area = self.loaded_area_mm2
        return self.load_N / area if self.load_N and area else None

    @property
    def load_level(self) -> float | None:
        return self.load_N / self.reference_capacity_N if self.load_N and self.reference_capacity_N else None


@dataclass(frozen=True)
class Sensor:
    """A channel as a test knows it. Its values are in the unit of its role."""

    name: str
    role: Role
    instrument: str = ""
    raw_unit: str | None = None


@dataclass(frozen=True)
class Setup:
    """The rig when the test was armed."""

    rig_kind: str  # hydraulic, lever or imported
    sensors: tuple[Sensor, ...] = ()
    piston_area_mm2: float | None = None
    lever_ratio: float | None = None
    load_tolerance: float | None = None
    temperature_band_degC: tuple[float, float] | None = None
    humidity_band_pct: tuple[float, float] | None = None
    warn_before_s: float = 86400.0
    warn_fraction: float = 0.05
    disturbance_period_s: float = 86400.0
    simulated: bool = False
    creep_direction: int | None = None  # 1 or -1, set later where only the creep shows it


@dataclass
class CreepTest:
    name: str
    rig: str
    state: State
    armed_at: float
    specimen: Specimen
    setup: Setup
    id: int = 0
    loading_at: float | None = None  # the ramp began
    time_zero: float | None = None  # full load was reached; elapsed time counts from here
    unloaded_at: float | None = None
    failed_at: float | None = None
    ended_at: float | None = None  # recording ended; None while the test occupies its rig
    initial_strain: float | None = None
    held_load_N: float | None = None
    ramp_rate_N_per_s: float | None = None
    residual_capacity_N: float | None = None

    @property
    def direction(self) -> int:
        """-1 where strain fell under load: in compression, or with a sensor mounted the other way round."""
        at_loading = -1 if (self.initial_strain or 0) < -_CLEARLY_LOADED_STRAIN else 1
        return self.setup.creep_direction or at_loading

    def elapsed_s(self, now: float) -> float | None:
        """The time under load, which stops with failure, unloading or the end of the test."""
        if self.time_zero is None:
            return None
        return (self.failed_at or self.unloaded_at or self.ended_at or now) - self.time_zero

    @property
    def failure_strain(self) -> float | None:
        displacement, length = self.specimen.failure_displacement_mm, self.specimen.length_mm
        return displacement / length if displacement and length else None


@dataclass(frozen=True)
class Event:
    """A line in the log of a test, a rig or the station."""

    time: float
    kind: str
    text: str
    rig: str | None = None
    test_id: int | None = None
    who: str | None = None
    details: dict[str, Any] = field(default_factory=dict)
    id: int = 0


@dataclass(frozen=True)
class StoredForecast:
    id: int
    test_id: int
    time: float
    update: dict[str, Any]  # a line of `creepwatch replay`


@dataclass(frozen=True)
class Calibration:
    channel: str
    time: float
    who: str
    method: str  # points or shunt
    unit: str  # of the reference values and of what the polynomial gives
    coefficients: tuple[float, ...]
    points: tuple[tuple[float, float], ...] = ()
    due_at: float | None = None


@dataclass(frozen=True)
class Zero:
    """Kept as a raw value, so that it outlasts a new calibration."""

    channel: str
    time: float
    who: str
    raw: float


@dataclass(frozen=True)
class AppliedScaling:
    """From `time` on, the channel's stored value is polynomial(raw) - zero."""

    test_id: int
    channel: str
    time: float
    coefficients: tuple[float, ...]
    zero: float
    calibrated_at: float | None = None
