"""Whatever the server does, the mirror ends equal to the store."""

import random
import threading
import time
from email.utils import formatdate

import pytest

from creepwatch.mirror.rejected import clear_rejected, rejected_lines
from tests.mirror.proxy import HANG, Proxy, Reply
from tests.mirror.stocking import START, records, status, update
from tests.servers import InfluxDB


@pytest.fixture
def own_influx(tmp_path):
    with InfluxDB(tmp_path / "influx") as server:
        yield server


def set_aside(bench):
    with bench.store.reader() as reader:
        return rejected_lines(reader)


@pytest.mark.parametrize("code", [200, 301, 400, 401, 403, 404, 413, 422, 429, 500, 503])
def test_a_server_that_refuses_everything_loses_nothing(bench, proxy, test, code):
    mirror = bench.mirror(proxy)
    bench.drain(mirror)
    proxy.fault = Reply(code, '{"error": "not today"}')
    for t_s in (100, 101, 102):
        bench.store.add_records(test, records([t_s, t_s + 0.5]))
        bench.drain(mirror, after_s=20)
    assert f"answered {code}: not today." in mirror.error
    assert (mirror.backlog, mirror.failing_since, mirror.rejected) == (6, START + 20, 0)

    proxy.fault = None
    bench.drain(mirror, after_s=30)
    assert (mirror.backlog, mirror.failing_since, mirror.error) == (0, None, None)
    assert bench.differences() == []


def test_the_back_off_doubles_up_to_half_a_minute(bench, proxy, test):
    mirror, tries = bench.mirror(proxy), []
    proxy.fault = lambda request: tries.append(bench.clock.monotonic()) or Reply(503)
    for _ in range(100):
        assert not mirror.sync()
        mirror.send_health(status(START))
        bench.clock.advance(1)
    assert tries == [0, 1, 3, 7, 15, 31, 61, 91]


@pytest.mark.parametrize("api", ["v1", "v2"])
@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(bench, proxy, api, as_date):
    retry_after = formatdate(time.time() + 1000, usegmt=True) if as_date else "1000"
    proxy.fault = Reply(429, headers={"Retry-After": retry_after})
    mirror = bench.mirror(proxy, api=api)
    for wait_s, requests in ((0, 1), (800, 1), (201, 2)):
        bench.drain(mirror, after_s=wait_s)
        assert len(proxy.requests) == requests


@pytest.mark.parametrize("answer", [Reply(413), HANG])
def test_batches_shrink_until_the_server_takes_them(bench, proxy, test, answer):
    proxy.fault = lambda request: answer if len(request.lines) > 60 else None
    mirror = bench.mirror(proxy, timeout="0.3 s")
    for _ in range(100):
        bench.drain(mirror, after_s=30)
        if not mirror.backlog:
            break
    assert sum(len(request.lines) > 60 for request in proxy.requests) <= 2
    assert mirror.rejected == 0
    assert bench.differences() == []


@pytest.mark.parametrize("api", ["v1", "v2"])
def test_a_server_that_hangs_or_is_down_is_named(bench, own_influx, api):
    with Proxy(own_influx) as proxy:
        proxy.fault = HANG
        bench.drain(mirror := bench.mirror(proxy, api=api, timeout="0.05 s"))
    assert mirror.error == f"InfluxDB at {proxy.url} did not answer within 0.05 s."
    own_influx.stop()
    bench.drain(mirror := bench.mirror(own_influx, api=api))
    assert mirror.error == f"InfluxDB at {own_influx.url} cannot be reached: Connection refused."


@pytest.mark.parametrize("code", [400, 413, 422])
def test_a_bad_line_is_set_aside_and_blocks_nothing(bench, proxy, test, code):
    bad = b" 1700000042000000043"
    proxy.fault = lambda request: Reply(code, '{"message": "no"}') if bad in request.body else None
    mirror = bench.mirror(proxy)
    bench.drain(mirror)

    assert (mirror.error, mirror.backlog, mirror.rejected) == (None, 0, 1)
    ((line, reason),) = [(each.line, each.reason) for each in set_aside(bench)]
    assert (line.endswith(bad.decode()), reason) == (True, "no")
    assert len(bench.differences()) == 1
    assert bench.mirror(proxy).rejected == 1

    proxy.fault = None
    bench.query(f"DROP DATABASE {bench.database}")
    bench.drain(mirror, after_s=60)
    assert (mirror.rejected, set_aside(bench), bench.differences()) == (0, [], [])


