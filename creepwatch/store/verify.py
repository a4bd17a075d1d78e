"""Checks that a store is whole: its pages, its tables, and that each value follows from its raw value."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.polynomial import polynomial

from creepwatch.store.database import DamagedStore, page_faults
from creepwatch.store.entities import AppliedScaling, CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records, RecordTable

_CHUNK = 100_000


@dataclass
class Verdict:
    tests: int = 0
    records: int = 0
    faults: list[str] = field(default_factory=list)


def verify(folder: Path) -> Verdict:
    verdict = Verdict()
    try:
        with StoreReader(folder) as reader:
            reader.db.execute("BEGIN")  # one moment's view, though a daemon may be writing
            verdict.faults += page_faults(reader.db, thorough=True)
            for test in [] if verdict.faults else reader.tests():
                verdict.tests += 1
                verdict.records += reader.record_count(test)
                verdict.faults += [
                    f'"{test.name}": {fault}' for fault in dict.fromkeys(_faults_of(test, reader))
                ]
    except DamagedStore as error:
        verdict.faults.append(error.fault)
    except (sqlite3.Error, ValueError) as error:
        verdict.faults.append(" ".join(str(error).split()))
    return verdict


def _faults_of(test: CreepTest, reader: StoreReader) -> Iterator[str]:
    last_id = reader.record_count(test)
    if missing := last_id - reader.db.execute(f"SELECT count(*) FROM {RecordTable(test).name}").fetchone()[0]:
        yield f"{missing} of its {last_id} records are missing"
    # These raise where their JSON is broken.
    reader.forecasts(test), reader.events(test), reader.life_model(test)
    scalings = reader.scalings(test)
    for start in range(0, last_id, _CHUNK):
        records = reader.records_after(test, start, _CHUNK)
        for column, sensor in enumerate(test.setup.sensors):
            own = [scaling for scaling in scalings if scaling.channel == sensor.name]
            if not _values_follow_from_raw(records, column, own, test.armed_at):
                yield f"values of {sensor.name} do not follow from its raw values, calibration and zero"


def _values_follow_from_raw(
    records: Records, column: int, scalings: list[AppliedScaling], armed_at: float
) -> bool:
    expected = np.full(len(records), np.nan)
    for scaling in scalings:
        applies = np.maximum(records.time, armed_at) >= scaling.time
        with np.errstate(invalid="ignore"):
            expected[applies] = (
                polynomial.polyval(records.raw[applies, column], scaling.coefficients) - scaling.zero
            )
    good, values = records.quality[:, column] == 0, records.values[:, column]
    return bool(
        np.isnan(values[~good]).all() and np.allclose(values[good], expected[good], rtol=1e-9, atol=1e-12)
    )
