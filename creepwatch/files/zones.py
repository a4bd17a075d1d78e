"""From the times on a wall clock to times that run evenly."""

import time
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from analysis.arrays import Floats
from creepwatch.errors import CreepwatchError
from creepwatch.files.table import say_date

_HOUR_S = 3600
_SLOT_S = 900  # clocks change only on the quarter hour
_EPOCH = datetime.fromtimestamp(0, UTC)
# One zone for each widespread rule of when the clocks change.
_COMMON_RULES = ("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "Australia/Sydney")


def find_zone(name: str) -> tzinfo:
    try:
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise CreepwatchError(f'--zone: "{name}" is not a zone such as Europe/Berlin or UTC') from None


def _offset_s(wall_s: float, zone: tzinfo, fold: int) -> float:
    moment = (_EPOCH + timedelta(seconds=wall_s)).replace(tzinfo=zone, fold=fold)
    return (moment.utcoffset() or timedelta()).total_seconds()


def local_offset_s(wall_s: float) -> float:
    from tzlocal import get_localzone

    try:
        return _offset_s(wall_s, get_localzone(), 0)
    except (ZoneInfoNotFoundError, ValueError):  # the computer's zone has no name
        return time.localtime().tm_gmtoff


def utc_offsets(wall_s: Floats, zone: tzinfo) -> Floats:
    """How far each time is ahead of UTC. Rows in the hour that comes twice are told apart by their order."""
    slots, slot_of = np.unique(wall_s // _SLOT_S, return_inverse=True)
    before, after = (
        np.array([_offset_s(slot * _SLOT_S, zone, fold) for slot in slots])[slot_of] for fold in (0, 1)
    )
    if (skipped := before < after).any():
        raise CreepwatchError(
            f"{say_date(wall_s[skipped][0])} does not exist in {zone}. "
            "If the logger's clock ignores daylight saving, give --zone UTC"
        )
    twice = np.flatnonzero(before > after)
    for rows in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1):
        steps = np.diff(wall_s[rows])
        if len(steps) and steps.min() <= 0:
            second_pass = rows[steps.argmin() + 1 :]
            before[second_pass] = after[second_pass]
    offsets: Floats = before
    return offsets


def _evens_out(steps: Floats, changes: Floats) -> bool:
    """Whether taking the clock changes out makes each step across one like the steps around it."""
    rows = np.flatnonzero(changes)
    usual = np.array([np.median(steps[max(0, row - 5) : row + 6]) for row in rows])
    return bool(len(rows)) and bool((np.abs(steps[rows] - changes[rows] - usual) < _HOUR_S / 4).all())


def daylight_saving(wall_s: Floats) -> Floats | None:
    """How far a clock of unknown zone was put forward, if it jumps by an hour just when clocks change."""
    steps = np.diff(wall_s)
    if not (np.abs(np.abs(np.diff(steps)) - _HOUR_S) < _HOUR_S / 2).any():
        return None
    for rule in _COMMON_RULES:
        try:
            offsets = utc_offsets(wall_s, ZoneInfo(rule))
        except CreepwatchError:
            continue
        if _evens_out(steps, np.diff(offsets)):
            shifts: Floats = offsets - offsets[0]
            return shifts
    return None
