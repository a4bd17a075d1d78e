"""A series of tests: from curves, from a table of rates and lives, or from a list of files."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from creepwatch.errors import CreepwatchError
from creepwatch.files import units
from creepwatch.files.columns import Doubt, Taken, candidates, find, find_extra, take
from creepwatch.files.curves import Curve, curve_of, gauge_length, read_curve
from creepwatch.files.options import NO_OPTIONS, ReadOptions
from creepwatch.files.own import fact, is_own
from creepwatch.files.table import Column, Kind, Progress, Table, count, first_few, no_progress
from creepwatch.files.tables import read_table
from creepwatch.files.vocabulary import (
    DISPLACEMENT,
    FAILURE_STRAIN,
    LIFE,
    RATE,
    STRAIN,
    STRESS,
    TEMPERATURE,
    TIME,
    plain_words,
)

_FEW_FILES = 3
_FILE_TITLE = re.compile(r"(file|path|datei|pfad)( ?name)?|curve|kurve")
_FILE_NAME = re.compile(r".+\.(csv|tsv|txt|dat|asc|lis|xlsx|tdms|lvm|parquet)", re.IGNORECASE)
_NAME_TITLE = re.compile(r"((specimen|sample|test|probe|proben|versuch) ?)?(id|name|no|nr|number)?")
_FAILED_TITLE = re.compile(
    r"(has )?(fail|failed|failure|ruptured|broken|versagt|gebrochen|bruch)|status|outcome"
)
_SURVIVED_TITLE = re.compile(r"run ?out|censored|survived|running|durchl(a|ae)ufer")
_YES = re.compile(r"yes|y|true|1|1 0|x|ja|j|wahr")
_NO = re.compile(r"no|n|false|0|0 0|nein|falsch")
_FAILED = re.compile(r"fail(ed|ure)?|ruptured?|broken?|versagt|gebrochen|bruch")
_SURVIVED = re.compile(rf"{_SURVIVED_TITLE.pattern}|stopped|ongoing|terminated|unloaded|lauft|abgebrochen")


@dataclass(frozen=True)
class SeriesTest:
    """One test, given by its curve or else by its rate and life."""

    name: str
    curve: Curve | None = None
    rate_per_s: float | None = None
    life_s: float | None = None  # for a test that did not fail, how long it ran
    failed: bool | None = None  # None where the input does not say
    stress_MPa: float | None = None
    temperature_degC: float | None = None
    failure_strain: float | None = None
    other: dict[str, str | float] = field(default_factory=dict)  # the remaining columns, in their own units
    other_units: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Series:
    tests: tuple[SeriesTest, ...]
    notes: tuple[str, ...]


def _titled(table: Table, *titles: re.Pattern[str]) -> Column | None:
    found = (each for title in titles for each in table.columns if title.fullmatch(plain_words(each.name)))
    return next((column for column in found if column.kind is not Kind.EMPTY), None)


def _words(column: Column, row: int) -> str:
    cell = column.cell(row)
    return f"{cell:.15g}" if isinstance(cell, float) else cell or ""


def _has_failed(table: Table, column: Column, row: int) -> bool | None:
    said = plain_words(_words(column, row))
    if _FAILED.fullmatch(said) or _SURVIVED.fullmatch(said):
        return bool(_FAILED.fullmatch(said))
    if _YES.fullmatch(said) or _NO.fullmatch(said):
        return bool(_YES.fullmatch(said)) != bool(_SURVIVED_TITLE.fullmatch(plain_words(column.name)))
    if said:
        raise Doubt(
            table, f'column "{column.name}" must say yes or no, not "{column.cell(row)}" (row {row + 1})'
        )
    return None


def _at(taken: Taken | None, row: int) -> float | None:
    return None if taken is None or np.isnan(taken.values[row]) else float(taken.values[row])


def _positive_at(taken: Taken | None, row: int) -> float | None:
    return value if (value := _at(taken, row)) and value > 0 else None


def _left_out(names: Sequence[str], reason: str) -> list[str]:
    return [f"left out {count(len(names), 'test')} {reason} ({first_few(names)})"] if names else []


def _told_once(by_file: Sequence[tuple[str, str]]) -> list[str]:
    """What is so in many files is said once, or it would bury what was dropped from one of them."""
    files = Counter(note for _, note in by_file if not note.startswith("dropped"))
    shared = [f"{times} files: {note}" for note, times in files.items() if times > _FEW_FILES]
    return shared + [f"{name}: {note}" for name, note in by_file if files[note] <= _FEW_FILES]


def _described(
    table: Table, options: ReadOptions, names: Column | None, used: Sequence[Column], notes: list[str]
) -> dict[int, SeriesTest]:
    """What lists of files and tables of lives both say of their tests, by row."""
    stress, heat = (find_extra(table, quantity, options, notes) for quantity in (STRESS, TEMPERATURE))
    outcome = _titled(table, _FAILED_TITLE, _SURVIVED_TITLE)
    known = [*used, outcome, *(column for taken in (stress, heat) if taken for column in taken.columns)]
    others = [column for column in table.columns if all(column is not each for each in known)]
    tests = {
        row: SeriesTest(
            name=(names and _words(names, row)) or f"row {row + 1}",
            failed=_has_failed(table, outcome, row) if outcome else None,
            stress_MPa=abs(_at(stress, row) or 0) or None,
            temperature_degC=_at(heat, row),
            other={each.name: cell for each in others if (cell := each.cell(row)) is not None},
            other_units={each.name: each.unit for each in others if each.unit},
        )
        for row in range(table.rows)
    }
    unsaid = [row for row, test in tests.items() if outcome and test.failed is None]
    notes += _left_out([tests.pop(row).name for row in unsaid], "not marked as failed or not")
    return tests


def _strain_rate(table: Table, options: ReadOptions, notes: list[str]) -> Taken | None:
    if not (rate := find(table, RATE, options)):
        return None
    notes.append(rate.note)
    if not units.speed(options.rate_unit or rate.columns[0].unit or ""):
        return rate
    if not (length_mm := gauge_length(table, options)):
        raise Doubt(table, 'its rates are of displacement. Give --gauge-length, such as "75 mm"')
    return replace(rate, values=rate.values / length_mm)


def _from_lives(table: Table, options: ReadOptions) -> Series:
    life = take(table, LIFE, options)
    notes = [*table.notes, life.note]
    rate = _strain_rate(table, options, notes)
    strain = find_extra(table, FAILURE_STRAIN, options, notes)
    used = [column for taken in (life, rate, strain) if taken for column in taken.columns]
    tests = [
        replace(
            test,
            life_s=_positive_at(life, row),
            rate_per_s=_positive_at(rate, row),
            failure_strain=_positive_at(strain, row),
        )
        for row, test in _described(table, options, _titled(table, _NAME_TITLE), used, notes).items()
    ]
    notes += _left_out([test.name for test in tests if not test.life_s], "with no positive life")
    return Series(tuple(test for test in tests if test.life_s), tuple(notes))


def _with_curve(test: SeriesTest, curve: Curve) -> SeriesTest:
    degC = curve.nominal_temperature_degC if test.temperature_degC is None else test.temperature_degC
    return replace(
        test, curve=curve, stress_MPa=test.stress_MPa or curve.nominal_stress_MPa, temperature_degC=degC
    )


def _from_list(table: Table, files: Column, options: ReadOptions, progress: Progress) -> Series:
    """The options are meant for the listed files, so the list itself is read without them."""
    notes, tests, by_file = list(table.notes), [], []
    for row, test in _described(table, NO_OPTIONS, files, [files], notes).items():
        if not files.values[row]:
            notes += _left_out([test.name], "with no file")
            continue
        curve = read_curve(Path(table.source).parent / test.name.replace("\\", "/"), options)
        by_file += [(test.name, note) for note in curve.notes]
        tests.append(_with_curve(replace(test, name=curve.name), curve))
        progress((row + 1) / table.rows)
    return Series(tuple(tests), (*notes, *_told_once(by_file)))


def _names_files(column: Column) -> bool:
    """A curve may repeat its own file's name in every row, but a list names a new one in each."""
    first = column.values[:100]
    if column.kind is not Kind.TEXT or len(set(first)) <= len(first) / 2:
        return False
    return bool(_FILE_TITLE.fullmatch(plain_words(column.name)) or _FILE_NAME.fullmatch(first[0]))


