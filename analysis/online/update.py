from dataclasses import dataclass
from typing import Any

from analysis.curve import Stage
from analysis.life.forecast import Forecast


@dataclass(frozen=True)
class Update:
    """What is known of a running test at one record. Times are in seconds since loading."""

    t_s: float
    stage: Stage
    strain: float | None  # without spikes and sensor steps
    rate_per_s: float | None
    min_rate_per_s: float | None
    onset_s: float | None  # when tertiary creep began
    onset_detected_s: float | None  # when that became certain
    offset_onset_s: float | None  # when the strain was 0.2 % beyond the secondary line
    forecast: Forecast  # once the specimen has failed, its `failure_s` is the time of rupture

    @property
    def failure_lo_s(self) -> float | None:
        return self.forecast.failure_lo_s

    @property
    def failure_hi_s(self) -> float | None:
        return self.forecast.failure_hi_s

    @property
    def not_before(self) -> bool:
        return self.forecast.not_before

    def as_dict(self) -> dict[str, Any]:
        """Flat, with the forecast's keys among the others, and fit for JSON."""
        flat = {**vars(self), **vars(self.forecast)}
        del flat["forecast"]
        return flat | {"stage": self.stage.value, "cautions": list(self.forecast.cautions)}
