"""The report of an ageing Kelvin chain: the fit, its validation, and what it predicts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.epoxy.kelvin import (
    DAY_S,
    RETARDATION_DAYS,
    AgedCreep,
    KelvinChain,
    KelvinFit,
    leave_one_age_out,
)
from creepwatch.errors import CreepwatchError
from creepwatch.fits.report import Entry, Listing, Report
from creepwatch.quantities import quantity

_POOR_FIT = 0.1
_POINTS_PER_STEP = 60


@dataclass(frozen=True)
class LoadHistory:
    """Each (age in s, stress in MPa) holds until the next, and the last until `until_s`."""

    steps: Sequence[tuple[float, float]]
    until_s: float

    @classmethod
    def written(cls, texts: Sequence[str], until_s: float | None) -> "LoadHistory | None":
        """From steps such as "2 d=5 MPa"."""
        if not texts and until_s is None:
            return None
        if not texts or until_s is None:
            raise CreepwatchError('a load history needs both --step and --until, such as --until "100 d"')
        steps = sorted(map(_step, texts))
        ages = [0, *(age_s for age_s, _ in steps), until_s]
        if (np.diff(ages) <= 0).any():
            raise CreepwatchError("each --step needs an age of its own, after zero and before --until")
        return cls(steps, until_s)

    def stages(self) -> list[tuple[float, float, float]]:
        """The start, end and stress of each."""
        ends = [age_s for age_s, _ in self.steps[1:]] + [self.until_s]
        return [(start, end, stress) for (start, stress), end in zip(self.steps, ends, strict=True)]

    def curve(self, chain: KelvinChain) -> tuple[Floats, Floats]:
        shares = np.geomspace(1e-6, 1 - 1e-9, _POINTS_PER_STEP)
        age_s = np.concatenate([start + shares * (end - start) for start, end, _ in self.stages()])
        return age_s, chain.strain(age_s, self.steps)


def _step(text: str) -> tuple[float, float]:
    age, equals, stress = text.partition("=")
    if not equals:
        raise CreepwatchError(f'--step: "{text}" must be an age and a stress, such as "2 d=5 MPa"')
    return quantity(age, "s", "--step"), quantity(stress, "MPa", "--step")


def kelvin_report(
    names: Sequence[str], tests: Sequence[AgedCreep], fit: KelvinFit, history: LoadHistory | None
) -> Report:
    chain = fit.chain
    units = [
        [
            Entry("retardation_s", "retardation time", days * DAY_S, "s"),
            Entry("amplitude", "amplitude A", amplitude),
            Entry("exponent", "exponent m", exponent),
        ]
        for days, amplitude, exponent in zip(RETARDATION_DAYS, fit.amplitudes, fit.exponents, strict=True)
    ]
    held_out = leave_one_age_out(tests, chain.moduli)
    rows = [
        [
            Entry("name", "test", name),
            Entry("age_s", "loaded at", test.age_s, "s"),
            Entry("modulus_MPa", "E₀", chain.moduli.at(test.age_s), "MPa"),
            Entry("error", "fitted", test.error(chain), "%"),
            Entry("held_out_error", "with its age left out", unseen, "%"),
            Entry("recovery_error", "in recovery", test.recovery_error(chain), "%"),
        ]
        for name, test, unseen in zip(names, tests, held_out, strict=True)
    ]
    listings = [
        Listing("units", "Units: 1/E_μ = A · (age in days)^−m / (1.5 E₀)", units),
        Listing("tests", "Tests, and the chain's RMS error as a share of each one's largest value", rows),
    ]
    if history:
        listings.append(Listing("history", "Load history", _history_rows(chain, history)))
    notes = list(fit.doubts)
    if max(test.error(chain) for test in tests) > _POOR_FIT:
        notes.append("The chain fits poorly: check each test's stress, age and modulus.")
    if history and history.steps[0][0] < min(test.age_s for test in tests):
        notes.append("The load history starts before the earliest age tested, where the epoxy is softer.")
    if history and history.steps[-1][0] > max(test.age_s for test in tests):
        notes.append("Steps after the latest age tested rest on ageing that is extrapolated.")
    notes.append("The units trade off against each other: compare two chains by their curves.")
    return Report("Ageing Kelvin chain", [], listings, notes)


def _history_rows(chain: KelvinChain, history: LoadHistory) -> list[list[Entry]]:
    return [
        [
            Entry("from_s", "from age", start, "s"),
            Entry("to_s", "to age", end, "s"),
            Entry("stress_MPa", "stress", stress, "MPa"),
            Entry(
                "strain", "strain at the end", chain.strain(np.array([end]), history.steps[:taken])[0], "µm/m"
            ),
        ]
        for taken, (start, end, stress) in enumerate(history.stages(), start=1)
    ]
