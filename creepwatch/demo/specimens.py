"""The demo's simulated specimens, and the life model that is fitted to the earlier ones."""

import numpy as np

from analysis.life.learning import failure_from_curve, learn_life_model
from analysis.life.model import LifeModel
from analysis.loads import bond_stress_MPa
from creepwatch.files.curves import Curve
from daq.emulators.specimens import Anchor, Epoxy

MATERIAL = "simulated mortar"
EMBEDMENT_MM = 75.0
DIAMETER_MM = 16.0
CAPACITY_N = 157_000.0
TEMPERATURE_DEGC = 43.0
NOISE_MM = 0.001

ANCHOR = Anchor(life_s=43.0, load_N=0.88 * CAPACITY_N, creep_mm=0.95, exponent=0.36, damage=0.24)
EPOXY = Epoxy()

_EARLIER_LOAD_LEVELS = (0.92, 0.9, 0.87, 0.85, 0.8, 0.78, 0.75, 0.72, 0.7, 0.68)


def earlier_anchors() -> list[Curve]:
    """Anchors of the same mortar that failed after seconds to weeks, each with its own scatter."""
    random = np.random.default_rng(7)
    curves = []
    for number, level in enumerate(_EARLIER_LOAD_LEVELS, 1):
        anchor = Anchor(
            life_s=50 * (0.88 / level) ** 40 * random.lognormal(0, 0.35),
            load_N=level * CAPACITY_N,
            initial_mm=0.55 * level,
            creep_mm=0.9 * random.lognormal(0, 0.12),
            exponent=random.normal(0.35, 0.03),
            damage=0.25 * random.lognormal(0, 0.2),
        )
        t_s = anchor.life_s * np.concatenate(
            [[0], np.geomspace(1e-4, 0.02, 60, endpoint=False), np.linspace(0.02, 1, 800)]
        )
        strain = (anchor.displacement_mm(t_s) + random.normal(0, NOISE_MM, len(t_s))) / EMBEDMENT_MM
        stress_MPa = bond_stress_MPa(anchor.load_N, DIAMETER_MM, EMBEDMENT_MM)
        curves.append(
            Curve(
                name=f"M16-{number:02d}",
                t_s=t_s,
                strain=strain,
                stress_MPa=np.full(len(t_s), stress_MPa),
                temperature_degC=None,
                gauge_length_mm=EMBEDMENT_MM,
                notes=(),
                nominal_stress_MPa=stress_MPa,
                nominal_temperature_degC=TEMPERATURE_DEGC,
            )
        )
    return curves


def life_model(curves: list[Curve]) -> LifeModel:
    failures = [
        failure_from_curve(
            curve.name,
            curve.t_s,
            curve.strain,
            stress_MPa=curve.nominal_stress_MPa,
            temperature_degC=TEMPERATURE_DEGC,
        )
        for curve in curves
    ]
    return learn_life_model(MATERIAL, failures, simulated=True)
