"""Every query of the dashboards, on two stations whose every value is known."""

import numpy as np
import pytest

from creepwatch.mirror.mirror import Mirror
from creepwatch.mirror.settings import InfluxSettings
from creepwatch.station.status import AlertStatus, InstrumentStatus
from creepwatch.store.entities import Event, Sensor
from creepwatch.store.store import Store
from daq.roles import Role
from tests.grafana.viewer import Viewer
from tests.mirror.stocking import START, add_test, made, records, rig_status, status, update
from tests.servers import InfluxDB

NAME = 'M12 (it\'s "hot") 1/2 [a+b] $5, x=y'
NOW = START + 1790  # almost ten minutes after the last record
DAY = 86400
TIMES = (0, 600, 1200)
EVENTS = ("armed", "loading", "holding", "onset", "alert", "acknowledged", "note", "gap", "failed")


def stock_first_station(store):
    test = add_test(store, NAME)
    store.add_records(test, records(TIMES))
    early = {"rate_per_s": -1e-9, "min_rate_per_s": None, "failure_s": 9e5, "failure_hi_s": 9e6}
    store.add_forecast(test, update(600, **early, failure_lo_s=900, not_before=True))
    late = {"failure_s": 3000, "failure_lo_s": 2500, "failure_hi_s": 4000, "mg_failure_s": 3300}
    store.add_forecast(test, update(1200, **late, not_before=False))
    for second, kind in enumerate(EVENTS):
        store.add(Event(START + second, kind, f"text of {kind}", test.rig, test.id, "technician"))
    lever = add_test(
        store, "M12", "lever-1", sensors=(Sensor("front", Role.STRAIN), Sensor("back", Role.STRAIN))
    )
    store.add_records(lever, records([5], sensors=2))
    store.add(Event(START, "note", "of another test", lever.rig, lever.id))


def first_stations_statuses():
    def running(name, stage, left_s, lo_s, **values):
        times = {"time_zero": START, "under_load_s": 1785, "time_left_s": left_s, "time_left_lo_s": lo_s}
        return {"name": name, "stage": stage, "outlook": f"outlook of {name}"} | times | values

    before = [
        rig_status("anchor-1", running("a test before", "tertiary", 1, 1), severity="critical"),
        rig_status("broken", running("B", "tertiary", 5, 2), reading_age_s=0.1),
    ]
    yield status(START - 20 * DAY, before)
    yield status(NOW - 15, before[1:], disk_free_bytes=6e9, mail_error="refused", mirror_backlog=70, outbox=1)
    rigs = [
        rig_status("anchor-1", running(NAME, "tertiary", 1215, 715), severity="critical", reading_age_s=0.25),
        rig_status("broken", running("B", "failed", None, None, state="failed"), running=False),
        rig_status("empty"),
        rig_status("lever-1", running("M12", "primary", 9e5, 100, not_before=True)),
        rig_status("slow", running("S", "secondary", 9e6, 5e6)),
        rig_status("soon", running("N", "secondary", 9e4, 5e4)),
        rig_status("unplugged", running("U", "primary", None, None), stale=True, reading_age_s=300),
    ]
    alert = made(AlertStatus, rig="anchor-1", headline="fails in 20 min", acknowledged_by="engineer")
    instrument = made(
        InstrumentStatus, name="adam", connected=False, reading_age_s=300, errors=4, last_error="no reply"
    )
    health = {"disk_free_bytes": 5e9, "mirror_backlog": 7, "outbox": 2, "last_backup_at": NOW - 3605}
    yield status(NOW - 5, rigs, [instrument], [alert], **health)


@pytest.fixture(scope="module")
def influx(tmp_path_factory):
    def stock_second_station(store):
        store.add_records(add_test(store, NAME), records([300]))

    died = [status(NOW - 3 * DAY, [rig_status("anchor-1", {"name": NAME, "time_left_lo_s": 1e7})])]
    with InfluxDB(tmp_path_factory.mktemp("influx")) as influx:
        for station, stock, statuses in (
            ("lab-1", stock_first_station, first_stations_statuses()),
            ("lab-10", stock_second_station, died),
        ):
            with Store(tmp_path_factory.mktemp(station)) as store:
                stock(store)
                store.commit()
                mirror = Mirror(InfluxSettings(url=influx.url), store, station, lambda: NOW)
                for each in statuses:
                    mirror.send_health(each)
                while mirror.sync():
                    pass
                mirror.close()
        yield influx


def open_test(influx, since=START - 60, station="lab-1", test=NAME):
    return Viewer(influx, "test", since, NOW, station=station, test=test)


def at(*values, times=TIMES):
    return pytest.approx({START + t_s: value for t_s, value in zip(times, values, strict=True)})


def test_the_overview_has_each_rig_once_and_the_most_urgent_first(influx):
    rows = Viewer(influx, "overview", NOW - 30 * DAY, NOW).table("Rigs")
    assert [(row["station"], row["rig"]) for row in rows] == [
        ("lab-1", "anchor-1"),
        ("lab-10", "anchor-1"),
        *(("lab-1", rig) for rig in ("unplugged", "soon", "slow", "lever-1", "broken", "empty")),
    ]
    anchor, silent, unplugged, _, _, lever, broken, empty = rows
    assert {key: value for key, value in anchor.items() if key[0].isupper() and key != "Urgency"} == {
        "Test": NAME,
        "State": "holding",
        "Stage": "tertiary",
        "Under load": 1785,
        "Time left": 1215,
        "Not before": 715,
        "Alert": "critical",
        "About": "fails in 20 min",
        "Acknowledged by": "engineer",
        "Sensors": 0,
        "Station silent for": 5,
        "From": pytest.approx((START - 65.7) * 1000, abs=1),
    }
    assert silent["Station silent for"] == 3 * DAY
    assert unplugged["Sensors"] == 1
    assert (lever["Time left"], lever["Not before"]) == (None, 100)
    assert (broken["State"], broken["Time left"]) == ("failed", None)
    assert (empty["State"], empty["Alert"], empty["Test"]) == ("idle", "none", None)


