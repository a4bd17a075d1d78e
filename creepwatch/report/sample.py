"""A few thousand of a test's records, read in a time that does not grow with its age."""

import json
import math

import numpy as np

from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records, RecordTable

_SPREAD = 3000
_AT_EACH_END = 500


def sample_since_loading(reader: StoreReader, test: CreepTest, until_s: float = math.inf) -> Records:
    """In the order of time: evenly spread, and crowded towards the first and the latest record.

    A spike in between may be missed.
    """
    table, since = RecordTable(test), test.time_zero or test.armed_at
    span = since, since + until_s
    sql = f"SELECT id FROM {table.name} WHERE time BETWEEN ? AND ? ORDER BY id {{}} LIMIT 1"
    first, last = ((reader.db.execute(sql.format(way), span).fetchone() or [1])[0] for way in ("ASC", "DESC"))
    steps = np.geomspace(1, last - first + 1, _AT_EACH_END) - 1
    ids = np.concatenate([np.linspace(first, last, _SPREAD), first + steps, last - steps])
    wanted = json.dumps(np.unique(ids.round().astype(int)).tolist())
    clauses = f"WHERE id IN (SELECT value FROM json_each('{wanted}')) AND time BETWEEN ? AND ? ORDER BY time"
    return table.select(reader.db, clauses, span)
