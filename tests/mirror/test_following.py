"""The mirror follows the store: what it sends, in which order, and what it remembers."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from creepwatch.mirror.cursor import Cursor, Span
from creepwatch.store.entities import Event, State
from creepwatch.store.store import Store
from tests.mirror.conftest import Bench
from tests.mirror.proxy import Reply
from tests.mirror.stocking import START, add_test, records, update


def data_lines(proxy):
    return [line for request in proxy.requests for line in request.lines if not line.startswith(b"health")]


def test_only_what_is_committed_is_sent(bench):
    mirror = bench.mirror()
    bench.store.add_records(add_test(bench.store), records([1]))
    assert not mirror.sync()
    assert bench.query("SELECT * FROM reading") == []
    bench.drain(mirror)
    assert len(bench.query("SELECT * FROM reading")) == 1


def test_a_restart_sends_nothing_twice_and_another_database_gets_everything(bench, proxy):
    test = add_test(bench.store)
    for t_s in (1, 2):
        bench.store.add_records(test, records([t_s]))
        bench.store.add_forecast(test, update(t_s))
        bench.drain(bench.mirror(proxy), after_s=100)
    assert len(data_lines(proxy)) == 4
    assert bench.differences() == []

    bench.database += ' "two"'
    bench.drain(bench.mirror(proxy))
    assert bench.differences() == []


@pytest.mark.usefixtures("small_batches")
def test_fresh_data_go_ahead_of_a_backlog_that_survives_a_restart(bench, proxy):
    tests = [add_test(bench.store, name, rig=name) for name in "AB"]
    for test in tests:
        bench.store.add_records(test, records(range(600)))
    bench.store.commit()
    proxy.fault = lambda request: Reply(503) if len(data_lines(proxy)) > 500 else None
    bench.mirror(proxy).sync()
    newest = bench.query("SELECT last(displacement_mm) FROM reading GROUP BY test")
    assert [row["last"] for row in newest] == [1 + 599 / 1000] * 2

    bench.store.add_records(tests[1], records([600]))
    bench.store.commit()
    proxy.fault, proxy.requests = None, []
    bench.drain(bench.mirror(proxy))
    assert data_lines(proxy)[0].endswith(b" 1700000600000000601")
    assert len(data_lines(proxy)) == 1201 - 500
    assert bench.differences() == []


@pytest.mark.usefixtures("small_batches")
def test_memory_does_not_grow_with_the_backlog(bench, proxy):
    test = add_test(bench.store, sensors=())
    proxy.fault = lambda request: proxy.requests.clear() or Reply(204)
    peaks = []
    for rows in (1500, 6000):
        bench.store.add_records(test, records(range(rows), sensors=0))
        bench.store.commit()
        tracemalloc.start()
        bench.drain(mirror := bench.mirror(proxy))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert (mirror.error, mirror.backlog) == (None, 0)
    assert peaks[1] < 1.5 * peaks[0]


def test_an_import_is_mirrored_once_it_is_whole(bench):
    mirror = bench.mirror()
    live = add_test(bench.store)
    imported = add_test(bench.store, "old", state=State.IMPORTING, sensors=())
    for t_s in (-9e8, -8e8):
        bench.store.add_records(imported, records([t_s], sensors=0))
        for test in (imported, live):
            bench.store.add_forecast(test, update(t_s))
            bench.store.add(Event(START + t_s, "note", "", test.rig, test.id))
        bench.drain(mirror, after_s=100)
    assert {row["value"] for row in bench.query("SHOW TAG VALUES WITH KEY = test")} == {"A1"}
    assert mirror.backlog == 0

    imported.state, imported.ended_at = State.FAILED, START
    bench.store.save_test(imported)
    bench.drain(mirror, after_s=100)
    assert len(bench.query("SELECT * FROM forecast WHERE test = 'old'")) == 2
    assert bench.differences() == []


def test_what_comes_after_a_tests_end_is_mirrored(bench):
    mirror = bench.mirror()
    test = add_test(bench.store)
    bench.drain(mirror)
    test.state, test.ended_at = State.FAILED, START
    bench.store.save_test(test)
    bench.drain(mirror, after_s=1)
    bench.store.add_records(test, records([1]))
    bench.drain(mirror, after_s=600)
    bench.store.add(Event(START + 9e5, "note", "Cone failure", test.rig, test.id))
    bench.drain(mirror, after_s=9e5)
    assert bench.differences() == []


def test_tests_without_news_cost_no_statement(bench, proxy):
    live = add_test(bench.store)
    for number in range(15):
        add_test(bench.store, f"old {number}", state=State.FAILED, ended_at=START)
        add_test(bench.store, f"quiet {number}")
    mirror = bench.mirror(proxy)
    bench.drain(mirror)
    statements, proxy.requests = [], []
    mirror._feed.backlog.reader.db.set_trace_callback(statements.append)

    bench.drain(mirror, after_s=1)
    assert proxy.requests == []
    bench.store.add_records(live, records([1]))
    bench.drain(mirror, after_s=1)
    assert len(proxy.requests) == 1
    assert len(statements) < 15
    assert not any("records_2)" in statement for statement in statements), "a finished test"


def test_corrected_times_replace_the_wrong_ones_even_across_an_outage_and_a_restart(bench, proxy, tmp_path):
    with Store(tmp_path / "neighbour") as store:
        neighbour = Bench(store, bench.influx)
        neighbour.database = bench.database
        store.add_records(add_test(store), records(range(20)))
        neighbour.drain(other := neighbour.mirror(station="lab-2"))
        other.close()
    test = add_test(bench.store)
    bench.store.add_records(test, records(range(20)))
    for t_s in (5, 15):
        bench.store.add_forecast(test, update(t_s))
        bench.store.add(Event(START + t_s, "clock", "The clock is uncertain"))
    mirror = bench.mirror(proxy)
    bench.drain(mirror)

    bench.correct_clock(mirror, test, START + 10, 3600.5)
    proxy.fault = Reply(401)
    bench.drain(mirror)
    assert mirror.error
    assert bench.differences() != []
    proxy.fault, proxy.requests = None, []
    bench.drain(mirror := bench.mirror(proxy))
    assert len(data_lines(proxy)) == 10 + 1, "readings and an event; the later forecast is withdrawn"
    assert bench.differences() == []

    bench.correct_clock(mirror, test, START + 3610, -3608)
    bench.drain(mirror)
    assert bench.differences() == []
    assert neighbour.differences(station="lab-2") == []


@pytest.mark.parametrize("moved", ["the clock", "time zero"])
def test_forecasts_that_are_withdrawn_before_they_are_sent_leave_no_backlog(bench, proxy, moved):
    test = add_test(bench.store)
    bench.drain(mirror := bench.mirror(proxy))  # or the database would be new, and all be counted anew
    bench.store.add_forecast(test, update(15))
    proxy.fault = Reply(503)
    bench.drain(mirror)
    if moved == "the clock":
        bench.correct_clock(mirror, test, START + 10, 3600)
    else:
        bench.store.drop_analysis(test)
    proxy.fault = None
    bench.drain(mirror, after_s=30)
    assert (mirror.error, mirror.backlog) == (None, 0)


def test_corrected_times_are_sent_where_nothing_can_be_deleted(bench, victoria, caplog):
    test = add_test(bench.store)
    bench.store.add_records(test, records([1, 2]))
    mirror = bench.mirror(victoria)
    bench.drain(mirror)
    bench.correct_clock(mirror, test, START + 2, 100)
    bench.drain(mirror)
    assert [sample["time"] / 1e9 - START for sample in victoria.query("reading_strain")] == [1, 2, 102]
    assert "would not delete" in caplog.text
    assert all("is not stored" in difference for difference in bench.differences(victoria))


@given(st.lists(st.tuples(st.sampled_from(["add", "send", "rewind"]), st.integers(0, 30), st.integers(1, 9))))
def test_a_cursor_agrees_with_a_plain_set(steps):
    def ids(spans):
        return [id for span in spans for id in range(span.after + 1, span.last + 1)]

    cursor, rows, unsent = Cursor(), 0, set()
    for step, after, count in steps:
        if step == "add":
            unsent |= set(np.arange(rows, rows + count) + 1)
            rows += count
        elif step == "send":
            sent = Span(after, after + count)
            assert ids(cursor.mark_sent(sent)) == sorted(unsent & set(ids([sent])))
            unsent -= set(ids([sent]))
        else:
            cursor.rewind(after)
            unsent |= set(range(after + 1, rows + 1))
        if rows > cursor.head:
            cursor.extend(rows)
        assert ids(cursor.gaps) == sorted(unsent)
