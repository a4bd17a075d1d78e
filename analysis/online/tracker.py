"""Follows one creep test, record by record. docs/method.md explains each step."""

import math
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from analysis.curve import CurveSoFar, Stage
from analysis.errors import AnalysisError
from analysis.life.forecast import Forecast, forecast
from analysis.life.model import LifeModel
from analysis.online.assessment import Assessment
from analysis.online.history import History
from analysis.online.points import STRAIN, TIME, Points
from analysis.online.rates import Rates
from analysis.online.record import Record, records_of
from analysis.online.state import pack, unpacker
from analysis.online.update import Update

STATE_VERSION = 1
UPDATE_GROWTH = math.exp(0.008)  # of the age; no round number, so that no record falls exactly on a due time
MOVE = 0.01  # of the strain: a new high by so much brings the next update forward,
MOVE_NOISES = 8.0  # unless noise could have made it


@dataclass(frozen=True)
class TrackerSettings:
    disturbance_period_s: float = 86400.0  # of the room's temperature wave

    def __post_init__(self) -> None:
        if not 0 < self.disturbance_period_s < math.inf:
            raise AnalysisError("The period of the daily disturbance must be a positive time.")


@dataclass
class _Memory:
    """All that a tracker has learnt from its records."""

    history: History
    assessment: Assessment = field(default_factory=Assessment)
    now_s: float = 0.0
    due_s: float = 0.0
    due_strain: float = -math.inf


class Tracker:
    """Its updates depend on the records alone: not on how they are cut into blocks, nor on a restart."""

    def __init__(
        self,
        settings: TrackerSettings = TrackerSettings(),
        model: LifeModel | None = None,
        failure_strain: float | None = None,
    ) -> None:
        self._model, self._failure_strain = model, failure_strain
        self._memory = _Memory(History(Points(settings.disturbance_period_s)))

    def feed(
        self,
        t_s: ArrayLike,
        strain: ArrayLike,
        stress_MPa: ArrayLike | None = None,
        temperature_degC: ArrayLike | None = None,
    ) -> list[Update]:
        """Take the next records. NaN is a missing value; a record from before the last one is left out."""
        memory = self._memory
        updates = []
        for record in records_of(t_s, strain, stress_MPa, temperature_degC):
            if record.t_s >= memory.now_s and self._take(record):
                updates.append(self._update())
        return updates

    def curve(self) -> CurveSoFar:
        memory = self._memory
        return self._curve(memory.history.rates(bent=memory.assessment.onset is not None))

    def state(self) -> dict[str, Any]:
        """Plain JSON values of a bounded size, for `restore`."""
        return {"version": STATE_VERSION, **pack(self._memory)}

    def restore(self, state: dict[str, Any]) -> None:
        if state.get("version") != STATE_VERSION:
            raise AnalysisError(
                f"The tracker's saved state has version {state.get('version')}, not {STATE_VERSION}. "
                "Feed it the test's records again."
            )
        try:
            self._memory = unpacker(_Memory)(state)
        except (KeyError, TypeError, ValueError) as error:
            raise AnalysisError("The tracker's saved state is damaged. Feed it the records again.") from error

    def _take(self, record: Record) -> bool:
        """Whether this record calls for an update."""
        memory = self._memory
        history = memory.history
        memory.now_s = record.t_s
        if history.rupture.at_s is None:
            hold_s = history.hold_s
            history.add(record)
            if (
                history.strain > memory.due_strain
                or history.hold_s != hold_s
                or history.rupture.at_s is not None
            ):
                return True
        return record.t_s >= memory.due_s

    def _curve(self, rates: Rates | None) -> CurveSoFar:
        history, assessment = self._memory.history, self._memory.assessment
        table, lowest = history.points.table, assessment.lowest
        strain = table[STRAIN].copy()
        if rates:
            strain[-len(rates.strain) :] = rates.strain
        return CurveSoFar(
            t_s=table[TIME],
            strain=strain,
            now_s=self._memory.now_s,
            stage=assessment.stage,
            rate_per_s=assessment.rate_per_s,
            min_rate_per_s=lowest.per_s if lowest else None,
            stress_MPa=_known(history.load.held_MPa),
            temperature_degC=history.points.usual_temperature_degC(),
        )

    def _update(self) -> Update:
        memory = self._memory
        history, assessment = memory.history, memory.assessment
        history.points.close()
        if (rupture_s := history.rupture.at_s) is None:
            rates = assessment.update(history, memory.now_s)
            outlook = forecast(self._curve(rates), self._model, failure_strain=self._failure_strain)
        else:
            assessment.stage, assessment.rate_per_s = Stage.FAILED, None
            outlook = Forecast(failure_s=rupture_s, failure_lo_s=rupture_s, failure_hi_s=rupture_s)
        self._schedule()
        lowest, onset = assessment.lowest, assessment.onset
        return Update(
            t_s=memory.now_s,
            stage=assessment.stage,
            strain=_known(history.strain),
            rate_per_s=assessment.rate_per_s,
            min_rate_per_s=lowest.per_s if lowest else None,
            onset_s=onset.at_s if onset else None,
            onset_detected_s=onset.detected_s if onset else None,
            offset_onset_s=onset.offset_s if onset else None,
            forecast=outlook,
        )

    def _schedule(self) -> None:
        memory = self._memory
        history = memory.history
        memory.due_s = math.nextafter(memory.now_s * UPDATE_GROWTH, math.inf)
        if history.strain > memory.due_strain:
            memory.due_strain = history.strain + max(
                MOVE * abs(history.strain), MOVE_NOISES * history.screen.noise
            )


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
