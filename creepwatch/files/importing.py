"""Puts a test that was recorded elsewhere into the store."""

import time

from analysis.hindsight import Hindsight, analyze
from analysis.life.model import LifeModel
from creepwatch.errors import CreepwatchError
from creepwatch.files.curves import Curve
from creepwatch.files.table import Progress, no_progress
from creepwatch.monitor import Monitor
from creepwatch.store.entities import CreepTest, Event, Setup, Specimen, State
from creepwatch.store.records import Records
from creepwatch.store.store import Store

RIG = "imported"
_ROWS_PER_COMMIT = 20_000  # so that a daemon on the same store never waits long


def _commit(store: Store) -> None:
    if not store.commit():
        raise CreepwatchError(f"The store in {store.folder} cannot be written: {store.writer.failure}.")


def _add_records(
    store: Store, test: CreepTest, records: Records, monitor: Monitor, progress: Progress
) -> None:
    for start in range(0, len(records), _ROWS_PER_COMMIT):
        block = records[start : start + _ROWS_PER_COMMIT]
        store.add_records(test, block)
        for line in monitor.feed(*block.for_tracker(test)):
            store.add_forecast(test, line)
        _commit(store)
        progress((start + len(block)) / len(records))


def ending_of(curve: Curve, name: str, failed: bool | None) -> Hindsight:
    ending = analyze(curve.t_s, curve.strain, curve.stress_MPa, curve.temperature_degC, failed)
    if failed is None and ending.in_doubt:
        raise CreepwatchError(f"{name}: did it fail? {ending.reason} Say so with --failed or --running")
    return ending


def import_curve(
    store: Store,
    curve: Curve,
    *,
    name: str,
    loaded_at: float,
    failed: bool | None = None,
    material: str | None = None,
    model: LifeModel | None = None,
    simulated: bool = False,
    progress: Progress = no_progress,
) -> CreepTest:
    """Store the curve with the analysis that the daemon would have made. It shows only once it is whole.

    `loaded_at` is in UTC seconds since 1970. Without `failed`, the curve's end must leave no doubt.
    """
    ending = ending_of(curve, name, failed)
    specimen = Specimen(material=material, gauge_length_mm=curve.gauge_length_mm)
    test = CreepTest(name, RIG, State.IMPORTING, loaded_at, specimen, Setup(RIG, simulated=simulated))
    test.time_zero, test.initial_strain = loaded_at, ending.initial_strain
    test.ended_at = loaded_at + float(curve.t_s[-1])
    records = Records.imported(
        loaded_at + curve.t_s,
        strain=curve.strain,
        displacement_mm=curve.strain * curve.gauge_length_mm if curve.gauge_length_mm else None,
        load_N=curve.force_N,
        stress_MPa=curve.stress_MPa,
        temperature_degC=curve.temperature_degC,
    )
    store.create_test(test, model.as_dict() if model else None)
    _add_records(store, test, records, Monitor(model), progress)
    test.state = State.FAILED if ending.failed else State.STOPPED
    test.failed_at = None if ending.failure_s is None else loaded_at + ending.failure_s
    details = {
        "stress_MPa": curve.nominal_stress_MPa,
        "temperature_degC": curve.nominal_temperature_degC,
        "notes": list(curve.notes),
    }
    store.add(Event(time.time(), "imported", f"Imported from {curve.name}.", RIG, test.id, details=details))
    store.save_test(test)
    _commit(store)
    return test
