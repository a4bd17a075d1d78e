"""A table's time in seconds: from elapsed time, from a clock, or from dates and times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from creepwatch.errors import CreepwatchError
from creepwatch.files.columns import Doubt, absent, agree, candidates, convert, finest, named_columns
from creepwatch.files.formats.dates import DAY_S, date_kind, read_dates, settle_order
from creepwatch.files.options import ReadOptions
from creepwatch.files.table import Column, Kind, Table, count, say_date
from creepwatch.files.vocabulary import TIME, plain_words
from creepwatch.files.zones import daylight_saving, find_zone, local_offset_s, utc_offsets
from creepwatch.quantities import quantity

_DATED = (Kind.DATE, Kind.INSTANT)
_COUNTS_FROM_LOADING = re.compile(r"(since|from|after|seit|nach|ab)\b.*(load|last)")
_COUNTS_FROM_START = re.compile(r"elapsed|duration|dauer|(test|run|pruf|lauf|versuchs) ?(time|zeit)")
_NAMES_A_DATE = re.compile(r"stamp|stempel|date|datum|epoch|unix")
_NO_TEST_LASTS_S = 9e8  # 28 years: a larger first time counts from 1970, or from LabVIEW's 1904
_LABVIEW_1970_S = 2_082_844_800
_LABVIEW_FROM_S = 3e9  # 1999 to LabVIEW, and 2065 to Unix
_SPREADSHEET_DAYS = (30_000, 70_000)  # 1982 to 2091
_SPREADSHEET_1970 = 25_569
_CALENDAR_S = (-2.2e9, 7.2e9)  # 1900 to 2198: a date beyond is a slip


@dataclass(frozen=True)
class Timeline:
    t_s: Floats  # NaN where missing
    notes: tuple[str, ...]
    from_loading: bool = False  # the file says so
    zero_at: float | None = None  # UTC seconds since 1970 at t_s = 0, if the file has dates


def _first(values: Floats) -> float:
    return float(values[np.isfinite(values).argmax()])


def _from_dates(table: Table, columns: Sequence[Column], options: ReadOptions) -> Timeline:
    for column in columns:
        if column.doubt:
            raise Doubt(table, f'column "{column.name}": {column.doubt}')
    seconds = np.sum([column.values for column in columns], axis=0)
    known = (seconds > _CALENDAR_S[0]) & (seconds < _CALENDAR_S[1])
    if not known.any():
        raise Doubt(table, f'column "{columns[0].name}" holds no possible date')
    rows = np.flatnonzero(known)[:: -1 if _is_reversed(seconds[known]) else 1]
    wall_s = seconds[rows]
    names = " and ".join(f'"{column.name}"' for column in columns)
    notes = [f"time: {names}, counted from {say_date(wall_s[0])}"]
    zoned = columns[0].kind is Kind.INSTANT
    even_s = wall_s if zoned else _without_clock_changes(wall_s, options, notes)
    t_s = np.full(len(seconds), np.nan)
    t_s[rows] = np.round(even_s - even_s[0], 6)
    return Timeline(
        t_s, tuple(notes), zero_at=float(wall_s[0]) if zoned else _to_utc(float(wall_s[0]), options)
    )


def _without_clock_changes(wall_s: Floats, options: ReadOptions, notes: list[str]) -> Floats:
    if options.zone:
        return wall_s - utc_offsets(wall_s, find_zone(options.zone))
    if (shifts := daylight_saving(wall_s)) is None:
        return wall_s
    jump = say_date(wall_s[np.flatnonzero(shifts)[0]])
    notes.append(f"took out the daylight-saving change at {jump} (--zone UTC leaves the clock as it is)")
    return wall_s - shifts


def _is_reversed(t: Floats) -> bool:
    steps = np.diff(t)
    return bool((steps < 0).sum() > 9 * (steps > 0).sum())


def _from_clock(column: Column) -> Timeline:
    t_s, known = column.values.copy(), np.isfinite(column.values)
    t_s[known] = np.unwrap(t_s[known], period=DAY_S) if np.nanmax(t_s, initial=0) < DAY_S else t_s[known]
    note = f'time: "{column.name}" as hours:minutes:seconds'
    if _COUNTS_FROM_START.search(plain_words(column.name)) or (column.values >= DAY_S).any():
        return Timeline(column.values, (note,))
    return Timeline(np.round(t_s - _first(t_s), 6), (f"{note}, counted from the first row",))


def _as_dates(column: Column) -> Column | None:
    """Dates that were saved as bare numbers: a spreadsheet's days, or Unix time in s to ns."""
    first = _first(column.values)
    named = _NAMES_A_DATE.search(plain_words(column.name))
    if column.unit or not (named or TIME.is_named(column.name)):
        return None
    if named and _SPREADSHEET_DAYS[0] < first < _SPREADSHEET_DAYS[1]:
        return replace(
            column, values=np.round((column.values - _SPREADSHEET_1970) * DAY_S, 3), kind=Kind.DATE
        )
    for per_second in (1, 1e3, 1e6, 1e9):
        if _NO_TEST_LASTS_S < (seconds := first / per_second) < _CALENDAR_S[1]:
            seconds_1970 = column.values / per_second - (_LABVIEW_1970_S if seconds > _LABVIEW_FROM_S else 0)
            return replace(column, values=seconds_1970, kind=Kind.INSTANT)
    return None


