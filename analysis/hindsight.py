"""What a whole curve shows, once all of it is known. docs/method.md explains each step."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.ending import judge_ending
from analysis.online.onset import SIGNIFICANT, WINDOW_RISE, Onset, detect_onset, locate_onset, offset_onset_s
from analysis.online.points import COUNT, STRAIN, TIME
from analysis.online.rates import Rate, Rates, measure_rates
from analysis.online.record import Record, records_of
from analysis.online.tracker import TrackerSettings
from analysis.review import Hold, review

CLEAR_RISE = 0.1  # of the creep: so much beyond the secondary line is tertiary creep, even if it has eased
SAGGING_FROM, DEAD_FROM = 0.9, 0.97  # of the life
STANDING_RECORDS, STANDING_NOISES = 3, 4.0
PRECISE_RISE = 25.0  # times the scatter of the points, for a rate in a picture


@dataclass(frozen=True)
class CleanCurve:
    """A few hundred means of `count` records, up to rupture, without spikes, steps and disturbances."""

    t_s: Floats
    strain: Floats
    count: Floats


@dataclass(frozen=True)
class Hindsight:
    """Times are on the records' own clock. None is "the curve does not show it"."""

    duration_s: float
    loaded_s: float  # when the load went on: 0, unless the records begin before that
    unloaded_s: float | None
    initial_strain: float
    min_rate_per_s: float | None
    min_rate_at_s: float | None
    onset_s: float | None
    offset_onset_s: float | None
    failed: bool
    in_doubt: bool
    reason: str  # why it is taken to have failed, or not
    failure_s: float | None
    failure_intersection_s: float | None  # where the secondary and the tertiary line cross
    failure_load_drop_s: float | None
    failure_strain: float | None  # the last strain before the break
    curve: CleanCurve = field(repr=False, compare=False)

    def as_dict(self) -> dict[str, Any]:
        """All but the curve, fit for JSON."""
        return {key: value for key, value in vars(self).items() if key != "curve"}


def analyze(
    t_s: ArrayLike,
    strain: ArrayLike,
    stress_MPa: ArrayLike | None = None,
    temperature_degC: ArrayLike | None = None,
    failed: bool | None = None,
    *,
    disturbance_period_s: float = TrackerSettings.disturbance_period_s,
) -> Hindsight:
    """Analyse a finished or interrupted test. `failed` overrules what the curve suggests."""
    records = records_of(t_s, strain, stress_MPa, temperature_degC)
    ordered = sorted((record for record in records if record.t_s >= 0), key=lambda record: record.t_s)
    seen = review(ordered, TrackerSettings(disturbance_period_s).disturbance_period_s)
    ending = judge_ending(seen, ordered[-1].t_s, failed)
    failure_s = ending.failure_s
    if failure_s is not None and failure_s != seen.break_s:
        failure_s = _before_standstill(ordered, _before_dead(ordered, failure_s), seen.noise)
    points = seen.points[:, seen.points[TIME] <= max(failure_s or math.inf, seen.points[TIME, 0])]

    hold = _telling_hold(seen.holds, failure_s)
    held = (points[TIME] >= hold.start_s) & (points[TIME] < hold.end_s)
    rates = measure_rates(points[:, held], seen.resolution, disturbance_period_s, bent=failure_s is not None)
    lowest = rates.lowest(seen.steps_s) if rates else None
    onset = _onset(rates, lowest, failure_s is not None) if rates and lowest else None
    clean = points[STRAIN].copy()
    if rates:
        clean[held] = rates.strain
    return Hindsight(
        duration_s=ordered[-1].t_s,
        loaded_s=seen.loaded_s,
        unloaded_s=None if failure_s else seen.unloaded_s,
        initial_strain=float(clean[min(points[TIME].searchsorted(seen.loaded_s), len(clean) - 1)]),
        min_rate_per_s=lowest.per_s if lowest else None,
        min_rate_at_s=lowest.at_s if lowest else None,
        onset_s=onset.at_s if onset else None,
        offset_onset_s=offset_onset_s(rates, onset) if rates and onset else None,
        failed=failure_s is not None,
        in_doubt=ending.in_doubt or bool(failed is None and onset and not failure_s and not seen.unloaded_s),
        reason=ending.reason,
        failure_s=failure_s,
        failure_intersection_s=(
            _intersection_s(rates, lowest, failure_s)
            if rates and lowest and onset and failure_s
            else failure_s
        ),
        failure_load_drop_s=seen.load_drop_s if failure_s else None,
        failure_strain=float(clean[-1]) if failure_s else None,
        curve=CleanCurve(points[TIME], clean, points[COUNT]),
    )


