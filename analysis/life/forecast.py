"""When a running test will fail."""

from dataclasses import dataclass

from analysis.curve import CurveSoFar, Stage
from analysis.life.model import LifeModel


@dataclass(frozen=True)
class Forecast:
    """Times of rupture in seconds since loading, with 90 % intervals. None is "cannot be said"."""

    mg_failure_s: float | None = None
    mg_failure_lo_s: float | None = None
    mg_failure_hi_s: float | None = None
    mmg_failure_s: float | None = None
    failure_s: float | None = None
    failure_lo_s: float | None = None
    failure_hi_s: float | None = None
    method: str | None = None
    not_before: bool = False
    cautions: tuple[str, ...] = ()


def forecast(curve: CurveSoFar, model: LifeModel | None, *, failure_strain: float | None = None) -> Forecast:
    if model is None:
        return Forecast(cautions=("Monkman-Grant needs a life model: make one with `creepwatch fit life`.",))
    rate = curve.min_rate_per_s or curve.rate_per_s
    if (
        not rate
        or rate <= 0
        or curve.now_s <= 0
        or curve.stage in (Stage.LOADING, Stage.FAILED, Stage.RECOVERY)
    ):
        return Forecast()
    lo, median, hi = model.monkman_grant.given_survival(rate, curve.now_s)
    return Forecast(median, lo, hi, None, median, lo, hi, "monkman-grant", curve.stage is Stage.PRIMARY)
