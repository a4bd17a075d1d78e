"""When a running test will fail: each method's answer, and the choice between them."""

from dataclasses import dataclass
from typing import NamedTuple

from analysis.curve import CurveSoFar, Stage
from analysis.life import cautions
from analysis.life.acceleration import from_acceleration
from analysis.life.interval import QUANTILES, Interval
from analysis.life.model import LifeModel

MONKMAN_GRANT, SHAPE, ACCELERATION = "monkman-grant", "shape", "acceleration"

_CREEPING = (Stage.PRIMARY, Stage.SECONDARY, Stage.TERTIARY)
# A runaway that must end within this multiple of the time so far overrules a match that sees none. A gentler
# one does not: some alloys speed up early in life, and then settle.
_URGENT = 1.25
# Before tertiary creep, a forecast is more than a "not before" once its late bound is within this multiple of
# the time so far. Until then the steady rate may be a pause in primary creep. In tertiary creep the same goes
# for the median, since a rise in the first moments of a test is seldom the last one.
_FIRM = 4.0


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
    not_before: bool = False  # only the early bound can be trusted, and failure is not known to be near
    cautions: tuple[str, ...] = ()


class _Choice(NamedTuple):
    method: str
    life: Interval
    firm: bool
    cautions: tuple[str, ...] = ()


def forecast(curve: CurveSoFar, model: LifeModel | None, *, failure_strain: float | None = None) -> Forecast:
    """Forecast rupture. `failure_strain` is this specimen's expected strain at rupture, if that is known."""
    remarks = tuple(cautions.about_model(model)) if model else (cautions.NO_MODEL,)
    if curve.stage not in _CREEPING or curve.now_s <= 0:
        return Forecast(cautions=remarks)
    runaway = from_acceleration(curve) if curve.stage is Stage.TERTIARY else None
    rate = curve.min_rate_per_s or curve.rate_per_s
    if model is None or rate is None or rate <= 0:
        if runaway is None:
            return Forecast(cautions=remarks)
        return Forecast(
            failure_s=runaway.median_s,
            failure_lo_s=runaway.lo_s,
            failure_hi_s=runaway.hi_s,
            method=ACCELERATION,
            cautions=remarks,
        )
    rolling = model.monkman_grant.given_survival(rate, curve.now_s)
    scatter_known = model.monkman_grant.scatter_known
    best = _choose(curve, model, rate, rolling, runaway)
    return Forecast(
        mg_failure_s=rolling.median_s,
        mg_failure_lo_s=rolling.lo_s if scatter_known else None,
        mg_failure_hi_s=rolling.hi_s if scatter_known else None,
        mmg_failure_s=_modified_monkman_grant(model, rate, curve.now_s, failure_strain),
        failure_s=best.life.median_s,
        failure_lo_s=best.life.lo_s,
        failure_hi_s=best.life.hi_s,
        method=best.method,
        not_before=not best.firm,
        cautions=(*remarks, *cautions.about_test(curve, rate, model), *best.cautions),
    )


def _choose(
    curve: CurveSoFar, model: LifeModel, rate_per_s: float, rolling: Interval, runaway: Interval | None
) -> _Choice:
    slowing, accelerating = curve.stage is Stage.PRIMARY, curve.stage is Stage.TERTIARY
    outlived = not accelerating and model.monkman_grant.outlived(rate_per_s, curve.now_s)
    match = model.shapes.match(curve) if model.shapes and not (outlived and slowing) else None
    if match and match.resembles:
        if runaway and runaway.hi_s < min(match.life.lo_s, _URGENT * curve.now_s):
            return _Choice(ACCELERATION, runaway, firm=True)
        return _Choice(SHAPE, match.life, _is_firm(curve, model, rate_per_s, match.life))
    strange = (cautions.STRANGE,) if match and not slowing else ()
    if accelerating and not runaway:
        mild = from_acceleration(curve, mild_too=True)
        runaway = mild if mild and mild.median_s >= rolling.lo_s else None
    if runaway:
        return _Choice(ACCELERATION, runaway, firm=True, cautions=strange)
    if outlived:
        return _Choice(MONKMAN_GRANT, _knowing_only(curve.now_s), firm=False, cautions=(cautions.OUTLIVED,))
    firm = (accelerating or model.shapes is None) and _is_firm(curve, model, rate_per_s, rolling)
    return _Choice(MONKMAN_GRANT, rolling, firm, strange)


def _is_firm(curve: CurveSoFar, model: LifeModel, rate_per_s: float, life: Interval) -> bool:
    if curve.stage is Stage.SECONDARY:
        return life.hi_s <= _FIRM * curve.now_s and not cautions.faster_than_seen(rate_per_s, model)
    return curve.stage is Stage.TERTIARY and life.median_s <= _FIRM * curve.now_s


def _knowing_only(now_s: float) -> Interval:
    """The life, if any fraction of it is as likely as any other to have passed."""
    return Interval(*(now_s / (1 - quantile) for quantile in QUANTILES))


def _modified_monkman_grant(
    model: LifeModel, rate_per_s: float, now_s: float, failure_strain: float | None
) -> float | None:
    relation, strain = model.modified_monkman_grant, failure_strain or model.typical_failure_strain
    if relation is None or strain is None:
        return None
    (median,) = relation.quantiles_given_survival(rate_per_s, now_s / strain, [0.5])
    return strain * median
