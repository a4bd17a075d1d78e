"""Why a forecast deserves less trust. The sentences hold no running figure, so they seldom change."""

from collections.abc import Iterator
from functools import lru_cache

from analysis.curve import CurveSoFar, Stage
from analysis.life.model import LifeModel, Span
from analysis.life.relation import POOR_R_SQUARED

NO_MODEL = "Monkman-Grant needs a life model: make one from earlier failures with `creepwatch fit life`."
STRANGE = "This curve is unlike the life model's earlier failures."
OUTLIVED = "The specimen has outlived what the life model expects, and is not accelerating."

# How far beyond the earlier failures a test may lie unremarked. Boumakis et al. (2019) found that a fit made
# at 43 °C still served at 49 °C, and not at 21 °C.
_RATE_FACTOR, _STRESS_FACTOR, _TEMPERATURE_MARGIN_DEGC = 1.5, 1.05, 6.0


def about_model(model: LifeModel) -> Iterator[str]:
    relation = model.monkman_grant
    if model.simulated:
        yield "The life model was fitted to simulated specimens, not to measured ones."
    if not relation.scatter_known:
        yield (
            "With fewer than 3 earlier failures, the Monkman-Grant slope and the scatter cannot be "
            "estimated: the slope is taken as −1, and any interval rests on an assumed scatter."
        )
    elif relation.slope_assumed:
        yield "The earlier failures do not fix the Monkman-Grant slope, so it is taken as −1."
    elif relation.line.r_squared < POOR_R_SQUARED:
        yield (
            f"The Monkman-Grant fit is poor (R² = {relation.line.r_squared:.2f}): "
            "the earlier failures may mix materials, temperatures or units."
        )


def about_test(curve: CurveSoFar, rate_per_s: float, model: LifeModel) -> Iterator[str]:
    """What lies outside the range that the model has seen."""
    # In primary creep a rate above the range is still on its way down.
    too_fast = faster_than_seen(rate_per_s, model) and curve.stage is not Stage.PRIMARY
    if too_fast or rate_per_s < model.rates_per_s.lowest / _RATE_FACTOR:
        yield _outside("creep rate", model.rates_per_s, "/s")
    if (seen := model.stresses_MPa) and curve.stress_MPa is not None:
        low, high = seen.lowest / _STRESS_FACTOR, seen.highest * _STRESS_FACTOR
        if not low <= curve.stress_MPa <= high:
            yield _outside("stress", seen, "MPa")
    if (seen := model.temperatures_degC) and curve.temperature_degC is not None:
        low, high = seen.lowest - _TEMPERATURE_MARGIN_DEGC, seen.highest + _TEMPERATURE_MARGIN_DEGC
        if not low <= curve.temperature_degC <= high:
            yield _outside("temperature", seen, "°C")


def faster_than_seen(rate_per_s: float, model: LifeModel) -> bool:
    return rate_per_s > _RATE_FACTOR * model.rates_per_s.highest


@lru_cache
def _outside(what: str, seen: Span, unit: str) -> str:
    ends = dict.fromkeys(f"{float(f'{end:.3g}'):g}" for end in seen)
    return f"The {what} is outside what the life model has seen ({' to '.join(ends)} {unit})."
