"""A series of tests as it was read, reduced to the numbers that the anchor models take."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.anchors.series import Specimen
from analysis.errors import AnalysisError
from analysis.hindsight import analyze
from analysis.life.model import LifeModel
from creepwatch.errors import CreepwatchError
from creepwatch.files import units
from creepwatch.files.curves import Curve
from creepwatch.files.series import SeriesTest
from creepwatch.files.vocabulary import FORCE, plain_words
from creepwatch.fits.inputs import held_level, require_gauge_length
from creepwatch.fits.report import naming


@dataclass(frozen=True)
class Reduced:
    """`sources` holds what each specimen came from, in the same order."""

    specimens: list[Specimen]
    sources: list[SeriesTest]
    notes: list[str]

    def in_displacement(self, gauge_length_mm: float | None) -> "Reduced":
        """With rates in mm/s and the deformation at failure in mm."""
        scaled = []
        for specimen, source in zip(self.specimens, self.sources, strict=True):
            own_mm = source.curve and source.curve.gauge_length_mm
            length_mm = require_gauge_length(specimen.name, own_mm or gauge_length_mm)
            at_failure = specimen.failure_strain and specimen.failure_strain * length_mm
            rate = specimen.min_rate_per_s * length_mm
            scaled.append(replace(specimen, min_rate_per_s=rate, failure_strain=at_failure))
        return replace(self, specimens=scaled)

    def with_stress(self, MPa_per_N: float | None) -> "Reduced":
        """Tests that state a load and no stress get the bond stress of that load."""
        specimens = [
            replace(specimen, stress_MPa=specimen.stress_MPa or _load_N(source) * (MPa_per_N or 0) or None)
            for specimen, source in zip(self.specimens, self.sources, strict=True)
        ]
        if not any(specimen.stress_MPa for specimen in specimens):
            raise CreepwatchError(
                'none of these tests states its stress. Name them in a list with the columns "file" and '
                '"stress [MPa]", or for anchors with a load give --diameter and --embedment'
            )
        return replace(self, specimens=specimens)

    def grouped_by(self, column: str) -> dict[str, list[Specimen]]:
        groups: dict[str, list[Specimen]] = {}
        for specimen, source in zip(self.specimens, self.sources, strict=True):
            labels = _labels(source)
            if (label := labels.get(plain_words(column))) is None:
                known = ", ".join(labels) or "nothing to group by"
                raise CreepwatchError(f'--group-by: {specimen.name} has no "{column}". It has {known}')
            groups.setdefault(label, []).append(specimen)
        return groups


def tests_of(model: LifeModel) -> list[SeriesTest]:
    return [
        SeriesTest(
            name=failure.name,
            rate_per_s=failure.min_rate_per_s,
            life_s=failure.life_s,
            stress_MPa=failure.stress_MPa,
            temperature_degC=failure.temperature_degC,
            failure_strain=failure.failure_strain,
        )
        for failure in model.failures
    ]


def reduce_series(tests: Sequence[SeriesTest], *, by_intersection: bool = False) -> Reduced:
    """A row of a table has failed unless it says otherwise. A curve's own end decides, unless a list does."""
    found = [
        _from_curve(test, test.curve.in_hindsight(), by_intersection) if test.curve else _from_row(test)
        for test in tests
    ]
    specimens = [specimen for specimen in found if specimen]
    if not specimens:
        raise CreepwatchError(
            "none of these tests has a positive minimum rate. For a table, give --rate-column"
        )
    rateless = [test.name for test, specimen in zip(tests, found, strict=True) if not specimen]
    notes = [
        *naming("Left out, for want of a positive minimum rate", rateless),
        *naming("Taken as not failed, so censored", [s.name for s in specimens if not s.failed]),
    ]
    return Reduced(specimens, [test for test, specimen in zip(tests, found, strict=True) if specimen], notes)


def _specimen(
    test: SeriesTest, life_s: float, rate_per_s: float, failed: bool, strain: float | None
) -> Specimen:
    return Specimen(life_s, rate_per_s, test.stress_MPa, test.temperature_degC, failed, strain, test.name)


def _from_row(test: SeriesTest) -> Specimen | None:
    if not (test.life_s and test.rate_per_s):
        return None
    return _specimen(test, test.life_s, test.rate_per_s, test.failed is not False, test.failure_strain)


def _from_curve(test: SeriesTest, curve: Curve, by_intersection: bool) -> Specimen | None:
    try:
        seen = analyze(curve.t_s, curve.strain, curve.stress_MPa, curve.temperature_degC, test.failed)
    except AnalysisError as error:
        raise AnalysisError(f"{test.name}: {error}") from None
    if not seen.min_rate_per_s or seen.min_rate_per_s < 0:
        return None
    failure_s = (by_intersection and seen.failure_intersection_s) or seen.failure_s
    life_s = (failure_s or seen.unloaded_s or seen.duration_s) - seen.loaded_s
    specimen = _specimen(test, life_s, seen.min_rate_per_s, seen.failed, seen.failure_strain)
    return replace(specimen, past_minimum=seen.onset_s is not None)


def _load_N(test: SeriesTest) -> float:
    """Zero where none is stated."""
    for name, value in test.other.items():
        conversion = units.force(test.other_units.get(name, ""))
        if conversion and isinstance(value, float) and FORCE.is_named(name, vaguely=True):
            return abs(value) * conversion[0]
    return (test.curve and held_level(test.curve.force_N)) or 0.0


def _labels(test: SeriesTest) -> dict[str, str]:
    """What a test can be grouped by."""
    labels = {
        plain_words(name): value
        if isinstance(value, str)
        else f"{value:g} {test.other_units.get(name, '')}".strip()
        for name, value in test.other.items()
    }
    if test.temperature_degC is not None:
        labels["temperature"] = f"{test.temperature_degC:.0f} °C"
    if test.stress_MPa:
        labels["stress"] = f"{test.stress_MPa:.3g} MPa"
    return labels
