"""A creep curve from any supported file."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from creepwatch.errors import CreepwatchError
from creepwatch.files import own
from creepwatch.files.columns import Doubt, find, find_extra, given, named_columns, stated
from creepwatch.files.load_step import direction, find_loading
from creepwatch.files.options import NO_OPTIONS, ReadOptions
from creepwatch.files.table import Kind, Progress, Table, count, no_progress
from creepwatch.files.tables import read_table
from creepwatch.files.timeline import moment_on, read_timeline, rising_rows, utc_of
from creepwatch.files.vocabulary import (
    DISPLACEMENT,
    FORCE,
    GAUGE_LENGTH,
    STRAIN,
    STRESS,
    TEMPERATURE,
    Quantity,
)

# Of the record. A shorter rest of the strain alone may be the loading itself, which weights do in steps.
_BRIEF_REST = 0.01
_MEDIAN_OF = 20_000  # evenly spread values give a level as well as all do


@dataclass(frozen=True)
class Curve:
    """One test. Time rises from loading, and strain is positive under load.

    A stored or exported test has exactly the records that the live analysis was fed, so its strain is NaN
    where the sensors failed. Any other curve has finite strain at strictly rising times.
    """

    name: str
    t_s: Floats
    strain: Floats
    stress_MPa: Floats | None = None  # NaN where missing, like the temperature and the force
    temperature_degC: Floats | None = None
    gauge_length_mm: float | None = None
    notes: tuple[str, ...] = ()
    nominal_stress_MPa: float | None = None  # from the preamble, or else the column's median
    nominal_temperature_degC: float | None = None
    force_N: Floats | None = None
    loaded_at: float | None = None  # UTC seconds since 1970, if the file has dates
    failed: bool | None = None  # known only of creepwatch's own tests
    whole: "Curve | None" = field(default=None, repr=False)

    def in_hindsight(self) -> "Curve":
        """Also with the records that the live analysis never saw, and without those that have no strain."""
        return self.whole or self


def gauge_length(table: Table, options: ReadOptions) -> float | None:
    length_mm = stated(table, GAUGE_LENGTH) if options.gauge_length_mm is None else options.gauge_length_mm
    if length_mm is not None and length_mm <= 0:
        raise CreepwatchError(
            f"{table.source}: the gauge length must be greater than zero. Give --gauge-length"
        )
    return length_mm


def _strain(table: Table, options: ReadOptions, notes: list[str]) -> tuple[Floats, bool]:
    """The strain, and whether it was worked out from a displacement."""
    wants_displacement = given(options, DISPLACEMENT, "column") or given(options, DISPLACEMENT, "unit")
    if (options.strain_column or not wants_displacement) and (strain := find(table, STRAIN, options)):
        notes.append(strain.note)
        return strain.values, False
    if not (displacement := find(table, DISPLACEMENT, options)):
        raise Doubt(
            table,
            "no column of numbers looks like a strain or a displacement. Name it with --strain-column or "
            f"--displacement-column. The columns are {table.list_columns()}",
        )
    if not (length_mm := gauge_length(table, options)):
        raise Doubt(
            table,
            f'"{displacement.columns[0].name}" is a displacement, and strain needs the length that it is '
            'measured over. Give --gauge-length, such as "75 mm"',
        )
    notes.append(f"{displacement.note}, over a gauge length of {length_mm:g} mm")
    return displacement.values / length_mm, True


def _median(values: Floats | None) -> float | None:
    if values is None:
        return None
    missing = np.isnan(values)
    known = values[~missing] if missing.any() else values
    return float(np.median(known[:: 1 + len(known) // _MEDIAN_OF])) if len(known) else None


def _extra(table: Table, quantity: Quantity, options: ReadOptions, notes: list[str]) -> Floats | None:
    taken = find_extra(table, quantity, options, notes)
    if not taken or (level := _median(taken.values)) is None:
        return None
    in_compression = level < 0 and quantity is not TEMPERATURE and not own.is_own(table)
    return -taken.values if in_compression else taken.values


def _select(curve: Curve, rows: NDArray[Any] | slice) -> Curve:
    arrays: dict[str, Any] = {
        name: each[rows] for name, each in vars(curve).items() if isinstance(each, np.ndarray)
    }
    return replace(curve, **arrays)


def _check_one_series(table: Table, t_s: Floats, rows: NDArray[np.intp]) -> None:
    """Some loggers write a row for each sensor. Keeping the first of each time would pick one unasked."""
    repeats = np.flatnonzero(t_s[1:] == t_s[:-1])
    for column in table.columns if 3 * len(repeats) > len(rows) > 5 else ():
        if (
            column.kind is Kind.TEXT
            and (column.values[rows[repeats]] != column.values[rows[repeats + 1]]).all()
        ):
            raise Doubt(table, f'each time has a row for each "{column.name}". Give each a column or a file')


def _usable(table: Table, curve: Curve, notes: list[str]) -> Curve:
    no_time = np.isnan(curve.t_s)
    no_strain = np.isnan(curve.strain) & ~no_time
    for missing, what in ((no_time, "time"), (no_strain, "strain")):
        if missing.any():
            notes.append(f"dropped {count(int(missing.sum()), 'row')} with no {what}")
    rows = np.flatnonzero(~(no_time | no_strain))
    if len(rows) < 2:
        raise Doubt(table, "it has fewer than two rows with both a time and a strain")
    t_s = curve.t_s if len(rows) == len(curve.t_s) else curve.t_s[rows]
    _check_one_series(table, t_s, rows)
    rows = rows[rising_rows(table, t_s, notes)]
    return curve if len(rows) == len(curve.t_s) and rows[0] == 0 else _select(curve, rows)


def _positive(curve: Curve, notes: list[str]) -> Curve:
    sign, has_offset = direction(curve.strain)
    if sign < 0:
        notes.append("the strain runs negative, as in compression, and its sign was turned")
    if has_offset:
        notes.append("the strain starts from an offset, and was zeroed at the first row")
    return replace(curve, strain=sign * (curve.strain - (curve.strain[0] if has_offset else 0)) + 0.0)


def _zero_at_loading(curve: Curve, any_offset: bool, dated: bool, notes: list[str]) -> tuple[Curve, float]:
    """Take the rig's rest before loading, if there is any, as zero strain. Also gives the loading's time."""
    load = curve.force_N if curve.stress_MPa is None else curve.stress_MPa
    if load is None or np.isnan(load).all():
        loading = find_loading(curve.t_s, curve.strain, from_zero=not any_offset)
    else:
        known = np.isfinite(load)
        load = load if known.all() else np.interp(curve.t_s, curve.t_s[known], load[known])
        loading = find_loading(curve.t_s, load, from_zero=True)
    if not loading:
        return curve, 0.0
    start_s = float(curve.t_s[loading.row])
    if load is None and not dated and start_s < _BRIEF_REST * curve.t_s[-1]:
        notes.append(
            f"the strain first rises at {start_s:g} s, but time is taken as it stands (see --loaded-at)"
        )
        return curve, 0.0
    notes.append(
        f"the load goes on at {start_s:g} s: time and strain count from there (--loaded-at overrides)"
    )
    return replace(curve, strain=curve.strain - np.median(curve.strain[: loading.idle_rows])), start_s


def _from_loading(curve: Curve, start_s: float, notes: list[str]) -> Curve:
    if early := int(curve.t_s.searchsorted(start_s)):
        notes.append(f"dropped {count(early, 'row')} from before loading")
    curve = _select(curve, slice(early, None))
    return replace(curve, t_s=np.round(curve.t_s - start_s, 9)) if start_s else curve


def _as_measured(
    table: Table, name: str, t_s: Floats, options: ReadOptions, notes: list[str]
) -> tuple[Curve, bool]:
    """Every row in the units used inside, and whether the strain comes from a displacement."""
    strain, is_displacement = _strain(table, options, notes)
    stress, heat, force = (_extra(table, each, options, notes) for each in (STRESS, TEMPERATURE, FORCE))
    curve = Curve(name, t_s, strain, stress, heat, gauge_length(table, options), force_N=force)
    return curve, is_displacement


def _finished(table: Table, curve: Curve, notes: list[str]) -> Curve:
    if len(curve.t_s) < 2:
        raise Doubt(table, "it has fewer than two rows with different times from loading on")
    stress_MPa, degC = stated(table, STRESS), stated(table, TEMPERATURE)
    return replace(
        curve,
        notes=tuple(notes),
        nominal_stress_MPa=abs(stress_MPa) if stress_MPa else _median(curve.stress_MPa),
        nominal_temperature_degC=_median(curve.temperature_degC) if degC is None else degC,
    )


def _own_sign(table: Table, strain: Floats) -> int:
    if said := own.fact(table, own.DIRECTION):
        return -1 if said == "negative" else 1
    return -1 if (_median(strain) or 0) < 0 else 1  # the first release's exports do not say


def _own_curve(table: Table, options: ReadOptions) -> Curve:
    """The daemon has already settled the sign, the zero and the time of loading."""
    if not (loaded := own.fact(table, "loaded at")):
        raise Doubt(table, "this test has not been loaded yet")
    time_s, live = (named_columns(table, title)[0].values for title in (own.SINCE_LOADING, own.LIVE))
    notes = list(table.notes)
    curve, _ = _as_measured(table, own.fact(table, "test") or table.source, time_s, options, notes)
    failed = own.fact(table, "failed at") is not None
    loaded_at = utc_of(loaded, f"{table.source}: loaded at", options)
    strain = _own_sign(table, curve.strain[time_s >= 0]) * curve.strain
    curve = replace(curve, strain=strain, loaded_at=loaded_at, failed=failed)
    whole = _finished(table, _from_loading(_usable(table, curve, []), 0.0, []), notes)
    return replace(_finished(table, _select(curve, live == 1), notes), whole=whole)


def curve_of(table: Table, name: str, options: ReadOptions = NO_OPTIONS) -> Curve:
    if own.is_own(table) and not (options.time_column or options.loaded_at):
        return _own_curve(table, options)
    timeline = read_timeline(table, options)
    notes = [*table.notes, *timeline.notes]
    curve, is_displacement = _as_measured(table, name, timeline.t_s, options, notes)
    curve = _positive(_usable(table, curve, notes), notes)
    start_s = 0.0
    if options.loaded_at:
        start_s = moment_on(timeline, options.loaded_at, options)
    elif not timeline.from_loading and curve.t_s[0] >= 0:
        curve, start_s = _zero_at_loading(curve, is_displacement, timeline.zero_at is not None, notes)
    loaded_at = None if timeline.zero_at is None else timeline.zero_at + start_s
    return _finished(table, replace(_from_loading(curve, start_s, notes), loaded_at=loaded_at), notes)


def read_curve(
    path: Path | str, options: ReadOptions = NO_OPTIONS, progress: Progress = no_progress
) -> Curve:
    """The creep curve in a file. Its notes say what was taken, and what was dropped and why."""
    return curve_of(read_table(path, options, progress), Path(path).stem, options)
