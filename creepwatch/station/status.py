"""The state of a station at one moment, as `/api/status`, the page and the health points show it.

Times are UTC seconds since 1970. A number that is not known is None.
"""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class ChannelStatus:
    name: str
    role: str
    instrument: str
    value: float | None  # after scaling and zero
    unit: str
    raw: float | None
    raw_unit: str | None
    quality: str
    zeroed_at: float | None
    calibrated_at: float | None
    calibration_due_at: float | None


@dataclass(frozen=True)
class InstrumentStatus:
    name: str
    driver: str
    connected: bool
    identity: str | None
    reading_age_s: float | None
    errors: int  # since the daemon started
    last_error: str | None


@dataclass(frozen=True)
class AlertStatus:
    id: str
    kind: str
    severity: str
    rig: str | None
    test_id: int | None
    headline: str
    text: str
    raised_at: float
    acknowledged_by: str | None
    silenced: bool


@dataclass(frozen=True)
class SilenceStatus:
    id: str
    kinds: list[str]  # none named: all but the failure warnings
    rig: str | None
    until: float
    who: str
    reason: str


@dataclass(frozen=True)
class CreepTestStatus:
    id: int
    name: str
    state: str
    stage: str | None
    time_zero: float | None
    under_load_s: float | None
    records: int | None  # this and the next two only while it runs
    last_record_at: float | None
    forecast: dict[str, Any] | None  # the latest update: a line of `creepwatch replay`
    # The forecast counted from now. With `not_before`, only the early bound says anything.
    time_left_s: float | None
    time_left_lo_s: float | None
    time_left_hi_s: float | None
    not_before: bool
    outlook: str  # the forecast in words: "failure in about 3 days (between 2 and 5)"


@dataclass(frozen=True)
class RigStatus:
    name: str
    kind: str
    test: CreepTestStatus | None  # the running test, or else the last one
    running: bool
    reading_age_s: float | None  # of the last good deformation reading
    stale: bool
    strain: float | None
    displacement_mm: float | None
    load_N: float | None
    stress_MPa: float | None
    temperature_degC: float | None
    humidity_pct: float | None
    channels: list[ChannelStatus]
    severity: str | None  # of its worst open alert


@dataclass(frozen=True)
class HealthStatus:
    store_error: str | None
    records_lost: int
    disk_free_bytes: int | None
    clock_uncertain: bool
    mirror_backlog: int | None  # None without InfluxDB
    mirror_error: str | None
    outbox: int
    mail_error: str | None
    last_backup_at: float | None


@dataclass(frozen=True)
class Status:
    station: str
    time: float
    timezone: str
    simulated: bool
    rigs: list[RigStatus]  # most urgent first
    instruments: list[InstrumentStatus]
    alerts: list[AlertStatus]  # the open ones, worst first
    health: HealthStatus
    silences: list[SilenceStatus] = field(default_factory=list)
