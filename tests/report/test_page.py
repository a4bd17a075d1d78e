import base64
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from creepwatch.store.entities import AppliedScaling, Calibration, Event, Sensor, State
from daq.emulators.specimens import Epoxy
from daq.readings import Quality
from daq.roles import Role
from tests.report.stores import (
    ANCHOR_SETUP,
    ANCHOR_SPECIMEN,
    DAY,
    HOUR,
    LOADED_AT,
    anchor_records,
    noise,
    number,
    records_of,
    report_of,
    rows_of,
    stock,
)
from tests.servers import chromium

NASTY = """../<script>document.title="x"</script> "q' $\\frac{$ </style>"""


def test_a_failed_test_with_known_lines_gaps_and_calibration(tmp_path):
    # The secondary line rises 0.002 mm/h. From 90 h on the curve follows a line twenty times as steep.
    hours = np.arange(0, 100.01, 0.1)
    hours = hours[(hours < 30.01) | (hours > 39.99)]
    mm = (
        0.8
        - 0.3 * np.exp(-hours / 2)
        + 0.002 * hours
        + 0.038 * np.maximum(hours - 90, 0)
        + noise(hours, 1e-4)
    )
    mm[(hours > 49.99) & (hours < 51.99)] = np.nan
    load_N = np.where((hours > 9.99) & (hours < 14.99), 90e3, 100e3)
    records = anchor_records(hours * HOUR, mm, load_N=load_N)
    records.quality[np.isnan(mm)] = Quality.OPEN_CIRCUIT
    calibrated_at, ended_at = LOADED_AT - 10 * DAY, LOADED_AT + 100 * HOUR
    entities = [
        Calibration("lvdt", calibrated_at, "technician", "points", "mm", (1, 2), ((0, 1), (1, 3)), LOADED_AT),
        AppliedScaling(1, "lvdt", LOADED_AT - 60, (1, 2), 0, calibrated_at),
        AppliedScaling(1, "lvdt", LOADED_AT - 59, (1, 2), 3.5, calibrated_at),
        Event(LOADED_AT + DAY, "note", "Door left open", "rig-1", 1, "technician"),
    ]
    stock(tmp_path, records, entities=entities, state=State.FAILED, failed_at=ended_at, ended_at=ended_at)
    page = report_of(tmp_path)
    rows = rows_of(page)
    assert number(rows["Secondary creep rate"][0]) == pytest.approx(0.002 / 75 / HOUR, rel=0.03)
    assert number(rows["Failure, by the two lines"][0]) == pytest.approx(90, abs=0.3)
    assert rows["Failure, by rupture"] == ["100 h (4.2 days), at 2026-07-05 16:00:00 CEST"]
    assert number(rows["Bond stress"][0]) == pytest.approx(100e3 / (np.pi * 16 * 75), rel=1e-3)
    assert rows["Load [kN]"][:4] == ["95 to 105", "85.0 %", "5.0 % (5 h)", "10.0 % (10 h)"]
    assert rows["Gaps"] == ["2, of 12 h in all"]
    assert rows["2026-07-03 14:00:00 CEST"][1:] == ["2 h", "no deformation (lvdt: open circuit)"]
    assert rows["2026-07-02 12:00:00 CEST"] == ["technician", "Door left open"]
    assert "2 x − 2.5 [mm]" in page
    assert "2 x + 1 [mm]" not in page
    assert "2026-06-21 by technician, 2 points; due 2026-07-01, overdue during the test" in page
    assert "Not measured: temperature, humidity." in page
    assert "imulated" not in page


def test_an_unloaded_lever_test_shows_its_recovery(tmp_path):
    epoxy, t_s = Epoxy(unloaded_s=10 * DAY + 5), np.linspace(0, 12 * DAY, 289)
    strain = epoxy.strain(t_s)
    records = records_of(t_s, strain, strain=strain)
    stock(tmp_path, records, lever=True, state=State.UNLOADED, unloaded_at=LOADED_AT + 10 * DAY)
    page = report_of(tmp_path, now=LOADED_AT + 15 * DAY)
    rows = rows_of(page)
    assert rows["Time under load"] == ["240 h (10 days)"]
    assert number(rows["Strain left"][0]) == pytest.approx(100 * strain[-1], rel=1e-3)
    assert number(rows["Maxwell modulus E_M"][0]) == pytest.approx(7500, rel=0.01)
    assert rows["Secondary creep rate"][0].startswith("not reached")
    assert "up to 2026-07-13 12:00:00 CEST, 3 days before it was written" in page


