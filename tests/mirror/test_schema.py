"""What arrives in the real servers."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from creepwatch.mirror.lines import NumberLines, line, nanoseconds, series
from creepwatch.store.entities import Event, Sensor
from daq.readings import Quality
from daq.roles import Role
from tests.mirror.proxy import Proxy
from tests.mirror.stocking import START, add_test, records, rig_status, status, update

TAGS = {"station": "lab-1", "rig": "anchor-1", "test": "A1"}
START_NS = 1_700_000_000_000_000_000
AWKWARD = [
    'a "quoted", name=1',
    "it's",
    "ends in a backslash\\",
    "back\\,slash\\ and\\=more\\\\",
    'two\nlines\r\nreading,station=lab-1 strain=9 1700000000000000000\n"',
    "two lines",
    "<script>alert(1)</script>",
    "=1+1",
    "../../up",
    "#100 %s %b\t\0",
    " Prüfkörper 試験 🙂 ",
]


def test_the_points_are_as_documented(bench):
    test = add_test(bench.store)
    rows = records([500])
    rows.values[0, 1], rows.quality[0, 1], rows.quantities[0, 5] = np.nan, Quality.NO_REPLY, np.inf
    bench.store.add_records(test, rows)
    forecast = {"onset_s": 400, "mg_failure_s": 900.0, "failure_s": 800.0, "failure_lo_s": 700.0}
    bench.store.add_forecast(test, update(500, **forecast, failure_hi_s=math.inf, not_before=False))
    bench.store.add(Event(START + 0.25, "note", "Hairline crack", test.rig, test.id, "technician"))
    bench.drain(bench.mirror())

    assert bench.query("SELECT * FROM reading") == [
        TAGS
        | {"time": START_NS + 500 * 10**9 + 1, "cause": 1, "strain": 0.02, "displacement_mm": 1.5}
        | {"load_N": 20_000, "stress_MPa": 7, "temperature_degC": 43}
        | {"displacement_mm_left": 1.4, "pressure_MPa_oil": 12, "quality_right": 1}
    ]
    assert bench.query("SELECT * FROM forecast") == [
        TAGS
        | {"time": START_NS + 500 * 10**9 + 1, "t_s": 500, "stage": "secondary", "not_before": 0}
        | {"rate_per_s": 2e-7, "min_rate_per_s": 1e-7}
        | forecast
    ]
    assert bench.query("SELECT * FROM event") == [
        TAGS | {"time": START_NS + 250_000_001, "kind": "note", "text": "Hairline crack", "who": "technician"}
    ]


def test_numbers_are_floats_and_no_tag_is_also_a_field(bench):
    test = add_test(bench.store)
    bench.store.add_records(test, records([1]))
    bench.store.add_forecast(test, update(1, not_before=True))
    bench.store.add(Event(START, "started", "Started"))
    mirror = bench.mirror()
    mirror.send_health(status(START, [rig_status("anchor-1", {"name": "A1"}, load_N=math.nan)], outbox=2))
    bench.drain(mirror)

    assert [row["name"] for row in bench.query("SHOW MEASUREMENTS")] == [
        "event",
        "forecast",
        "health",
        "reading",
    ]
    fields = bench.query("SHOW FIELD KEYS")
    assert {row["fieldType"] for row in fields} == {"float", "string"}
    assert {row["fieldKey"] for row in fields}.isdisjoint(
        row["tagKey"] for row in bench.query("SHOW TAG KEYS")
    )
    assert bench.query("SELECT outbox FROM health") == [{"time": START_NS, "outbox": 2}]


def test_rows_of_one_time_do_not_overwrite_each_other(bench):
    test = add_test(bench.store)
    bench.store.add_records(test, records([1, 1, 1]))
    for number in range(3):
        bench.store.add_forecast(test, update(1, failure_s=number))
        bench.store.add(Event(START, "note", f"note {number}", test.rig, test.id))
    bench.drain(bench.mirror())

    assert len(bench.query("SELECT strain FROM reading")) == 3
    assert [row["failure_s"] for row in bench.query("SELECT failure_s FROM forecast")] == [0, 1, 2]
    assert [row["text"] for row in bench.query("SELECT text FROM event")] == ["note 0", "note 1", "note 2"]


def stock_with_awkward_text(store):
    for text in AWKWARD:
        sensors = (Sensor(text.replace("\0", ""), Role.STRAIN),)
        test = add_test(store, name=text, rig=text, sensors=sensors)
        store.add_records(test, records([1, 2], sensors=1))
        store.add_forecast(test, update(2))
        store.add(Event(START + 3, "note", text, text, test.id, who=text))
    store.add(Event(START + 4, "note", "🙂" * 100_000, rig="idle rig"))


def test_names_and_notes_stay_text_in_influxdb(bench):
    stock_with_awkward_text(bench.store)
    mirror = bench.mirror(station="it's a \\ lab")
    bench.drain(mirror)

    assert (mirror.error, mirror.rejected) == (None, 0)
    assert bench.differences(station="it's a \\ lab") == []
    names = {row["value"] for row in bench.query("SHOW TAG VALUES FROM reading WITH KEY = test")}
    assert len(names) == len(AWKWARD)
    assert {'a "quoted", name=1', "<script>alert(1)</script>", "ends in a backslash＼"} < names
    notes = {row["text"] for row in bench.query("SELECT text FROM event")}
    assert {'a "quoted", name=1', "ends in a backslash\\"} < notes


@pytest.mark.parametrize(("api", "path"), [("v2", "/api/v2/write?"), ("auto", "/write?")])
def test_victoria_metrics_gets_every_point(bench, victoria, api, path):
    stock_with_awkward_text(bench.store)
    bench.store.add_records(add_test(bench.store), records(np.arange(300) / 7))
    with Proxy(victoria) as proxy:
        mirror = bench.mirror(proxy, api=api)
        bench.drain(mirror)
        sent = len(proxy.requests)
        bench.drain(mirror, after_s=100)

    assert (mirror.error, mirror.backlog) == (None, 0)
    assert all(request.path.startswith(path) for request in proxy.requests[:sent])
    assert [len(request.lines) for request in proxy.requests[sent:]] == [1, 0], "only the witness, no refill"
    assert bench.differences(victoria) == []
    assert len(victoria.query("reading_strain")) == 300 + 2 * len(AWKWARD)


def test_every_mix_of_special_characters_comes_back(bench):
    bench.query(f"CREATE DATABASE {bench.database}")
    texts = ["".join(text) for length in (1, 2, 3) for text in product("\\\", ='#né", repeat=length)]
    lines = [line(series("event", test=text), {"text": text}, time) for time, text in enumerate(texts)]
    bench.influx.write(b"\n".join(lines).decode(), bench.database)
    assert bench.query("SELECT * FROM event") == [
        {"time": time, "test": text.replace("\\", "＼"), "text": text} for time, text in enumerate(texts)
    ]


@given(st.lists(st.tuples(st.floats() | st.none(), st.floats()), min_size=1))
@example([(1e-7, 1e22), (5e-324, math.nan), (-0.0, 0.1 + 0.2)])
def test_a_table_keeps_every_digit_and_leaves_out_what_is_no_number(rows):
    columns = [[1] * len(rows), *zip(*rows, strict=True)]
    times = [nanoseconds(1.5, 999 + number) for number in range(len(rows))]
    lines = NumberLines("m", ["one", "a", "b"]).lines(columns, times)

    for number, (row, text) in enumerate(zip(rows, lines, strict=True)):
        _, pairs, time = text.decode().split(" ")
        read = {key: float(value) for key, value in (pair.split("=") for pair in pairs.split(","))}
        known = {key: x for key, x in zip("ab", row, strict=True) if x is not None and math.isfinite(x)}
        assert read == {"one": 1} | known
        assert int(time) == 1_500_000_000 + (999 + number) % 1000


def test_the_comparison_sees_missing_wrong_and_extra_points(bench):
    test = add_test(bench.store)
    bench.store.add_records(test, records([1, 2]))
    bench.drain(bench.mirror())
    assert bench.differences() == []

    bench.influx.write(f"reading,station=lab-1,test=other cause=1 {START_NS}", bench.database)
    assert bench.differences() == ["the mirror holds 3 points of this station, the store 2"]
    head = "reading,station=lab-1,rig=anchor-1,test=A1"
    bench.influx.write(f"{head} strain=9 {START_NS + 10**9 + 1}\n{head} strain=9 5", bench.database)
    bench.store.add_records(test, records([3]))
    bench.store.commit()
    assert len(bench.differences()) == 3
