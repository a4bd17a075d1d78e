"""A stored test of a year's length, as the daemon would have recorded it."""

import numpy as np

from creepwatch.station.tracking import Tracking
from creepwatch.store.entities import CreepTest, Sensor, Setup, Specimen, State
from creepwatch.store.records import Records
from daq.emulators.specimens import Anchor
from daq.recording import Cause
from daq.roles import Role

YEAR_S = 365 * 86400.0
SPIKE_AT_S = 200 * 86400.0
SPIKE_MM = 0.6
ANCHOR = Anchor(life_s=YEAR_S, load_N=100_000.0)
SENSORS = (
    Sensor("left", Role.DISPLACEMENT),
    Sensor("right", Role.DISPLACEMENT),
    Sensor("jack", Role.FORCE),
    Sensor("air", Role.TEMPERATURE),
)


def add_year(store, now, *, name="year", model=None, analysed=True):
    """An anchor with one spike, which fails after a year. Returns the test and its records."""
    time_zero = now - YEAR_S - 3600
    specimen = Specimen("mortar", embedment_mm=75.0, diameter_mm=16.0, load_N=ANCHOR.load_N)
    setup = Setup("hydraulic", SENSORS, load_tolerance=0.05, temperature_band_degC=(41, 45), simulated=True)
    test = CreepTest(name, "anchor-9", State.FAILED, time_zero - 60, specimen, setup, time_zero=time_zero)
    test.failed_at, test.ended_at = time_zero + YEAR_S, time_zero + YEAR_S + 10
    store.create_test(test, model.as_dict() if model else None)
    records = _records(time_zero)
    store.add_records(test, records)
    if analysed:
        Tracking(store, test, model).feed(records)
    store.commit()
    return test, records


def _records(time_zero):
    stretches = [(-12, 0, 0.01), (0, 3600, 1), (3600, 10800, 60), (10800, YEAR_S - 30, 600)]
    t_s = np.concatenate([np.arange(*each) for each in [*stretches, (YEAR_S - 30, YEAR_S + 10, 0.015625)]])
    noise = np.random.default_rng(1).normal(size=(len(t_s), len(SENSORS))) * [0.001, 0.001, 50, 0.05]
    mm = ANCHOR.displacement_mm(t_s) + SPIKE_MM * (t_s == SPIKE_AT_S)
    values = np.column_stack([1.02 * mm, 0.98 * mm, ANCHOR.force_N(t_s), np.full(len(t_s), 43.0)]) + noise
    mean, load = values[:, :2].mean(axis=1), values[:, 2]
    columns = [mean / 75, mean, load, load / (np.pi * 16 * 75), values[:, 3], np.full(len(t_s), np.nan)]
    cause = np.full(len(t_s), Cause.SCHEDULE, np.uint8)
    return Records(
        time_zero + t_s, cause, np.column_stack(columns), values, values, np.zeros(values.shape, np.uint8)
    )