@pytest.mark.parametrize(
    ("records", "facts", "outcome"),
    [
        (0, {"state": State.ARMED, "time_zero": None}, "Waiting for the load"),
        (0, {"state": State.STOPPED, "time_zero": None, "ended_at": LOADED_AT}, "Stopped before loading"),
        (0, {}, "Running, 0 s under load"),
        (1, {"state": State.LOADING, "time_zero": None, "loading_at": LOADED_AT}, "Being loaded"),
        (1, {"state": State.FAILED, "time_zero": None, "failed_at": LOADED_AT}, "Failed while being loaded"),
        (2, {"state": State.FAILED, "failed_at": LOADED_AT + 0.3}, "Failed after 0.3 s under load"),
        (
            5,
            {"state": State.STOPPED, "ended_at": LOADED_AT + 9},
            "Stopped after 9 s under load, with no failure",
        ),
    ],
)
def test_a_test_with_next_to_no_records_has_a_report(tmp_path, records, facts, outcome):
    stock(tmp_path, anchor_records(np.arange(records, dtype=float), np.ones(records)), **facts)
    page = report_of(tmp_path)
    assert f">{outcome}<" in page
    assert not re.search(r"\b(None|nan|inf)\b", re.sub(r'src="[^"]*"', "", page))


def test_an_imported_test_by_the_command(tmp_path, cli):
    t_s = np.linspace(0, 1000, 200)
    table = np.column_stack([t_s, 1 + 0.1 * t_s**0.3])
    np.savetxt(tmp_path / "old.csv", table, delimiter=",", header="time [s],strain [%]", comments="")
    assert cli("import", tmp_path / "old.csv", "--data", tmp_path, "--running").code == 0
    written = cli("report", "old", "--data", tmp_path, "--out", tmp_path, "--zone", "Asia/Dubai", "--json")
    assert written.json()["file"] == str(tmp_path / "old-report.html")
    page = (tmp_path / "old-report.html").read_text(encoding="utf-8")
    rows = rows_of(page)
    assert number(rows["Last strain under load"][0]) == pytest.approx(1 + 0.1 * 1000**0.3, rel=2e-3)
    assert rows["Full load (time zero)"][0].endswith("UTC+0400")
    assert "Monkman-Grant needs a life model" in page


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["T2"], "holds no test"),
        (["T1", "--out", "x.pdf"], "print the report"),
        (["T1", "--zone", "X"], "zone"),
    ],
)
def test_a_mistake_is_named(tmp_path, cli, arguments, cause):
    stock(tmp_path, anchor_records(np.zeros(1), np.ones(1)))
    refused = cli("report", *arguments, "--data", tmp_path)
    assert (refused.code, cause in refused.err) == (2, True)


@pytest.fixture
def nasty(tmp_path):
    t_s = np.arange(5.0)
    records = anchor_records(t_s, 1 + t_s**0.5)
    twice = {part: np.tile(getattr(records, part), 2) for part in ("values", "raw", "quality")}
    sensors = (Sensor(NASTY, Role.DISPLACEMENT), Sensor("b", Role.DISPLACEMENT))
    stock(
        tmp_path,
        replace(records, **twice),
        name=NASTY,
        rig=NASTY,
        specimen=replace(ANCHOR_SPECIMEN, material=NASTY),
        setup=replace(ANCHOR_SETUP, sensors=sensors, simulated=True),
        entities=[Event(LOADED_AT, "note", NASTY, NASTY, 1, NASTY)],
    )
    return tmp_path


def test_names_stay_text_in_a_browser_which_asks_for_nothing_else(nasty, cli):
    (out := nasty / "out").mkdir()
    assert cli("report", NASTY, "--data", nasty, "--out", out).code == 0
    [file] = out.iterdir()
    assert re.fullmatch(r"\w[\w-]*-1-report\.html", file.name)
    with sync_playwright() as playwright:
        page, heard = playwright.chromium.launch(executable_path=chromium()).new_page(), []
        page.on("request", lambda request: heard.append(request.url))
        page.on("console", lambda message: heard.append(message.text))
        page.goto(file.as_uri())
        assert page.inner_text("h1") == NASTY
        assert page.get_by_role("cell", name=NASTY, exact=True).count() == 4
        assert page.locator("script").count() == 0
        assert page.get_by_text("Simulated data.").is_visible()
        assert set(page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")) == {True}
    assert [each for each in heard if not each.startswith("data:")] == [file.as_uri()]


def test_threads_draw_the_same_report(nasty):
    def without_ids(page):
        pictures = [base64.b64decode(each).decode() for each in re.findall('base64,([^"]*)', page)]
        return [re.sub(r"[mp][0-9a-f]{10}", "", picture) for picture in pictures]

    with ThreadPoolExecutor(2) as pool:
        first, second = map(without_ids, pool.map(report_of, [nasty] * 2))
    assert first
    assert first == second


def test_a_failure_in_a_gap_is_given_no_exact_time(tmp_path):
    between = [LOADED_AT + 1, LOADED_AT + 2 * HOUR]
    failed = Event(between[1], "failed", "Failed", "rig-1", 1, details={"between": between})
    records = anchor_records(np.zeros(1), np.ones(1))
    stock(tmp_path, records, entities=[failed], state=State.FAILED, failed_at=between[1])
    page = report_of(tmp_path)
    assert rows_of(page)["Failure, by rupture"] == ["between 1 s and 2 h, in a gap"]
    assert "Time under load" not in rows_of(page)
    assert ">Failed in a gap, between 1 s and 2 h after loading<" in page