def test_a_field_of_another_type_costs_few_requests(bench, proxy, test):
    bench.query(f"CREATE DATABASE {bench.database}")
    bench.influx.write(f"reading,station=other strain=1i {int(START)}000000000", bench.database)
    bench.store.add_records(test, records(range(100, 2000)))
    mirror = bench.mirror(proxy)
    bench.drain(mirror)

    assert (mirror.error, mirror.backlog, mirror.rejected) == (None, 0, 2000)
    assert "field type conflict" in set_aside(bench)[0].reason
    assert len(bench.query("SELECT * FROM forecast")) == 1
    assert len(proxy.requests) < 20

    clear_rejected(bench.store)
    bench.drain(mirror, after_s=60)
    assert mirror.rejected == 0


def test_points_beyond_a_retention_policy_are_reported_once(bench, proxy, test):
    bench.query(f"CREATE DATABASE {bench.database} WITH DURATION 2d")
    bench.clock.step_wall(time.time() - START)
    bench.store.add_records(test, records([time.time() - START]))
    mirror = bench.mirror(proxy)
    bench.drain(mirror)

    assert (mirror.error, mirror.backlog, mirror.rejected) == (None, 0, 1)
    assert "beyond retention policy dropped=102" in set_aside(bench)[0].reason
    assert len(bench.query("SELECT * FROM reading")) == 1


@pytest.mark.usefixtures("small_batches")
def test_a_server_killed_in_mid_backfill(bench, own_influx, test):
    bench.store.add_records(test, records(range(100, 1100)))
    with Proxy(own_influx) as proxy:
        batches = []

        def kill_at_the_second_batch(request):
            batches.extend([request] * (len(request.lines) > 1))
            if len(batches) == 2:
                own_influx.stop(kill=True)

        proxy.fault = kill_at_the_second_batch
        mirror = bench.mirror(proxy)
        bench.drain(mirror)
        assert 0 < mirror.backlog < 1100
        bench.drain(mirror, after_s=3 * 86400)
        proxy.fault = None
        own_influx.start()
        bench.drain(mirror, after_s=30)
    assert bench.differences(own_influx) == []


def test_a_dropped_database_is_created_and_refilled(bench, test):
    mirror = bench.mirror()
    bench.drain(mirror)
    bench.query(f"DROP DATABASE {bench.database}")
    bench.store.add_records(test, records([100]))
    bench.drain(mirror, after_s=1)
    assert bench.differences() == []


@pytest.mark.parametrize("restarted", [False, True])
def test_a_database_that_another_station_created_again_is_refilled(bench, proxy, test, restarted):
    mirror = bench.mirror(proxy)
    bench.drain(mirror)
    bench.query(f"DROP DATABASE {bench.database}")
    bench.query(f"CREATE DATABASE {bench.database}")
    proxy.fault = lambda request: Reply(503) if request.path.startswith("/query") else None
    bench.drain(mirror, after_s=60)
    assert mirror.error is None
    assert bench.differences() != []

    proxy.fault = None
    bench.drain(bench.mirror(proxy) if restarted else mirror, after_s=60)
    assert bench.differences() == []


def test_random_faults_and_restarts(bench, proxy, test):
    chance = random.Random(1)
    mirror = bench.mirror(proxy)
    for t_s in range(100, 200):
        bench.store.add_records(test, records([t_s, t_s + 0.5]))
        bench.store.add_forecast(test, update(t_s))
        proxy.fault = chance.choice(
            [None] * 7 + [Reply(code) for code in (400, 401, 404, 413, 422, 429, 503)]
        )
        if chance.random() < 0.1:
            mirror = bench.mirror(proxy)
        if chance.random() < 0.03:
            bench.query(f"DROP DATABASE {bench.database}")
        bench.drain(mirror, after_s=chance.choice([1, 10, 100]))
    proxy.fault = None
    bench.drain(mirror, after_s=60)
    assert (mirror.rejected, bench.differences()) == (0, [])


def test_health_does_not_wait_for_a_round_and_goes_with_the_next(bench, proxy, test):
    under_way, may_answer = threading.Event(), threading.Event()
    proxy.fault = lambda request: under_way.set() or (may_answer.wait(60) and None)
    mirror = bench.mirror(proxy)
    round_ = threading.Thread(target=mirror.sync)
    round_.start()
    under_way.wait(60)
    mirror.send_health(status(START, outbox=3))
    may_answer.set()
    round_.join()
    bench.drain(mirror)
    assert [row["outbox"] for row in bench.query("SELECT outbox FROM health")] == [3]


def test_a_fault_of_the_store_is_reported_and_not_raised(bench, test):
    mirror = bench.mirror()
    bench.store.commit()
    bench.store.writer.transact(lambda db: db.execute(f"DROP TABLE records_{test.id}"))
    assert not mirror.sync()
    assert "no such table" in mirror.error
    mirror.close()
    assert not mirror.sync()