def _from_numbers(table: Table, column: Column, options: ReadOptions) -> Timeline:
    if not options.time_unit and column.kind is Kind.NUMBER and (dates := _as_dates(column)):
        return _from_dates(table, [dates], options)
    taken = convert(table, [column], TIME, options)
    if (first := _first(taken.values)) > _NO_TEST_LASTS_S:
        return Timeline(np.round(taken.values - first, 6), (f"{taken.note}, counted from the first row",))
    return Timeline(taken.values, (taken.note,), bool(_COUNTS_FROM_LOADING.search(plain_words(column.name))))


def _starts_again(t: Floats) -> bool:
    """Whether it falls back to near its start, like the time within a step or a cycle."""
    return bool(((t[1:] < t[:-1] / 2) & (t[:-1] > 0)).any())


def _with_half_of_day(table: Table, column: Column) -> Column:
    """A twelve-hour clock may have its AM and PM in the next column."""
    following = next((after for each, after in pairwise(table.columns) if each is column), None)
    if column.kind not in (Kind.CLOCK, Kind.DATE) or not following or following.kind is not Kind.TEXT:
        return column
    if not {text.upper() for text in set(following.values)} <= {"AM", "PM", ""}:
        return column
    halves = np.char.upper(following.values.astype(str))
    added = np.select([halves == "AM", halves == "PM"], [0, DAY_S / 2], np.nan)
    return replace(column, values=column.values // DAY_S * DAY_S + column.values % (DAY_S / 2) + added)


def _choose(table: Table, options: ReadOptions) -> list[Column]:
    """Elapsed time comes before dates, because it usually counts from loading."""
    numbers = candidates(table, TIME, options)
    numbers = numbers or [each for each in table.columns if each.kind is Kind.NUMBER and _as_dates(each)]
    dates = [column for column in table.columns if column.kind in _DATED]
    dates = dates[:1] + [each for each in dates[1:] if not np.array_equal(each.values, dates[0].values, True)]
    clocks = [column for column in table.columns if column.kind is Kind.CLOCK]
    clear = [
        each
        for each in numbers
        if TIME.is_named(each.name, vaguely=True) and (each.unit or options.time_unit)
    ]
    if len(clear) > 1 and agree(table, clear, TIME, options):
        return [finest(clear)]
    if len(clear) > 1 and len(running := [each for each in clear if not _starts_again(each.values)]) == 1:
        return running
    if not clear and len(dates) == len(clocks) == 1:
        days_only = not (dates[0].values % DAY_S > 0).any()
        return dates + clocks if days_only else dates
    chosen = clear or dates or clocks or numbers
    if not chosen:
        raise absent(table, TIME)
    if len(chosen) > 1:
        listed = table.list_columns(chosen if clear else dates + clocks or chosen)
        raise Doubt(table, f"the time could be column {listed}. Choose with --time-column")
    return chosen


def read_timeline(table: Table, options: ReadOptions) -> Timeline:
    columns = (
        named_columns(table, str(options.time_column)) if options.time_column else _choose(table, options)
    )
    columns = [_with_half_of_day(table, column) for column in columns]
    kinds = sorted(column.kind for column in columns)
    if kinds in ([Kind.DATE], [Kind.INSTANT], [Kind.CLOCK, Kind.DATE]):
        return _from_dates(table, columns, options)
    if len(columns) > 1:
        raise Doubt(table, "--time-column takes one column, or a column of dates and one of times")
    return _from_clock(columns[0]) if kinds == [Kind.CLOCK] else _from_numbers(table, columns[0], options)


def _to_utc(wall_s: float, options: ReadOptions) -> float:
    """A clock of unknown zone is taken to be in this computer's."""
    if options.zone:
        return wall_s - float(utc_offsets(np.array([wall_s]), find_zone(options.zone))[0])
    return wall_s - local_offset_s(wall_s)


def utc_of(text: str, name: str, options: ReadOptions) -> float:
    """The UTC seconds of a date, with or without a time and a zone, that was written for `name`."""
    if (kind := date_kind(text)) in _DATED:
        (seconds,), doubt = settle_order(read_dates([text], kind), options.day_first)
        if not doubt and _CALENDAR_S[0] < seconds < _CALENDAR_S[1]:
            return float(seconds) if kind is Kind.INSTANT else _to_utc(float(seconds), options)
    raise CreepwatchError(f'{name}: "{text}" is not a clear date. Write it as "2025-03-31 14:05"')


def moment_on(timeline: Timeline, text: str, options: ReadOptions) -> float:
    """Where on the timeline the user's --loaded-at lies: a duration, or a date and time."""
    if date_kind(text) not in _DATED:
        return quantity(text, "s", "--loaded-at")
    if timeline.zero_at is None:
        raise CreepwatchError('--loaded-at: the file has no dates, so give a time such as "90 s"')
    return utc_of(text, "--loaded-at", options) - timeline.zero_at


def rising_rows(table: Table, t_s: Floats, notes: list[str]) -> NDArray[np.intp]:
    """The rows whose time is later than all before them, so that no later row decides on an earlier one."""
    rows = np.arange(len(t_s))
    if (t_s[1:] > t_s[:-1]).all():
        return rows
    if _is_reversed(t_s):
        rows = rows[::-1]
        notes.append("the rows run from newest to oldest, and were turned round")
    t = t_s[rows]
    # One stamp far ahead would otherwise cost all the rows after it.
    stray = np.zeros(len(t), dtype=bool)
    stray[1:-2] = (t[1:-2] > t[2:-1]) & (t[1:-2] > t[3:]) & (t[2:-1] > t[:-3])
    latest = np.r_[-np.inf, np.maximum.accumulate(np.where(stray, -np.inf, t))[:-1]]
    backward, repeated = stray | (t < latest), t == latest
    if backward.sum() > max(10, len(t) / 4):
        row = backward.argmax()
        raise Doubt(
            table,
            f"its time goes back from {latest[row]:g} s to {t[row]:g} s, and {backward.sum():,} rows are out "
            "of order. If it holds several tests, split it; else choose another --time-column",
        )
    for dropped, reason in ((repeated, "a repeated time"), (backward, "a time out of order")):
        if dropped.any():
            notes.append(f"dropped {count(int(dropped.sum()), 'row')} with {reason}")
    return np.compress(~(backward | repeated), rows)
