"""From what a rig applies to the stress in its specimen, and back."""

import math

GRAVITY_M_PER_S2 = 9.80665


def bond_stress_MPa(load_N: float, diameter_mm: float, embedment_mm: float) -> float:
    """The load spread evenly over an anchor rod's bonded surface.

    Eq. 3 of Boumakis et al. (2019) prints r² in the place of the diameter, which gives no stress.
    """
    return load_N / (math.pi * diameter_mm * embedment_mm)


def lever_stress_MPa(weight_kg: float, area_mm2: float, lever_ratio: float) -> float:
    """The stress from a dead weight on a lever whose long arm is `lever_ratio` times its short one."""
    return weight_kg * GRAVITY_M_PER_S2 * lever_ratio / area_mm2


def dead_weight_kg(stress_MPa: float, area_mm2: float, lever_ratio: float) -> float:
    """The weight to hang on the lever for this stress."""
    return stress_MPa * area_mm2 / (GRAVITY_M_PER_S2 * lever_ratio)
