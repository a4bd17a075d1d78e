"""What the application has to say, and the kinds of thing it says."""

from dataclasses import dataclass
from enum import StrEnum

FAILURE_WARNINGS = frozenset({"tertiary_onset", "failure_soon", "failed", "possible_failure"})
SENSOR_ALERTS = frozenset({"instrument_fault", "sensor_fault"})
VALIDITY_ALERTS = frozenset(
    {
        "load_out_of_tolerance",
        "temperature_out_of_band",
        "humidity_out_of_band",
        "sensors_diverge",
        "displacement_limit",
        "near_end_of_travel",
        "calibration_due",
    }
)
STATION_ALERTS = frozenset(
    {
        "disk_low",
        "store_failing",
        "mirror_failing",
        "mirror_rejected",
        "clock_uncertain",
        "backup_failed",
        "recording_gap",
        "software_fault",
    }
)
SILENCEABLE = SENSOR_ALERTS | VALIDITY_ALERTS | STATION_ALERTS

AlertKey = tuple[str, str | None, str]


class Severity(StrEnum):
    INFO = "info"
    WARNING = "warning"
    CRITICAL = "critical"

    @property
    def rank(self) -> int:
        return list(Severity).index(self)


@dataclass(frozen=True)
class Notice:
    """`rig` is None for the station. `about` tells two alerts of one kind on one rig apart.

    The headline follows the rig's name in the subject, as in "A1: failure in about 3 h (2 to 5 h)".
    """

    kind: str
    severity: Severity
    headline: str
    rig: str | None = None
    about: str = ""
    text: str = ""
    facts: tuple[tuple[str, str], ...] = ()
    link: str | None = None
    test_id: int | None = None

    @property
    def key(self) -> AlertKey:
        return self.kind, self.rig, self.about

    @property
    def summary(self) -> str:
        return f"{self.rig}: {self.headline}" if self.rig else self.headline

    @property
    def warns_of_failure(self) -> bool:
        return self.kind in FAILURE_WARNINGS
