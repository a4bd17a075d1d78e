"""Fills the demo's store with a past: finished anchors, and a lever test that has run for weeks."""

import numpy as np

from analysis.life.model import LifeModel
from creepwatch.config.lab import Lab
from creepwatch.config.rigs import SpecimenSettings
from creepwatch.demo.bench import GAUGE_NOISE, GAUGES
from creepwatch.demo.specimens import EPOXY, MATERIAL
from creepwatch.files.curves import Curve
from creepwatch.files.importing import import_curve
from creepwatch.station.rig import setup_of
from creepwatch.station.tracking import Tracking
from creepwatch.store.entities import AppliedScaling, CreepTest, Event, State, Zero
from creepwatch.store.records import QUANTITIES, Records
from creepwatch.store.store import Store
from daq.readings import Floats
from daq.recording import DOCUMENTED_SCHEDULE, Cause, next_due

LEVER_RIG = "lever-1"
LEVER_TEST = "epoxy-7d-A"
LEVER_AGE_S = 23 * 86400.0
WHO = "demo"
_WEEK_S = 7 * 86400.0
# A reading is the mean of seven samples.
_READING_NOISE = GAUGE_NOISE / 2.6


def add_finished_anchors(store: Store, curves: list[Curve], model: LifeModel, now: float) -> None:
    """The last three earlier anchors that lasted under a week, each analysed without itself in the model."""
    with store.reader() as reader:
        stored = {test.name for test in reader.tests()}
    for weeks_ago, curve in enumerate([curve for curve in curves if curve.t_s[-1] < _WEEK_S][-3:], 1):
        if curve.name not in stored:
            others = LifeModel(
                model.name, tuple(each for each in model.failures if each.name != curve.name), True
            )
            loaded_at = now - weeks_ago * _WEEK_S
            import_curve(
                store,
                curve,
                name=curve.name,
                loaded_at=loaded_at,
                failed=True,
                material=MATERIAL,
                model=others,
                simulated=True,
            )


def add_lever_test(store: Store, lab: Lab, now: float) -> CreepTest:
    """The lever frame's running test. If it is not there yet, it is made as the daemon would record it."""
    with store.reader() as reader:
        if found := [test for test in reader.tests() if test.name == LEVER_TEST]:
            return found[0]
    rig, time_zero = lab.rigs[LEVER_RIG], now - LEVER_AGE_S
    given = SpecimenSettings.model_validate(
        {"material": "simulated epoxy", "stress": f"{EPOXY.stress_MPa} MPa"}
    )
    specimen = given.over(rig.specimen).specimen(rig.lever_ratio, lab.station.zone)
    test = CreepTest(
        LEVER_TEST,
        LEVER_RIG,
        State.IMPORTING,
        time_zero - 60,
        specimen,
        setup_of(lab, LEVER_RIG, simulated=True),
    )
    test.loading_at, test.time_zero = time_zero - EPOXY.ramp_s, time_zero
    test.initial_strain = EPOXY.stress_MPa / EPOXY.modulus_MPa
    store.create_test(test)
    for name, (_, unloaded) in GAUGES.items():
        store.add(Zero(name, test.armed_at, WHO, unloaded))
        store.add(AppliedScaling(test.id, name, test.armed_at, (0.0, 1.0), unloaded))
    store.add(Event(test.armed_at, "armed", f'Armed "{test.name}"', test.rig, test.id, WHO))
    store.add(Event(time_zero, "holding", "Full load reached: time zero", test.rig, test.id))
    records = _lever_records(time_zero)
    store.add_records(test, records)
    Tracking(store, test, None).feed(records)
    test.state = State.HOLDING
    store.save_test(test)
    return test


def _lever_records(time_zero: float) -> Records:
    ramp, scheduled = np.arange(-2 * EPOXY.ramp_s, 0, 0.01), [0.0]
    while scheduled[-1] < LEVER_AGE_S:
        scheduled.append(next_due(DOCUMENTED_SCHEDULE, scheduled[-1]))
    t_s: Floats = np.concatenate([ramp, scheduled])
    gains, unloaded = np.array(list(GAUGES.values())).T
    noise = np.random.default_rng(1).normal(0, _READING_NOISE, (len(t_s), len(gains)))
    values = np.outer(EPOXY.strain(t_s), gains) + noise
    quantities = np.full((len(t_s), len(QUANTITIES)), np.nan)
    quantities[:, QUANTITIES.index("strain")] = values.mean(axis=1)
    cause = np.where(t_s < 0, Cause.LOADING, Cause.SCHEDULE).astype(np.uint8)
    return Records(
        time_zero + t_s, cause, quantities, values, values + unloaded, np.zeros(values.shape, np.uint8)
    )
