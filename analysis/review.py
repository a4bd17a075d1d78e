"""Takes a whole curve through the tracker's screening, and finds the holds in it."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.errors import AnalysisError
from analysis.online.assessment import RECOVERED
from analysis.online.history import History
from analysis.online.load import LOAD_STEP, UNLOADED
from analysis.online.points import STRAIN, STRESS, TIME, Points
from analysis.online.record import Record

LEAST_RECORDS = 3
# Where points end, as shares of the duration. They crowd towards both ends, where a curve bends.
_NEAR_AN_END = np.geomspace(1e-5, 0.08, 80)
EDGES = np.concatenate([_NEAR_AN_END, np.arange(0.085, 0.92, 0.005), 1 - _NEAR_AN_END[:20:-1], [np.inf]])
MOST_POINTS = 2000
MOVE, MOVE_NOISES = 0.02, 8.0  # a point also ends when the strain has gained this share, beyond the noise
LAST_LEAP = 0.1  # of the strain, in one of the last records: that is the break, and no longer creep


class Hold(NamedTuple):
    """A time under one load."""

    start_s: float
    end_s: float


@dataclass(frozen=True)
class Review:
    points: Floats  # the table of Points, up to the break if there is one
    noise: float
    resolution: float
    steps_s: list[float]
    holds: list[Hold]
    loaded_s: float
    unloaded_s: float | None
    break_s: float | None  # as the live tracker finds it
    load_drop_s: float | None
    last_leap: list[Record]  # records that had leapt off the curve when the file ended


def review(records: list[Record], disturbance_period_s: float) -> Review:
    """The records must be in the order of their times."""
    measured = [record for record in records if not math.isnan(record.strain)]
    if len(measured) < LEAST_RECORDS or measured[-1].t_s <= measured[0].t_s:
        raise AnalysisError(f"A curve needs {LEAST_RECORDS} strains or more, taken at different times.")
    history = History(Points(disturbance_period_s, most=MOST_POINTS))
    rupture = history.rupture
    starts = _screen(measured, history)
    last_leap = _take_last_records(history)
    points = history.points.table
    if rupture.at_s is not None:
        points = points[:, points[TIME] < rupture.at_s]
        if not points.size:
            raise AnalysisError("The strain runs away in the first records, so there is no creep to judge.")
    holds = _loaded_holds(points, starts, history.load.full_MPa)
    unloaded_s = None if rupture.at_s else _unloaded_s(points, holds[-1], history)
    if unloaded_s is not None:
        holds[-1] = Hold(holds[-1].start_s, unloaded_s)
    longest_s = max(end_s - start_s for start_s, end_s in holds)
    loaded_s = next(start_s for start_s, end_s in holds if end_s - start_s > longest_s / 4 or not longest_s)
    load_drop_s = _load_drop_s(records, history.load.full_MPa)
    return Review(
        points,
        history.screen.noise,
        history.screen.resolution,
        [step.t_s for step in history.steps],
        holds,
        loaded_s,
        unloaded_s,
        rupture.at_s,
        load_drop_s,
        last_leap,
    )


def _screen(records: list[Record], history: History) -> list[float]:
    """Feed the records until the specimen breaks. Gives the times at which holds began."""
    edges = iter((records[0].t_s + EDGES * (records[-1].t_s - records[0].t_s)).tolist())
    starts, edge_s, due_strain = [0.0], next(edges), -math.inf
    for record in records:
        if record.t_s > edge_s or history.strain > due_strain:
            history.points.close()
            while record.t_s > edge_s:
                edge_s = next(edges)
            move = max(MOVE * abs(history.strain), MOVE_NOISES * history.screen.noise)
            due_strain = max(due_strain, history.strain + move)
        history.add(record)
        if history.rupture.at_s is not None:
            break
        if history.hold_s != starts[-1]:
            starts.append(history.hold_s)
    history.points.close()
    return starts


def _take_last_records(history: History) -> list[Record]:
    """Add the records that the screen still doubts, as far as they go on rising. Gives those after a leap."""
    if history.screen.last is None:
        history.points.add(history.screen.believe_doubted())
        history.points.close()
        return []
    records = [history.screen.last, *history.screen.doubted]
    for number, (earlier, later) in enumerate(pairwise(records), start=1):
        if later.strain < earlier.strain:
            break
        if later.strain > (1 + LAST_LEAP) * earlier.strain:
            return records[number:]
        history.points.add([later])
        history.points.close()
    return []


def _loaded_holds(points: Floats, starts: list[float], full_MPa: float) -> list[Hold]:
    holds = [Hold(*times) for times in pairwise([*starts, max(float(points[TIME, -1]), starts[-1])])]

    def is_loaded(hold: Hold) -> bool:
        stress = points[STRESS, (points[TIME] >= hold.start_s) & (points[TIME] <= hold.end_s)]
        return bool(len(stress)) and not abs(stress[len(stress) // 2]) < UNLOADED * full_MPa

    return [hold for hold in holds if is_loaded(hold)] or [Hold(0.0, float(points[TIME, -1]))]


def _unloaded_s(points: Floats, last: Hold, history: History) -> float | None:
    """When the load came off for good."""
    if history.load.measured:
        return last.end_s if history.load.removed else None
    if history.drop and points[STRAIN, -1] <= history.strain_at(history.drop.t_s):
        return history.drop.t_s
    strain = points[STRAIN]
    high = np.flatnonzero(strain >= strain.max() - RECOVERED * np.ptp(strain))[-1]
    fallen = strain.max() - strain[-1] > max(
        RECOVERED * abs(strain.max()), MOVE_NOISES * history.screen.noise
    )
    return float(points[TIME, high]) if fallen and points[TIME, high] > last.start_s else None


def _load_drop_s(records: list[Record], full_MPa: float) -> float | None:
    """When the load left its full value for the last time, if it went on to collapse."""
    drop_s, collapsed = None, False
    for record in reversed(records):
        if abs(record.stress_MPa) >= (1 - LOAD_STEP) * full_MPa:
            break
        if not math.isnan(record.stress_MPa):
            drop_s, collapsed = record.t_s, collapsed or abs(record.stress_MPa) < UNLOADED * full_MPa
    return drop_s if collapsed else None
