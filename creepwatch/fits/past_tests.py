"""Sorts a lab's earlier tests into the failures that a life model learns from, and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from analysis.errors import AnalysisError
from analysis.hindsight import analyze
from analysis.life.failure import Failure
from analysis.life.learning import failure_from_hindsight
from analysis.life.model import LifeModel
from analysis.online.tracker import TrackerSettings
from creepwatch.errors import CreepwatchError
from creepwatch.files.curves import Curve
from creepwatch.files.series import SeriesTest
from creepwatch.files.table import Progress, no_progress
from creepwatch.files.vocabulary import plain_words
from creepwatch.fits.report import naming

_MATERIAL_COLUMNS = ("material", "family", "product", "adhesive", "alloy")
_SURPRISING = 0.99  # the level of the prediction interval outside which a new failure is remarked on


@dataclass(frozen=True)
class PastTest:
    """`failure` is None for a test that has not failed, and `curve` for one from a table or a model."""

    name: str
    failure: Failure | None
    curve: Curve | None = None
    failed_at_s: float | None = None  # on the curve's own clock


@dataclass(frozen=True)
class PastTests:
    tests: list[PastTest]
    notes: list[str]
    material: str | None
    simulated: bool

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


def sort_out(
    tests: Sequence[SeriesTest],
    models: Sequence[LifeModel] = (),
    *,
    without: Sequence[str] = (),
    disturbance_period_s: float = TrackerSettings.disturbance_period_s,
    progress: Progress = no_progress,
) -> PastTests:
    """The failures of these models, and these tests. A test has failed unless it is said not to have."""
    known = [failure for model in models for failure in model.failures]
    _check_names(without, [*(failure.name for failure in known), *(test.name for test in tests)])
    tests = [test for test in tests if test.name not in without]
    new, rateless, doubts = [], [], list[str]()
    for done, test in enumerate(tests, start=1):
        if test.failed is False:
            new.append(PastTest(test.name, None, test.curve))
        elif failed := _as_failure(test, disturbance_period_s, doubts):
            new.append(failed)
        else:
            rateless.append(test.name)
        progress(done / len(tests))
    past, repeated = _each_once([*(PastTest(f.name, f) for f in known if f.name not in without), *new])
    materials = _materials(tests)
    unsaid = [t.name for t in tests if t.failed is None and t.curve is None and t.rate_per_s]
    notes = [
        *naming("Left out, as asked", without),
        *naming("Left out, for want of a positive minimum rate", rateless),
        *naming("Not failed, so left out of the life model", [test.name for test in new if not test.failure]),
        *naming("Given before, so counted once", repeated),
        *naming("Taken as failed, for want of a column `failed`", unsaid),
        *doubts,
        *_mixed(materials),
    ]
    if not any(test.failure for test in past):
        hint = " For a table, give --rate-column." if rateless and not any(t.curve for t in tests) else ""
        raise CreepwatchError(" ".join(["there is no failure to learn from.", *notes]) + hint)
    simulated = any(model.simulated for model in models) or any(
        _cells(test).get("simulated") == "yes" for test in tests if test.failed is not False
    )
    material = next((names[0] for names in materials.values() if len(names) == 1), None)
    return PastTests(past, notes, models[0].name if models else material, simulated)


def about_additions(earlier: LifeModel, model: LifeModel) -> list[str]:
    """What the model has gained, and which of that its earlier failures would not have let one expect."""
    known = {failure.identity for failure in earlier.failures}
    added = [failure for failure in model.failures if failure.identity not in known]
    bands = [earlier.monkman_grant.band(failure.min_rate_per_s, _SURPRISING) for failure in added]
    odd = [f.name for f, (lo_s, hi_s) in zip(added, bands, strict=True) if not lo_s <= f.life_s <= hi_s]
    return [
        *naming("Added", [failure.name for failure in added]),
        *naming("Far off the earlier failures' Monkman-Grant line, so check material and units", odd),
    ]


def _each_once(tests: Sequence[PastTest]) -> tuple[list[PastTest], list[str]]:
    """A failure counted twice would understate the scatter, and in a backtest would forecast itself."""
    kept: dict[object, PastTest] = {}
    repeated = []
    for number, test in enumerate(tests):
        key = test.failure.identity if test.failure else number
        if key in kept:
            repeated.append(test.name)
        if key not in kept or (test.curve and not kept[key].curve):
            kept[key] = test
    return list(kept.values()), repeated


def _check_names(wanted: Sequence[str], names: Sequence[str]) -> None:
    for name in wanted:
        if name not in names:
            alike = ", ".join(get_close_matches(name, names, n=5, cutoff=0))
            raise CreepwatchError(f'--without: no test is named "{name}". The nearest names are: {alike}')


def _cells(test: SeriesTest) -> dict[str, str]:
    """What its list or table says of a test, by column. Stress is in MPa and temperature in °C."""
    said = test.other | {"stress": test.stress_MPa, "temperature": test.temperature_degC}
    return {
        plain_words(column): cell if isinstance(cell, str) else f"{cell:g}"
        for column, cell in said.items()
        if cell is not None
    }


def _as_failure(test: SeriesTest, period_s: float, doubts: list[str]) -> PastTest | None:
    """None for a test without a positive minimum rate."""
    if test.curve:
        return _from_curve(test, test.curve, period_s, doubts)
    if not (test.life_s and test.rate_per_s):
        return None
    facts = test.life_s, test.rate_per_s, test.failure_strain, test.stress_MPa, test.temperature_degC
    return PastTest(test.name, Failure(test.name, *facts))


def _from_curve(test: SeriesTest, curve: Curve, period_s: float, doubts: list[str]) -> PastTest | None:
    whole = curve.in_hindsight()
    signals = whole.t_s, whole.strain, whole.stress_MPa, whole.temperature_degC
    try:
        seen = analyze(*signals, disturbance_period_s=period_s)
        if not seen.failed:
            doubts.append(
                f"{test.name} is taken as a failure, but does not look like one: {seen.reason}. "
                f'If it did not fail, forecasts will be too early. Give --without "{test.name}".'
            )
            seen = analyze(*signals, failed=True, disturbance_period_s=period_s)
        if not seen.min_rate_per_s:
            return None
        failure = failure_from_hindsight(
            test.name, seen, stress_MPa=test.stress_MPa, temperature_degC=test.temperature_degC
        )
    except AnalysisError as error:
        raise AnalysisError(f"{test.name}: {error}") from None
    return PastTest(test.name, failure, curve, seen.failure_s)


def _materials(tests: Sequence[SeriesTest]) -> dict[str, list[str]]:
    """The names that the failures' materials go by, for each column that may hold them."""
    labels = [_cells(test) for test in tests if test.failed is not False]
    return {
        column: list(dict.fromkeys(each[column] for each in labels if column in each))
        for column in _MATERIAL_COLUMNS
    }


def _mixed(materials: dict[str, list[str]]) -> list[str]:
    return [
        f'The failures differ in "{column}", and a life model is for one material. '
        f'Pick one with, say, --only "{column}={names[0]}".'
        for column, names in materials.items()
        if len(names) > 1
    ][:1]
