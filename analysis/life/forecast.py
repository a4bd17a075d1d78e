"""When a running test will fail: each method's estimate, and the choice between them."""

from dataclasses import dataclass, replace

from analysis.curve import CurveSoFar, Stage
from analysis.life import cautions
from analysis.life.acceleration import from_acceleration
from analysis.life.estimate import QUANTILES, Estimate
from analysis.life.model import LifeModel

MONKMAN_GRANT, SHAPE, ACCELERATION = "monkman-grant", "shape", "acceleration"

_CREEPING = (Stage.PRIMARY, Stage.SECONDARY, Stage.TERTIARY)


@dataclass(frozen=True)
class Forecast:
    """Times of rupture in seconds since loading, with 90 % intervals. None stands for "cannot be said"."""

    mg_failure_s: float | None = None
    mg_failure_lo_s: float | None = None
    mg_failure_hi_s: float | None = None
    mmg_failure_s: float | None = None
    failure_s: float | None = None
    failure_lo_s: float | None = None
    failure_hi_s: float | None = None
    method: str | None = None  # what `failure_s` rests on
    not_before: bool = (
        False  # the early bound is all that can be trusted, and failure is not known to be near
    )
    cautions: tuple[str, ...] = ()


def forecast(curve: CurveSoFar, model: LifeModel | None, *, failure_strain: float | None = None) -> Forecast:
    """Forecast rupture. `failure_strain` is this specimen's expected strain at rupture, if that is known."""
    known = Forecast(cautions=tuple(cautions.about_model(model)) if model else (cautions.NO_MODEL,))
    if curve.stage not in _CREEPING or curve.now_s <= 0:
        return known
    runaway = from_acceleration(curve) if curve.stage is Stage.TERTIARY else None
    rate = curve.min_rate_per_s or curve.rate_per_s
    if model is None or rate is None or rate <= 0:
        return _resting_on(known, ACCELERATION, runaway) if runaway else known

    rolling = model.monkman_grant.given_survival(rate, curve.now_s)
    scatter_known = model.monkman_grant.scatter_known
    known = Forecast(
        mg_failure_s=rolling.median_s,
        mg_failure_lo_s=rolling.lo_s if scatter_known else None,
        mg_failure_hi_s=rolling.hi_s if scatter_known else None,
        mmg_failure_s=_modified_monkman_grant(model, rate, curve.now_s, failure_strain),
        not_before=curve.stage is Stage.PRIMARY,
        cautions=(*known.cautions, *cautions.about_test(curve, rate, model)),
    )
    return _best(known, curve, model, rate, rolling, runaway)


def _best(
    known: Forecast,
    curve: CurveSoFar,
    model: LifeModel,
    rate_per_s: float,
    rolling: Estimate,
    runaway: Estimate | None,
) -> Forecast:
    match = model.shapes.match(curve) if model.shapes else None
    if match and match.resembles and not (runaway and runaway.hi_s < match.estimate.lo_s):
        return _resting_on(known, SHAPE, match.estimate)
    if runaway:
        return _resting_on(known, ACCELERATION, runaway)
    if curve.stage is not Stage.TERTIARY and model.monkman_grant.outlived(rate_per_s, curve.now_s):
        known = replace(known, not_before=True, cautions=(*known.cautions, cautions.OUTLIVED))
        return _resting_on(known, MONKMAN_GRANT, _knowing_only_the_time(curve.now_s))
    return _resting_on(known, MONKMAN_GRANT, rolling)


def _resting_on(known: Forecast, method: str, estimate: Estimate) -> Forecast:
    lo_s, median_s, hi_s = estimate
    return replace(known, failure_s=median_s, failure_lo_s=lo_s, failure_hi_s=hi_s, method=method)


def _knowing_only_the_time(now_s: float) -> Estimate:
    """The life, if every fraction of it is as likely as any other to have passed."""
    return Estimate(*(now_s / (1 - quantile) for quantile in QUANTILES))


def _modified_monkman_grant(
    model: LifeModel, rate_per_s: float, now_s: float, failure_strain: float | None
) -> float | None:
    relation, strain = model.modified_monkman_grant, failure_strain or model.typical_failure_strain
    if relation is None or strain is None:
        return None
    return strain * relation.given_survival(rate_per_s, now_s / strain).median_s
