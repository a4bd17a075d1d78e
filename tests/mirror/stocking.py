"""Fills stores with known rows, and makes the statuses that a daemon would report."""

from dataclasses import fields

import numpy as np

from creepwatch.station.status import CreepTestStatus, HealthStatus, RigStatus, Status
from creepwatch.store.entities import CreepTest, Sensor, Setup, Specimen, State
from creepwatch.store.records import Records
from daq.recording import Cause
from daq.roles import Role

START = 1_700_000_000.0
STATION = "lab-1"
SENSORS = (
    Sensor("left", Role.DISPLACEMENT),
    Sensor("right", Role.DISPLACEMENT),
    Sensor("oil", Role.PRESSURE),
)


def add_test(store, name="A1", rig="anchor-1", state=State.HOLDING, sensors=SENSORS, ended_at=None):
    setup = Setup("hydraulic", sensors)
    test = CreepTest(name, rig, state, START, Specimen(), setup, time_zero=START, ended_at=ended_at)
    store.create_test(test)
    return test


def records(t_s, sensors=3):
    """The mean displacement is 1 mm + t / 1000 s, with the first sensor 0.1 mm below it."""
    t_s = np.asarray(t_s, dtype=float)
    mm, one = 1 + t_s / 1000, np.ones(len(t_s))
    quantities = np.column_stack([mm / 75, mm, 20_000 * one, 7 * one, 43 * one, 35 * one])
    values = np.column_stack([mm - 0.1, mm + 0.1, 12 * one])[:, :sensors]
    cause = np.full(len(t_s), Cause.SCHEDULE, dtype=np.uint8)
    return Records(START + t_s, cause, quantities, values, 2 * values, np.zeros(values.shape, np.uint8))


def update(t_s, **keys):
    return {"t_s": t_s, "stage": "secondary", "rate_per_s": 2e-7, "min_rate_per_s": 1e-7, "alerts": []} | keys


def made(kind, /, **values):
    """A status with these values, and None for the rest."""
    return kind(**dict.fromkeys(field.name for field in fields(kind)) | values)


def rig_status(name, test=None, **values):
    if test is not None:
        test = made(CreepTestStatus, **{"state": "holding", "not_before": False, "outlook": ""} | test)
    defaults = {"test": test, "running": test is not None, "stale": False, "channels": []}
    return made(RigStatus, name=name, kind="hydraulic", **defaults | values)


def status(time, rigs=(), instruments=(), alerts=(), station=STATION, **health):
    health = made(HealthStatus, **{"records_lost": 0, "clock_uncertain": False, "outbox": 0} | health)
    return Status(station, time, "UTC", True, list(rigs), list(instruments), list(alerts), health)
