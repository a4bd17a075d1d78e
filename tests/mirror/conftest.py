import uuid

import pytest

from creepwatch.mirror.mirror import Mirror
from creepwatch.mirror.settings import InfluxSettings
from creepwatch.store.entities import Event
from creepwatch.store.shift import shift_times
from creepwatch.store.store import Store
from creepwatch.store.writer import Write
from daq.clock import ManualClock
from tests.mirror.compare import differences
from tests.mirror.proxy import Proxy
from tests.mirror.stocking import START, STATION, add_test, records, update
from tests.servers import InfluxDB, VictoriaMetrics


@pytest.fixture(scope="session")
def influx(tmp_path_factory):
    with InfluxDB(tmp_path_factory.mktemp("influx")) as server:
        yield server


@pytest.fixture
def victoria(tmp_path):
    with VictoriaMetrics(tmp_path / "victoria") as server:
        yield server


@pytest.fixture
def proxy(influx):
    with Proxy(influx) as proxy:
        yield proxy


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr("creepwatch.mirror.sender.MAX_BATCH_LINES", 500)


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "store") as store:
        yield store


@pytest.fixture
def test(store):
    test = add_test(store)
    store.add_records(test, records(range(100)))
    store.add_forecast(test, update(99))
    store.add(Event(START, "holding", "Full load", test.rig, test.id))
    return test


class Bench:
    """A store with a database of its own, and a clock."""

    def __init__(self, store, influx):
        self.store = store
        self.influx = influx
        self.database = f"db{uuid.uuid4().hex}"
        self.clock = ManualClock(START)
        self.mirrors = []

    def mirror(self, server=None, station=STATION, **keys):
        settings = InfluxSettings(**{"url": (server or self.influx).url, "database": self.database} | keys)
        self.mirrors.append(Mirror(settings, self.store, station, self.clock.wall))
        return self.mirrors[-1]

    def drain(self, mirror, after_s=0):
        self.clock.advance(after_s)
        assert self.store.commit()
        for _ in range(1000):
            if not mirror.sync():
                assert self.store.commit()
                return
        pytest.fail("the mirror never came to an end")

    def correct_clock(self, mirror, test, since, shift_s):
        with self.store.writer.together:
            self.store.writer.submit(Write(lambda db: shift_times(db, [test], since, shift_s)))
            mirror.rewrite(since, shift_s)

    def differences(self, server=None, station=STATION):
        return differences(server or self.influx, self.store.folder, station, self.database)

    def query(self, query):
        return self.influx.query(query, self.database)


@pytest.fixture
def bench(store, influx):
    bench = Bench(store, influx)
    yield bench
    for mirror in bench.mirrors:
        mirror.close()
