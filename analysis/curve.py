"""What the tracker knows of a running test, as the forecast gets to see it."""

from dataclasses import dataclass
from enum import StrEnum

from analysis.arrays import Floats


class Stage(StrEnum):
    LOADING = "loading"
    PRIMARY = "primary"
    SECONDARY = "secondary"
    TERTIARY = "tertiary"
    FAILED = "failed"
    RECOVERY = "recovery"


@dataclass(frozen=True)
class CurveSoFar:
    """The curve up to now, condensed to a bounded number of points.

    Each point is the mean of some records. Spikes, sensor steps and the temperature's share are taken
    out, and strain is total strain, rising under load. Times are in seconds since loading.
    """

    t_s: Floats
    strain: Floats
    now_s: float
    stage: Stage
    rate_per_s: float | None
    min_rate_per_s: float | None
    stress_MPa: float | None
    temperature_degC: float | None