def rate_curve(curve: CleanCurve) -> Floats:
    """A smooth rate at each point: the slope over the fewest neighbours that give it precisely."""
    t_s, strain = curve.t_s, curve.strain
    rates = np.full(len(t_s), np.nan)
    if len(t_s) < 3:
        return rates
    scatter = np.median(np.abs(np.diff(strain, 2)))
    here = np.arange(len(t_s))
    for reach in (24, 16, 12, 8, 6, 4, 3, 2):
        before, after = np.maximum(here - reach, 0), np.minimum(here + reach, len(t_s) - 1)
        rise, span_s = strain[after] - strain[before], t_s[after] - t_s[before]
        better = (span_s > 0) & (np.isnan(rates) | (np.abs(rise) > PRECISE_RISE * scatter))
        rates[better] = rise[better] / span_s[better]
    return rates


def _before_dead(records: list[Record], failure_s: float) -> float:
    """A sensor that falls off with the specimen reads zero, and such records are no part of the life."""
    last = [each for each in records if DEAD_FROM * failure_s <= each.t_s <= failure_s and each.strain > 0]
    if not last:
        return failure_s
    alive_s = max(each.t_s for each in last if each.strain >= last[0].strain / 2)
    dead = any(alive_s < each.t_s <= failure_s and each.strain < last[0].strain / 2 for each in records)
    return alive_s if dead else failure_s


def _before_standstill(records: list[Record], failure_s: float, noise: float) -> float:
    """Nor are those of a sensor that stays where the rupture left it."""
    after = [each.strain for each in records if each.t_s >= failure_s][:STANDING_RECORDS]
    if len(after) < STANDING_RECORDS or not np.ptp(after) <= STANDING_NOISES * noise:
        return failure_s
    level = min(after) - STANDING_NOISES * noise
    last = [each for each in records if DEAD_FROM * failure_s <= each.t_s <= failure_s]
    moving_s = max((each.t_s for each in last if each.strain < level), default=math.inf)
    return next((each.t_s for each in last if each.t_s > moving_s), failure_s)


def _telling_hold(holds: list[Hold], failure_s: float | None) -> Hold:
    """The hold that led to the failure, or else the longest."""
    if failure_s is None:
        start_s, end_s = max(holds, key=lambda hold: hold.end_s - hold.start_s)
        return Hold(start_s, end_s if end_s < holds[-1].end_s else math.nextafter(end_s, math.inf))
    # The load sags while a specimen gives way, which begins no hold worth the name.
    start_s = max((hold.start_s for hold in holds if hold.start_s < SAGGING_FROM * failure_s), default=0.0)
    return Hold(start_s, math.inf)


def _onset(rates: Rates, lowest: Rate, failed: bool) -> Onset | None:
    end_s = float(rates.t_s[-1])
    onset = locate_onset(rates, lowest, end_s)
    creep = rates.cells[-1] - rates.cells[0]
    risen = any(
        per_s[-1] > WINDOW_RISE * lowest.per_s + SIGNIFICANT * error[-1]
        for per_s, error in rates.windows.values()
    )
    gained = rates.strain[-1] - onset.strain - lowest.per_s * (end_s - onset.at_s)
    if risen and (failed or gained > CLEAR_RISE * creep):
        return onset
    return onset if detect_onset(rates, end_s, 0.0, creep) else None


def _intersection_s(rates: Rates, lowest: Rate, failure_s: float) -> float | None:
    """The tertiary line is fitted to the last half of the strain gained beyond the secondary line."""
    secondary = np.interp(lowest.at_s, rates.t_s, rates.strain) + lowest.per_s * (rates.t_s - lowest.at_s)
    beyond = rates.strain - secondary
    first = min(int(np.flatnonzero(beyond <= beyond[-1] / 2).max(initial=0)) + 1, len(beyond) - 2)
    t_s, beyond = rates.t_s[first:], beyond[first:]
    lever_s = t_s - t_s.mean()
    if (covariance := lever_s @ beyond) <= 0:
        return None
    crossing_s = float(t_s.mean() - beyond.mean() * (lever_s @ lever_s) / covariance)
    return crossing_s if crossing_s <= failure_s else None
