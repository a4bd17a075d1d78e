"""Sorts a lab's earlier tests into the failures that a life model learns from, and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.errors import AnalysisError
from analysis.hindsight import analyze
from analysis.life.failure import Failure
from analysis.life.learning import failure_from_hindsight
from analysis.life.model import LifeModel
from creepwatch.errors import CreepwatchError
from creepwatch.files.curves import Curve
from creepwatch.files.series import SeriesTest
from creepwatch.files.table import Progress, no_progress
from creepwatch.files.vocabulary import plain_words
from creepwatch.fits.specimens import naming

_MATERIAL_COLUMNS = ("family", "material", "product", "adhesive", "alloy")


@dataclass(frozen=True)
class PastTest:
    """`failure` is None for a test that has not failed, and `curve` for a row of a table."""

    name: str
    failure: Failure | None
    curve: Curve | None


@dataclass(frozen=True)
class PastTests:
    tests: list[PastTest]
    notes: list[str]

    @property
    def failures(self) -> list[Failure]:
        return [test.failure for test in self.tests if test.failure]


def only(tests: Sequence[SeriesTest], conditions: Sequence[str]) -> list[SeriesTest]:
    """The tests that meet every condition, each written as COLUMN=VALUE."""
    kept = list(tests)
    for condition in conditions:
        column, sign, wanted = (part.strip() for part in condition.partition("="))
        if not (column and sign and wanted):
            raise CreepwatchError(f'--only "{condition}": write it as COLUMN=VALUE, such as family=gel')
        values = [_cells(test).get(plain_words(column), "") for test in kept]
        if not any(values):
            known = ", ".join(dict.fromkeys(name for test in kept for name in _cells(test))) or "none"
            raise CreepwatchError(f'--only: these tests have no column "{column}". They have: {known}')
        kept = [
            test for test, value in zip(kept, values, strict=True) if value.casefold() == wanted.casefold()
        ]
        if not kept:
            known = ", ".join(dict.fromkeys(filter(None, values)))
            raise CreepwatchError(f'--only: no test has {column} "{wanted}". There are: {known}')
    return kept


def sort_out(tests: Sequence[SeriesTest], progress: Progress = no_progress) -> PastTests:
    """A test counts as failed unless its list or table says otherwise."""
    past, rateless, doubts = [], [], []
    for done, test in enumerate(tests, start=1):
        if test.failed is False:
            past.append(PastTest(test.name, None, test.curve))
        elif failure := _from_curve(test, test.curve, doubts) if test.curve else _from_row(test):
            past.append(PastTest(test.name, failure, test.curve))
        else:
            rateless.append(test.name)
        progress(done / len(tests))
    notes = [
        *naming("Left out, for want of a positive minimum rate", rateless),
        *naming("Not failed, so not in the life model", [test.name for test in past if not test.failure]),
        *doubts,
        *_mixed_materials(tests),
    ]
    sorted_out = PastTests(past, notes)
    if not sorted_out.failures:
        hint = " For a table, give --rate-column." if rateless and not any(t.curve for t in tests) else ""
        raise CreepwatchError(" ".join(["there is no failure to learn from.", *notes]) + hint)
    return sorted_out


def extended(model: LifeModel, failures: Sequence[Failure]) -> tuple[LifeModel, list[str]]:
    """The model with these failures added, and notes. A test counted twice would understate the scatter."""
    known = {_identity(failure) for failure in model.failures}
    new = [failure for failure in failures if _identity(failure) not in known]
    notes = naming("Already in the model", [f.name for f in failures if _identity(f) in known])
    return replace(model, failures=(*model.failures, *new)), [*naming("Added", [f.name for f in new]), *notes]


def _identity(failure: Failure) -> tuple[str, str]:
    return f"{failure.life_s:.5e}", f"{failure.min_rate_per_s:.2e}"


def _cells(test: SeriesTest) -> dict[str, str]:
    """What its list or table says of a test, by column. Stress is in MPa and temperature in °C."""
    said = test.other | {"stress": test.stress_MPa, "temperature": test.temperature_degC}
    return {
        plain_words(column): cell if isinstance(cell, str) else f"{cell:g}"
        for column, cell in said.items()
        if cell is not None
    }


def _from_row(test: SeriesTest) -> Failure | None:
    if not (test.life_s and test.rate_per_s):
        return None
    return Failure(
        test.name, test.life_s, test.rate_per_s, test.failure_strain, test.stress_MPa, test.temperature_degC
    )


def _from_curve(test: SeriesTest, curve: Curve, doubts: list[str]) -> Failure | None:
    signals = curve.t_s, curve.strain, curve.stress_MPa, curve.temperature_degC
    try:
        seen = analyze(*signals)
        if not seen.failed:
            doubts.append(
                f"{test.name} is taken as a failure, but does not look like one: {seen.reason}. "
                "If it did not fail, leave it out, or it will make forecasts too early."
            )
            seen = analyze(*signals, failed=True)
        if not seen.min_rate_per_s:
            return None
        return failure_from_hindsight(
            test.name, seen, stress_MPa=test.stress_MPa, temperature_degC=test.temperature_degC
        )
    except AnalysisError as error:
        raise AnalysisError(f"{test.name}: {error}") from None


def _mixed_materials(tests: Sequence[SeriesTest]) -> list[str]:
    labels = [_cells(test) for test in tests if test.failed is not False]
    for column in _MATERIAL_COLUMNS:
        if len(values := dict.fromkeys(each[column] for each in labels if column in each)) > 1:
            return [
                f'The failures differ in "{column}", and a life model is for one material. '
                f'Pick one with, say, --only "{column}={next(iter(values))}".'
            ]
    return []
