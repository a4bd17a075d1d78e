"""Fills the big lab's store with a running test on each frame, as the daemon would have left it."""

import numpy as np

from benchmarks.big_lab import GAUGES, RIGS
from creepwatch.demo import specimens
from creepwatch.demo.bench import GAUGE_NOISE
from creepwatch.mirror.bookmarks import Bookmarks
from creepwatch.station.rig import setup_of
from creepwatch.station.tracking import RECORDS_PER_CHECKPOINT, RECORDS_PER_UPDATE, monitor_for
from creepwatch.store.entities import AppliedScaling, CreepTest, Specimen, State
from creepwatch.store.records import Records
from creepwatch.store.store import Store
from daq.recording import DOCUMENTED_SCHEDULE, Cause, next_due

SPECIMEN = Specimen("simulated epoxy", area_mm2=44.6, load_N=44.6 * specimens.EPOXY.stress_MPa)
# Of the samples, so many are averaged into a reading.
AVERAGED = 7


def stock(lab, loaded_at, until_s):
    """Returns the tests. They share one curve, which is analysed once. All counts as mirrored."""
    model = specimens.life_model(specimens.earlier_anchors())
    records = _records(loaded_at, until_s)
    # Halfway between two checkpoints. An update falls due with each 0.8 % of the age.
    behind = round(RECORDS_PER_CHECKPOINT / 2 / (1 + RECORDS_PER_UPDATE / (0.008 * len(records))))
    early, late = records[:-behind], records[-behind:]
    with Store(lab.station.data) as store:
        first, *others = tests = [_new_test(store, lab, rig, loaded_at, model) for rig in RIGS]
        monitor = monitor_for(first, model)
        updates = monitor.feed(*early.for_tracker(first))
        checkpoint = monitor.state()
        updates += monitor.feed(*late.for_tracker(first))
        store.add_records(first, early)
        store.commit()
        mirrored = Bookmarks(store, lab.influxdb, lab.station.name)
        for test in [*others, first]:
            if test is not first:
                copy = f"INSERT INTO records_{test.id} SELECT * FROM records_{first.id}"
                store.writer.transact(lambda db, copy=copy: db.execute(copy))
            store.save_checkpoint(test, checkpoint)
            store.add_records(test, late)
            for update in updates:
                store.add_forecast(test, update)
            mirrored.save(f"cursor reading {test.id}", {"head": len(records), "gaps": []})
            store.commit()
            with store.reader() as reader:
                mirrored.save(
                    f"cursor forecast {test.id}", {"head": reader.latest_forecast(test).id, "gaps": []}
                )
        store.set_bookmark("clock", {"last_seen": float(records.time[-1]), "ahead_s": 0.0})
    return tests


def _new_test(store, lab, rig, loaded_at, model):
    setup = setup_of(lab, rig, simulated=True)
    test = CreepTest(f"specimen on {rig}", rig, State.HOLDING, loaded_at - 60, SPECIMEN, setup)
    test.time_zero, test.initial_strain = loaded_at, float(specimens.EPOXY.strain(np.zeros(1))[0])
    store.create_test(test, model.as_dict())
    for sensor in setup.sensors:
        store.add(AppliedScaling(test.id, sensor.name, test.armed_at, (0.0, 1.0), 0.0))
    return test


def _records(loaded_at, until_s):
    t_s = [0.0]
    while (due_s := next_due(DOCUMENTED_SCHEDULE, t_s[-1])) < until_s:
        t_s.append(due_s)
    t_s = np.array(t_s)
    noise = np.random.default_rng(1).normal(0, GAUGE_NOISE / AVERAGED**0.5, (len(t_s), GAUGES))
    values = specimens.EPOXY.strain(t_s)[:, None] + noise
    quantities = Records.imported(t_s, strain=values.mean(axis=1)).quantities
    cause = np.full(len(t_s), Cause.SCHEDULE, np.uint8)
    return Records(loaded_at + t_s, cause, quantities, values, values, np.zeros(values.shape, np.uint8))
