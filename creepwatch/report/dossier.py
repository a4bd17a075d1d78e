"""All that the store holds of one test, with what hindsight makes of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.errors import AnalysisError
from analysis.hindsight import Hindsight, analyze
from creepwatch.report.gaps import Gap, unrecorded
from creepwatch.report.material import material_model
from creepwatch.report.material_values import MaterialModel
from creepwatch.store.entities import AppliedScaling, Calibration, CreepTest, Event
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records


@dataclass(frozen=True)
class Dossier:
    test: CreepTest
    records: Records
    events: list[Event]
    updates: list[dict[str, Any]]
    scalings: list[AppliedScaling]
    calibrations: list[Calibration]
    life_model: dict[str, Any] | None
    unrecorded: list[Gap]
    hindsight: Hindsight | None
    material: MaterialModel

    @property
    def is_imported(self) -> bool:
        return self.test.setup.rig_kind == "imported"

    @property
    def last_record_at(self) -> float:
        return float(self.records.time.max(initial=self.test.armed_at))

    @property
    def under_load_s(self) -> float:
        """Of a running test, up to its last record."""
        return max(0.0, self.test.elapsed_s(self.last_record_at) or 0.0)

    @property
    def is_slowing(self) -> bool:
        """Whether the rate was still falling at the end, so that its lowest value is no secondary rate."""
        stages = {update["stage"] for update in self.updates}
        return not ({"secondary", "tertiary"} & stages or (self.hindsight and self.hindsight.onset_s))

    @property
    def failed_between_s(self) -> tuple[float, float] | None:
        """The times under load between which the specimen failed, if it did so in a gap."""
        between, time_zero = self.details("failed").get("between"), self.test.time_zero
        return (max(0.0, between[0] - time_zero), between[1] - time_zero) if between and time_zero else None

    def details(self, kind: str) -> dict[str, Any]:
        return next((event.details for event in self.events if event.kind == kind), {})


def read_dossier(reader: StoreReader, test: CreepTest) -> Dossier:
    records, events = reader.records(test), reader.events(test)
    return Dossier(
        test=test,
        records=records,
        events=events,
        updates=[forecast.update for forecast in reader.forecasts(test)],
        scalings=reader.scalings(test),
        calibrations=reader.calibrations(),
        life_model=reader.life_model(test),
        unrecorded=unrecorded(records, events),
        hindsight=_hindsight(test, records),
        material=material_model(reader, test),
    )


def _hindsight(test: CreepTest, records: Records) -> Hindsight | None:
    if test.time_zero is None:
        return None
    held = records[(records.time >= test.time_zero) & (records.time <= (test.unloaded_at or np.inf))]
    try:
        return analyze(
            held.time - test.time_zero,
            test.direction * held.strain,
            held.column("stress_MPa"),
            held.column("temperature_degC"),
            failed=test.failed_at is not None,
            disturbance_period_s=test.setup.disturbance_period_s,
        )
    except AnalysisError:  # too few records
        return None