def test_the_overview_lists_the_latest_warnings(influx):
    rows = Viewer(influx, "overview", NOW - 30 * DAY, NOW).table("Latest warnings")
    assert [(row["Station"], row["Rig"], row["Test"], row["Event"], row["Text"]) for row in rows] == [
        ("lab-1", "anchor-1", NAME, kind, f"text of {kind}") for kind in ("failed", "gap", "alert", "onset")
    ]


def test_the_variables(influx):
    assert open_test(influx).variable("station") == ["lab-1", "lab-10"]
    assert open_test(influx).variable("test") == ["M12", NAME]
    assert open_test(influx, station="lab-10").variable("test") == [NAME]


def test_a_rig_that_records_every_ten_minutes_does_not_look_dead(influx):
    viewer = open_test(influx, since=NOW - 300)
    assert viewer.graph("Displacement") == {}
    titles = ("Stage", "Under load", "Outlook", "Age of the last reading")
    assert [viewer.figure(title) for title in titles] == ["tertiary", 1785, f"outlook of {NAME}", 5.25]


def test_a_figure_that_is_no_longer_known_is_not_taken_from_an_older_point(influx):
    assert open_test(influx, test="B").figure("Age of the last reading") is None


def test_deformation_shows_each_sensor_and_the_mean(influx):
    viewer = open_test(influx)
    lines = {"mean": at(1, 1.6, 2.2), "left": at(0.9, 1.5, 2.1), "right": at(1.1, 1.7, 2.3)}
    assert viewer.graph("Displacement") == lines
    assert viewer.graph("Strain") == {"mean": at(*np.array([1, 1.6, 2.2]) / 75)}
    assert open_test(influx, test="M12").graph("Strain") == {
        name: at(value, times=[5]) for name, value in (("mean", 0.0134), ("front", 0.905), ("back", 1.105))
    }


def test_load_and_climate(influx):
    for title, value in (("Load", 20_000), ("Temperature", 43), ("Humidity", 35)):
        assert open_test(influx).graph(title) == {title.lower(): at(value, value, value)}


def test_the_rate_is_on_a_log_axis_and_so_never_negative(influx):
    viewer = open_test(influx)
    assert viewer.graph("Creep rate") == {"now": {START + 1200: 2e-7}, "secondary rate": {START + 1200: 1e-7}}
    assert (
        viewer.panel("Creep rate")["fieldConfig"]["defaults"]["custom"]["scaleDistribution"]["type"] == "log"
    )


def test_the_forecast_shows_only_the_early_bound_while_that_is_all_that_is_known(influx):
    assert open_test(influx).graph("Forecast of failure") == {
        "forecast": {START + 1200: 3000},
        "not before": {START + 600: 900, START + 1200: 2500},
        "not after": {START + 1200: 4000},
        "Monkman-Grant": {START + 1200: 3300},
        "time under load": {START + 600: 600, START + 1200: 1200},
    }


def test_the_annotations_and_the_log(influx):
    def marks(*kinds):
        return [(START + EVENTS.index(kind), f"text of {kind}") for kind in kinds]

    viewer = open_test(influx)
    assert viewer.annotations() == {
        "Loading": marks("loading", "holding"),
        "Onset": marks("onset"),
        "Alerts": marks("alert", "acknowledged"),
        "Notes": marks("note", "gap"),
        "Failure": marks("failed"),
    }
    assert [(row["Event"], row["Text"], row["Who"]) for row in viewer.table("Log")] == [
        (kind, f"text of {kind}", "technician") for kind in reversed(EVENTS)
    ]


def test_the_health_tables(influx):
    viewer = Viewer(influx, "health", NOW - 7 * DAY, NOW)
    stations = {row.pop("station"): row for row in viewer.table("Stations")}
    assert stations["lab-10"]["Silent for"] == 3 * DAY
    assert stations["lab-1"] == (
        {"time": (NOW - 5) * 1e9, "Silent for": 5, "Disk free": 5e9, "Records lost": 0, "Mirror backlog": 7}
        | {"Lines refused": 0, "Outbox": 2, "Last backup": 3600, "Clock": 0}
        | {"Store error": None, "Mail error": None}
    )
    assert viewer.table("Instruments") == [
        {"time": (NOW - 5) * 1e9, "station": "lab-1", "instrument": "adam", "Connection": 0}
        | {"Age of the last reading": 305, "Errors": 4, "Last error": "no reply"}
    ]
    (earlier,) = Viewer(influx, "health", NOW - 60, NOW - 10).table("Stations")
    assert earlier["Mail error"] == "refused"


def test_the_health_graphs(influx):
    viewer = Viewer(influx, "health", NOW - 60, NOW)
    assert viewer.graph("Age of the last reading") == {
        "lab-1 anchor-1": {NOW - 5: 0.25},
        "lab-1 broken": {NOW - 15: 0.1},
        "lab-1 unplugged": {NOW - 5: 300},
    }
    assert viewer.graph("Errors since the start") == {"lab-1 adam": {NOW - 5: 4}}
    for title, before, now in (("Mirror backlog", 70, 7), ("Outbox", 1, 2), ("Disk free", 6e9, 5e9)):
        assert viewer.graph(title) == {"lab-1": {NOW - 15: before, NOW - 5: now}}
