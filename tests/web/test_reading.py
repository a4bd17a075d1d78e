import threading
from dataclasses import fields

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from creepwatch.demo.specimens import ANCHOR
from creepwatch.station.status import Status
from creepwatch.store.entities import CreepTest, Event, Setup, Specimen, State
from creepwatch.store.records import Records
from creepwatch.store.shift import shift_times
from creepwatch.store.store import Store
from creepwatch.web import series
from creepwatch.web.history import stage_starts
from creepwatch.web.stored_routes import Summary
from tests.web import stock
from tests.web.served import RIG, ServedLab, model_with

NAME = '=../"Zoë", <script>'
YEAR = "/api/tests/2"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Test 1 has held its load for 30 s, with a restart after 10. Test 2 failed after a year."""
    with ServedLab(tmp_path_factory.mktemp("reading")) as lab:
        lab.open()
        lab.arm(RIG, NAME, model_with("mortar"), load=f"{ANCHOR.load_N} N")
        lab.load_anchor(for_s=10)
        lab.stop_serving()
        lab.restart(down_s=4)
        lab.serve()
        lab.run_for(16)
        _, lab.year = stock.add_year(lab.runtime.store, lab.clock.wall(), analysed=False)
        yield lab


def test_status_has_the_stations_own_keys_and_figures(lab):
    status = lab.get("/api/status")
    assert list(status) == [field.name for field in fields(Status)]
    (rig,) = status["rigs"]
    assert rig["load_N"] == pytest.approx(ANCHOR.load_N, rel=0.01)
    assert rig["humidity_pct"] is None


def test_tests_are_listed_running_first_and_described(lab):
    assert [each["test"]["name"] for each in lab.get("/api/tests")] == [NAME, "year"]
    year = lab.get(YEAR)
    assert (year["outlook"], year["records"]) == ("failed after 365 days under load", len(lab.year))
    assert year["stress_MPa"] == pytest.approx(100_000 / (np.pi * 16 * 75))
    assert lab.get("/api/tests/1")["basis"]
    assert {"armed", "holding", "gap"} <= {event["kind"] for event in lab.get("/api/tests/1/events")}


def test_an_imported_test_has_the_stress_that_it_was_imported_with(tmp_path):
    test = CreepTest("a", "imported", State.FAILED, 0, Specimen(), Setup("imported"))
    with Store(tmp_path) as store, store.reader() as reader:
        store.create_test(test)
        store.add(Event(0, "imported", "", test_id=test.id, details={"stress_MPa": 80.0}))
        store.commit()
        assert Summary.of(reader, test, 0).stress_MPa == 80


def test_a_year_is_thinned_and_keeps_its_spike_and_its_failure(lab):
    assert len(lab.year) > 60_000
    answer = lab.get(f"{YEAR}/series")
    assert set(answer["sensors"]) == {"left", "right"}
    assert "humidity_pct" not in answer["quantities"]
    t_s, mm = map(np.array, answer["quantities"]["displacement_mm"].values())
    assert len(t_s) <= 4000
    true_mm = stock.ANCHOR.displacement_mm(t_s) + stock.SPIKE_MM * (t_s == stock.SPIKE_AT_S)
    assert mm == pytest.approx(true_mm, abs=0.005)
    assert stock.SPIKE_AT_S in t_s
    # The break takes about 0.3 s, and is drawn as a curve.
    assert np.count_nonzero((t_s >= stock.YEAR_S) & (t_s <= stock.YEAR_S + 0.5)) >= 2
    assert t_s[-1] == pytest.approx(stock.YEAR_S + 10, abs=0.02)


def test_a_zoom_gives_every_record_and_one_beyond_each_end(lab):
    answer = lab.get(f"{YEAR}/series", from_s=86_000, to_s=90_100)
    assert answer["sensors"]["left"]["t_s"] == list(range(85_800, 90_601, 600))
    assert lab.get(f"{YEAR}/series", from_s=9e5, to_s=1)["sensors"]["left"]["t_s"] == []


def test_the_line_breaks_where_the_daemon_was_down(lab):
    line = lab.get("/api/tests/1/series")["quantities"]["strain"]
    holes = [t_s for t_s, value in zip(*line.values(), strict=True) if value is None]
    assert holes
    assert all(9 < t_s < 16 for t_s in holes)


def test_the_cache_reads_only_what_is_new_and_notices_moved_times(tmp_path, monkeypatch):
    def add(test, *times):
        store.add_records(test, Records.imported(np.array(times, float), strain=np.array(times) / 1000))
        store.commit()

    def times(test):
        with store.reader() as reader:
            return cache.table(reader, test)[:, 0].tolist()

    cache, read, rows_after = series.RecordCache(), [], series._rows_after
    monkeypatch.setattr(
        series, "_rows_after", lambda *given: read.append(len(found := rows_after(*given))) or found
    )
    monkeypatch.setattr(series, "RECORDS_IN_MEMORY", 6)
    with Store(tmp_path) as store:
        one, other = (CreepTest(name, "r", State.ARMED, 0, Specimen(), Setup("lever")) for name in "ab")
        store.create_test(one)
        store.create_test(other)
        assert times(one) == []
        add(one, 1, 2, 3, 4)
        assert times(one) == [1, 2, 3, 4]
        add(one, 5)
        assert (times(one), read[-1]) == ([1, 2, 3, 4, 5], 2)
        store.writer.transact(lambda db: shift_times(db, [one], since=4, shift_s=100))
        assert times(one) == [1, 2, 3, 104, 105]
        add(other, 1, 2)
        times(other)  # which pushes the first out
        assert (len(times(one)), read[-1]) == (5, 5)


def test_history_and_monkman_grant_show_what_the_analysis_said(lab):
    history, updates = lab.get("/api/tests/1/history"), lab.stored(NAME)[3]
    assert history["failure_s"] == [update["failure_s"] for update in updates]
    assert any(history["failure_s"])
    plot = lab.get("/api/tests/1/monkman-grant")
    assert [failure["life_s"] for failure in plot["failures"]] == [10, 300, 5e3, 1e6]
    assert np.multiply(plot["rate_per_s"], plot["life_s"]) == pytest.approx(0.008, rel=0.15)
    assert np.all(np.diff([plot["life_lo_s"], plot["life_s"], plot["life_hi_s"]], axis=0) > 0)
    assert lab.get(f"{YEAR}/monkman-grant") is None
    sketch = lab.get("/api/tests/1/sketch")
    assert sketch["values"][-1] == pytest.approx(ANCHOR.displacement_mm(sketch["t_s"][-1]) / 75, rel=0.03)


def test_tertiary_creep_is_shaded_from_its_onset_until_the_failure():
    test = CreepTest("a", "r", State.FAILED, 0, Specimen(), Setup("lever"), time_zero=1000, failed_at=1095)
    said = [
        (1, "primary"),
        (9, "secondary"),
        (20, "primary"),
        (40, "secondary"),
        (80, "tertiary"),
        (90, "tertiary"),
    ]
    updates = [{"t_s": t_s, "stage": stage, "onset_s": 70 if t_s > 70 else None} for t_s, stage in said]
    starts = [(start.stage, start.from_s) for start in stage_starts(test, updates)]
    assert starts == [("primary", 1), ("secondary", 40), ("tertiary", 70), ("failed", 95)]


def test_the_csv_is_that_of_export_under_a_safe_name(lab, cli, tmp_path):
    answer = lab.http.get("/api/tests/1/records.csv")
    assert answer.headers["Content-Disposition"] == "attachment; filename*=UTF-8''Zo%C3%AB_script.csv"
    assert cli("export", "1", "--data", lab.data, "--out", tmp_path / "a.csv").code == 0
    assert answer.content == (tmp_path / "a.csv").read_bytes()


def test_the_report_may_run_no_script(lab):
    answer = lab.http.get("/tests/1/report").raise_for_status()
    assert answer.headers["Content-Security-Policy"].startswith("default-src 'none'; style-src")
    assert "Zoë" in answer.text
    assert "<script" not in answer.text


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/api/tests/99/series", 404, "This station has no test number 99."),
        ("/api/tests/first", 422, "test_id: should be a valid integer"),
        (f"/api/tests/{10**30}", 422, "test_id: should be less than"),
        ("/api/tests/1/series?from_s=nan", 422, "from_s: should be a finite number."),
        ("/api/tests/1/series?points=1000000", 422, "points: should be less than or equal to 20000."),
        ("/api/rigs/anchor-2/defaults", 404, 'Did you mean "anchor-1"?'),
    ],
)
def test_a_bad_request_is_answered_in_one_sentence(lab, path, status, words):
    answer = lab.http.get(path)
    assert answer.status_code == status
    assert words in answer.json()["detail"]


def test_a_body_that_is_not_json_is_refused_in_words(lab):
    headers = {"Authorization": f"Bearer {lab.token}", "Content-Type": "application/json"}
    answer = lab.http.post(f"/api/rigs/{RIG}/notes", headers=headers, content="{who")
    assert answer.is_client_error
    assert "JSON" in answer.json()["detail"]


def test_stored_tests_and_health_are_served_while_the_station_is_held(lab):
    answers = []

    def ask():
        paths = ("/healthz", "/api/tests", "/api/tests/1/series", "/api/tests/1/material", "/tests/1")
        answers.extend(lab.http.get(path).status_code for path in paths)

    with lab.runtime.station.held():
        asking = threading.Thread(target=ask)
        asking.start()
        asking.join(60)
        assert answers == [200] * 5


def test_metrics_parse_and_leave_out_what_is_not_known(lab):
    families = text_string_to_metric_families(lab.http.get("/metrics").text)
    found = {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}
    assert found["creepwatch_rig_load_newtons", RIG] == pytest.approx(ANCHOR.load_N, rel=0.01)
    assert found["creepwatch_test_under_load_seconds", RIG] == pytest.approx(31.5, abs=1.5)
    assert found["creepwatch_instrument_errors_total", "keller"] == 0
    assert found["creepwatch_failing", "store"] == 0
    assert ("creepwatch_mirror_backlog",) not in found


def test_openapi_describes_every_json_answer_and_no_page_needs_the_internet(lab):
    paths = lab.get("/api/openapi.json")["paths"]
    for path, methods in paths.items():
        for method, described in methods.items():
            answer = described["responses"]["200"].get("content", {}).get("application/json")
            assert answer is None or answer["schema"], path
            assert method == "get" or described["security"], path
    assert "/api/tests/{test_id}/series" in paths
    assert lab.http.get("/docs").status_code == 404


def test_plotly_is_packed_for_a_browser_on_another_computer(lab):
    address = lab.http.get("/tests/1").text.partition('data-plotly="')[2].partition('"')[0]
    near, far = lab.http.get(address), lab.http.get(address, headers={"X-Forwarded-For": "192.0.2.1"})
    assert far.content == near.content
    assert far.num_bytes_downloaded < near.num_bytes_downloaded / 2


def test_healthz_fails_when_readings_are_no_longer_worked_through(tmp_path):
    with ServedLab(tmp_path) as lab:
        assert lab.open().get("/healthz") == {"ok": True, "problems": []}
        lab.clock.advance(60)
        answer = lab.http.get("/healthz")
        assert (answer.status_code, answer.json()["ok"]) == (503, False)
