"""What a technician wants to know when arming a test: the weight to hang, and how long it will last."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from operator import call
from typing import TYPE_CHECKING

from analysis.anchors.series import specimens_of
from analysis.errors import AnalysisError
from analysis.estimate import Estimate
from analysis.life.model import LifeModel
from analysis.loads import dead_weight_kg
from creepwatch.outlook import say_between
from creepwatch.quantities import say_duration
from creepwatch.store.entities import Specimen

if TYPE_CHECKING:
    from analysis.anchors.stress_life import StressLife

# Runs a fit, here or elsewhere, and returns its remarks.
Runner = Callable[[Callable[[], list[str]]], list[str]]

_ENDLESS_S = 1e4 * 365.25 * 86400  # a number beyond this tells a technician nothing
_SAME_STRESS = 0.01


def expectations(
    specimen: Specimen,
    lever_ratio: float | None,
    model: LifeModel | None,
    temperature_degC: float | None = None,
    wanted_life_s: float | None = None,
    run: Runner = call,
) -> list[str]:
    """Remarks for the operator. A life model that cannot answer is remarked on, and never stops a test."""
    remarks = list(_about_load(specimen, lever_ratio))
    if model is None:
        remarks.append("There is no life model, so failure is forecast only once tertiary creep shows it.")
        if wanted_life_s:
            remarks.append("The load for a wanted life needs a life model.")
        return remarks
    if specimen.load_N and not specimen.stress_MPa:
        remarks.append("For the life to expect, give the specimen's area, or its diameter and embedment.")
    if not (specimen.stress_MPa or wanted_life_s):
        return remarks
    return remarks + run(
        partial(_by_the_model, specimen, lever_ratio, model, temperature_degC, wanted_life_s)
    )


def _by_the_model(
    specimen: Specimen,
    lever_ratio: float | None,
    model: LifeModel,
    temperature_degC: float | None,
    wanted_life_s: float | None,
) -> list[str]:
    from analysis.anchors.stress_life import fit_stress_life

    try:
        fit = fit_stress_life(specimens_of(model.failures), temperature_degC=temperature_degC)
    except AnalysisError as error:
        return [f"The life at a given load cannot be told from the life model: {error}."]
    remarks: list[str] = []
    if specimen.stress_MPa:
        remarks += _about_life(fit, specimen.stress_MPa)
    if wanted_life_s:
        remarks += _about_wanted_life(fit, wanted_life_s, specimen, lever_ratio)
    if model.simulated:
        remarks.append("The life model's failures are simulated.")
    return remarks


def _about_load(specimen: Specimen, lever_ratio: float | None) -> Iterator[str]:
    if not specimen.load_N:
        return
    if specimen.weight_kg:
        yield f"The weight of {specimen.weight_kg:g} kg gives {_say_load(specimen.load_N, specimen, None)}."
    else:
        yield f"The load is {_say_load(specimen.load_N, specimen, lever_ratio)}."
    if specimen.load_level and specimen.load_level >= 1:
        yield "That is not below the short-term capacity: expect failure during loading."


def _about_life(fit: "StressLife", stress_MPa: float) -> Iterator[str]:
    if fit.tau_0_MPa and fit.at_or_below_tau_0(stress_MPa):
        yield (
            f"The stress is at or below τ₀ = {fit.tau_0_MPa.value:.3g} MPa, where by the Prandtl-Garofalo "
            "model nothing fails. That is unconfirmed, so all warnings stay on."
        )
    else:
        yield f"Earlier failures suggest a life of {_say_life(fit.best.life_s(stress_MPa))}."
    yield from _about_range(fit, stress_MPa)


def _about_wanted_life(
    fit: "StressLife", wanted_s: float, specimen: Specimen, lever_ratio: float | None
) -> Iterator[str]:
    stress_MPa, area_mm2 = fit.best.stress_MPa(wanted_s).value, specimen.loaded_area_mm2
    load_N = stress_MPa * (area_mm2 or 0)
    if not 0 < stress_MPa < math.inf or load_N >= (specimen.reference_capacity_N or math.inf):
        yield f"By the life model, no load that the specimen can hold fails it in {say_duration(wanted_s)}."
        return
    load = _say_load(load_N, specimen, lever_ratio) if area_mm2 else f"{stress_MPa:.4g} MPa"
    yield f"For a life of about {say_duration(wanted_s)}, load it with {load}."
    yield f"At that load, one specimen's life is {_say_life(fit.best.life_s(stress_MPa))}."
    yield from _about_range(fit, stress_MPa)


def _about_range(fit: "StressLife", stress_MPa: float) -> Iterator[str]:
    low, high = fit.best.tested_MPa
    if not low * (1 - _SAME_STRESS) <= stress_MPa <= high * (1 + _SAME_STRESS):
        yield (
            f"{stress_MPa:.3g} MPa is outside the stresses that the life model has seen, "
            f"{low:.3g} to {high:.3g} MPa."
        )


def _say_life(life: Estimate) -> str:
    endless = f"over {say_duration(_ENDLESS_S)}"
    if life.low > _ENDLESS_S:
        return endless
    middle = endless if life.value > _ENDLESS_S else f"about {say_duration(life.value)}"
    if life.high > _ENDLESS_S:
        return f"{middle} (95 %: at least {say_duration(life.low)})"
    return f"{middle} (95 %: between {say_between(life.low, life.high)})"


def _say_load(load_N: float, specimen: Specimen, lever_ratio: float | None) -> str:
    words, area_mm2 = f"{load_N / 1000:.4g} kN", specimen.loaded_area_mm2
    if area_mm2:
        words += f", or {load_N / area_mm2:.4g} MPa"
    if specimen.reference_capacity_N:
        words += f", {100 * load_N / specimen.reference_capacity_N:.0f} % of the capacity"
    if lever_ratio and area_mm2:
        words += f": hang {dead_weight_kg(load_N / area_mm2, area_mm2, lever_ratio):.3f} kg"
    return words