def _lives_options(table: Table, options: ReadOptions) -> ReadOptions | None:
    """The options that read the table as one of lives, or None if it is not one."""
    if options.life_column or options.rate_column or candidates(table, LIFE, options):
        return options
    times = candidates(table, TIME, options)
    deforms = candidates(table, STRAIN, options) or candidates(table, DISPLACEMENT, options)
    describes_tests = _titled(table, _FAILED_TITLE, _SURVIVED_TITLE) or candidates(table, RATE, options)
    if len(times) == 1 and describes_tests and not deforms:
        return replace(options, life_column=times[0].title or times[0].name)
    return None


def _from_own(table: Table, options: ReadOptions) -> Series:
    curve = curve_of(table, table.source, options)
    other: dict[str, str | float] = {
        name: said for name in ("material", "rig", "simulated") if (said := fact(table, name))
    }
    return Series(
        (_with_curve(SeriesTest(curve.name, failed=curve.failed, other=other), curve),), curve.notes
    )


def _from_file(path: Path, options: ReadOptions, progress: Progress) -> Series:
    table = read_table(path, options, progress)
    if is_own(table):
        return _from_own(table, options)
    files, lives = next(filter(_names_files, table.columns), None), _lives_options(table, options)
    if files and not (lives and candidates(table, RATE, options)):
        return _from_list(table, files, options, progress)
    if lives:
        return _from_lives(table, lives)
    try:
        curve = curve_of(table, path.stem, options)
    except Doubt as doubt:
        if candidates(table, STRAIN, options):
            raise
        raise CreepwatchError(
            f"{doubt}.\nIf it is a table of lives, give --life-column and --rate-column"
        ) from None
    return Series((_with_curve(SeriesTest(curve.name), curve),), curve.notes)


def _share_of(progress: Progress, index: int, total: int) -> Progress:
    return lambda share: progress((index + share) / total)


def read_series(
    paths: Iterable[Path | str], options: ReadOptions = NO_OPTIONS, progress: Progress = no_progress
) -> Series:
    """The tests in these files. What kind each file is, is told by its columns."""
    named = [Path(path) for path in paths]
    files = list({path.resolve(): path for path in named}.values())
    tests: list[SeriesTest] = []
    by_file: list[tuple[str, str]] = []
    notes = [f"left out {count(len(named) - len(files), 'file')} named twice"] if files != named else []
    for index, path in enumerate(files):
        series = _from_file(path, options, _share_of(progress, index, len(files)))
        tests += series.tests
        by_file += [(path.name, note) for note in series.notes]
    return Series(tuple(tests), (*notes, *_told_once(by_file)))
