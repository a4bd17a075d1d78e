import uuid

import pytest

from creepwatch.mirror.mirror import Mirror
from creepwatch.mirror.settings import InfluxSettings
from creepwatch.store.store import Store
from daq.clock import ManualClock
from tests.mirror.compare import differences
from tests.mirror.proxy import Proxy
from tests.mirror.stocking import START, STATION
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
def store(tmp_path):
    with Store(tmp_path / "store") as store:
        yield store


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
