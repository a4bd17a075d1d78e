"""How often the stress-life bounds hold the truth, over simulated series of anchors.

Run from the checkout: python -m benchmarks.stress_life_coverage
"""

import math
from collections import defaultdict

import numpy as np
from scipy.optimize import brentq

from analysis.anchors.stress_life import fit_stress_life
from analysis.errors import AnalysisError
from tests.models import simulated

SERIES = (200, 125, 100)  # for each case
TAU_0_MPA = 26.0
CASES = {
    "Norton-Bailey, 12 failures": {},
    "Norton-Bailey, 15 tests stopped at 12 days": {"stresses": (24, 27, 31, 35, 39), "stop_s": 1e6},
    "Prandtl-Garofalo, 15 failures down to 1.01 τ₀": {
        "law": simulated.prandtl_garofalo,
        "stresses": (26.2, 27, 31, 35, 39),
        "scatter": 0.4,
    },
}


def outcomes(random, case):
    """Whether each claim of one series' fit is true."""
    law = case.get("law", simulated.norton_bailey)
    fit = fit_stress_life(simulated.anchor_series(random, **case))
    has_threshold = law is simulated.prandtl_garofalo
    curve = fit.curves["prandtl_garofalo" if has_threshold else "norton_bailey"]
    floor = TAU_0_MPA * (1 + 1e-12) if has_threshold else 1.0
    true_MPa = brentq(
        lambda stress: simulated.log_life(law(stress)) - math.log(simulated.YEARS_50), floor, 50
    )

    def new_life_s(stress):
        if stress <= floor:
            return math.inf
        (specimen,) = simulated.anchor_series(random, law, [stress], 1, case.get("scatter", 0.8))
        return specimen.life_s

    median, life = curve.stress_MPa(simulated.YEARS_50, scatter=False), curve.life_s(29.0)
    allowed_MPa = fit.allowed_stress_MPa(simulated.YEARS_50)
    return {
        "the 50-year stress is inside its confidence bounds": median.low <= true_MPa <= median.high,
        "a new life at 29 MPa is inside its prediction bounds": life.low <= new_life_s(29.0) <= life.high,
        "a new anchor outlives 50 years at the allowed stress": new_life_s(allowed_MPa) >= simulated.YEARS_50,
        "τ₀ is called determined": fit.tau_0_MPa is not None,
    }


def main():
    for seed, (name, case) in enumerate(CASES.items()):
        random, tally = np.random.default_rng(seed), defaultdict(list)
        for _ in range(SERIES[seed]):
            try:
                results = outcomes(random, case) | {"the fit is refused": False}
            except AnalysisError:
                results = {"the fit is refused": True}
            for claim, held in results.items():
                tally[claim].append(held)
        print(f"{name}, {SERIES[seed]} series")
        for claim, held in tally.items():
            print(f"  {100 * np.mean(held):5.1f} %  {claim}", flush=True)


if __name__ == "__main__":
    main()
