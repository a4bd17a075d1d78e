"""How well life is forecast for simulated families of differing shapes. docs/forecast.md quotes the table.

Run it as `python -m benchmarks.forecast_families`.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.curve import CurveSoFar
from analysis.life.failure import Failure
from analysis.life.forecast import forecast
from analysis.life.learning import failure_from_curve
from analysis.life.model import LifeModel
from analysis.online.tracker import Tracker

AGES = (0.25, 0.5, 0.75, 0.9)
FAMILIES, SPECIMENS = 4, 9
EARLIER_FAILURES = (3, 8)
RECORDED_AT = np.unique(np.r_[0, np.geomspace(1e-4, 0.02, 30), np.linspace(0.02, 1, 400)])

# Creep by fraction of life x, for a primary exponent n, a severity c, and u, which runs from 0 to 1 over the
# last 10 to 30 % of life.
Form = Callable[[Floats, float, float, Floats], Floats]
FORMS: dict[str, Form] = {
    "power law, late cubic rise": lambda x, n, c, u: x**n + c * u**3,
    "power law, late runaway": lambda x, n, c, u: x**n - c / 4 * (np.log1p(-0.999 * u) + u),
    "power law, exponential end": lambda x, n, c, u: x**n + c * np.exp(20 * (x - 1)),
    "power law, inverse-rate end": lambda x, n, c, u: x**n - c / 3 * np.log1p(-0.999 * x),
    "power law, no warning": lambda x, n, c, u: x**n + c / 3 * x,
    "three stages": lambda x, n, c, u: 0.6 * x**n + 0.5 * x + c * x**10,
    "long tertiary": lambda x, n, c, u: 8 * c * np.expm1(4 * x) / 54 - np.expm1(-50 * n * x),
}


class Specimen(NamedTuple):
    life_s: float
    failure: Failure
    seen: list[CurveSoFar]  # at each of AGES


def family(form: Form, random: np.random.Generator) -> Iterator[Specimen]:
    """Lives from 1 s to 100 days. Each family has its own shape, scatter and Monkman-Grant slope."""
    exponent, severity, onset = random.uniform((0.15, 0.2, 0.73), (0.5, 1, 0.87))
    creep_sd, exponent_sd, drift = random.uniform((0.06, 0.02, -0.03), (0.25, 0.15, 0.1))
    for _ in range(SPECIMENS):
        life_s = 10 ** random.uniform(0, 6.94)
        creep = 0.006 * (life_s / 1e4) ** drift * random.lognormal(0, creep_sd)
        n, c = exponent * random.lognormal(0, exponent_sd), severity * random.lognormal(0, 0.25)
        start = onset + random.uniform(-0.03, 0.03)
        x = RECORDED_AT
        strain = 0.005 + creep * form(x, n, c, np.maximum(x - start, 0) / (1 - start))
        strain += random.normal(0, 1e-5, len(x))
        tracker, seen = Tracker(), []
        for rows in np.split(np.arange(len(x)), np.searchsorted(x, AGES))[:-1]:
            tracker.feed(x[rows] * life_s, strain[rows])
            seen.append(tracker.curve())
        yield Specimen(life_s, failure_from_curve("", x * life_s, strain), seen)


def trials(specimens: list[Specimen], count: int) -> Iterator[Floats]:
    """By age: the early bound, the forecast, the late bound and Monkman-Grant, over the true life."""
    for number, specimen in enumerate(specimens):
        others = (specimens[number + 1 :] + specimens[:number])[:count]
        model = LifeModel("simulated", tuple(other.failure for other in others))
        found = [forecast(curve, model) for curve in specimen.seen]
        times = [(f.failure_lo_s, f.failure_s, f.failure_hi_s, f.mg_failure_s) for f in found]
        yield np.array(times, float) / specimen.life_s


def row(name: str, count: int, found: list[Floats]) -> str:
    lo, best, hi, rolling = np.nan_to_num(np.array(found)).transpose(2, 0, 1)
    errors = (
        " / ".join(f"{100 * error:.0f}" for error in np.median(np.abs(each - 1), axis=0))
        for each in (best, rolling)
    )
    return f"| {name} | {count} | {' | '.join(errors)} | {100 * np.mean((lo <= 1) & (hi >= 1)):.0f} |"


def main() -> None:
    print("| shape | earlier failures | forecast | Monkman-Grant | interval held |\n" + "| --- " * 5 + "|")
    pooled: dict[int, list[Floats]] = {count: [] for count in EARLIER_FAILURES}
    for seed, (name, form) in enumerate(FORMS.items()):
        families = [list(family(form, np.random.default_rng([seed, each]))) for each in range(FAMILIES)]
        for count, everything in pooled.items():
            found = [trial for specimens in families for trial in trials(specimens, count)]
            everything += found
            print(row(name, count, found), flush=True)
    for count, everything in pooled.items():
        print(row("all", count, everything))


if __name__ == "__main__":
    main()
