"""What a technician wants to know when arming a test: the weight to hang, and how long it will last."""

import math
from collections.abc import Iterator

from analysis.anchors.series import specimens_of
from analysis.errors import AnalysisError
from analysis.life.model import LifeModel
from analysis.loads import dead_weight_kg
from creepwatch.outlook import say_between
from creepwatch.quantities import say_duration
from creepwatch.store.entities import Specimen


def expectations(
    specimen: Specimen,
    lever_ratio: float | None,
    model: LifeModel | None,
    temperature_degC: float | None = None,
    wanted_life_s: float | None = None,
) -> list[str]:
    remarks = list(_about_load(specimen, lever_ratio))
    if model is None:
        return [*remarks, "There is no life model, so failure is forecast only once tertiary creep shows it."]
    if specimen.stress_MPa or wanted_life_s:
        try:
            remarks += _about_life(specimen, lever_ratio, model, temperature_degC, wanted_life_s)
        except AnalysisError as error:
            remarks.append(f"The life at a given load cannot be told from the life model: {error}")
    return remarks


def _about_load(specimen: Specimen, lever_ratio: float | None) -> Iterator[str]:
    if specimen.load_N and specimen.stress_MPa is None:
        yield f"The load is {specimen.load_N / 1000:.4g} kN."
    elif specimen.stress_MPa:
        start = f"The weight of {specimen.weight_kg:g} kg gives" if specimen.weight_kg else "The load is"
        yield f"{start} {_say_load(specimen.stress_MPa, specimen, None if specimen.weight_kg else lever_ratio)}."


def _about_life(
    specimen: Specimen,
    lever_ratio: float | None,
    model: LifeModel,
    temperature_degC: float | None,
    wanted_s: float | None,
) -> Iterator[str]:
    from analysis.anchors.stress_life import fit_stress_life

    curve = fit_stress_life(specimens_of(model.failures), temperature_degC=temperature_degC)
    if stress_MPa := specimen.stress_MPa:
        life = curve.best.life_s(stress_MPa)
        low_MPa, high_MPa = curve.best.tested_MPa
        if curve.tau_0_MPa and curve.at_or_below_tau_0(stress_MPa):
            yield (
                f"The stress is at or below τ₀ = {curve.tau_0_MPa.value:.3g} MPa, where by the Prandtl-Garofalo model "
                "nothing fails. That is unconfirmed, so all warnings stay on."
            )
        elif math.isfinite(life.value):
            bounds = (
                f"between {say_between(life.low, life.high)}"
                if math.isfinite(life.high)
                else f"at least {say_duration(life.low)}"
            )
            yield f"Earlier failures suggest a life of about {say_duration(life.value)} (95 %: {bounds})."
        if not low_MPa <= stress_MPa <= high_MPa:
            yield f"The life model has seen only stresses from {low_MPa:.3g} to {high_MPa:.3g} MPa."
    if wanted_s:
        wanted_MPa = curve.best.stress_MPa(wanted_s).value
        yield f"For a life of about {say_duration(wanted_s)}, load it with {_say_load(wanted_MPa, specimen, lever_ratio)}."


def _say_load(stress_MPa: float, specimen: Specimen, lever_ratio: float | None) -> str:
    area_mm2 = specimen.loaded_area_mm2
    if area_mm2 is None:
        return f"{stress_MPa:.4g} MPa"
    words = f"{stress_MPa * area_mm2 / 1000:.4g} kN, or {stress_MPa:.4g} MPa"
    if specimen.reference_capacity_N:
        words += f", {100 * stress_MPa * area_mm2 / specimen.reference_capacity_N:.0f} % of the capacity"
    if lever_ratio:
        words += f": hang {dead_weight_kg(stress_MPa, area_mm2, lever_ratio):.3f} kg"
    return words
