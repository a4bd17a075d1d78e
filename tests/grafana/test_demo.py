"""Every panel, variable and annotation on the demo's data, against the store and the simulated specimens."""

import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pytest

from creepwatch.daemon.simulation import Simulation
from creepwatch.demo.demo import ANCHOR_RIG, ANCHOR_TEST, Demo, Services
from creepwatch.demo.history import LEVER_AGE_S, LEVER_RIG, LEVER_TEST
from creepwatch.demo.specimens import ANCHOR, TEMPERATURE_DEGC
from daq.clock import ManualClock
from tests.grafana.viewer import Viewer
from tests.mirror.compare import differences
from tests.mirror.stocking import START
from tests.servers import InfluxDB

HEALTH_EVERY_S = 10.5  # with the length of a simulated step
DAY = 86400


@dataclass
class Run:
    influx: InfluxDB
    folder: Path
    db: sqlite3.Connection
    now: float

    def test(self, name=ANCHOR_TEST):
        return self.db.execute("SELECT * FROM tests WHERE name = ?", (name,)).fetchone()

    def open(self, dashboard, since=START - 1, until=None, **keys):
        return Viewer(
            self.influx,
            dashboard,
            since,
            until or self.now,
            **{"station": "demo", "test": ANCHOR_TEST} | keys,
        )

    def line(self, column, rows, every_s=1):
        """The last stored value of each interval."""
        found = self.db.execute(f"SELECT time, {column} {rows} AND {column} NOTNULL ORDER BY time, id")
        return {round(time, 6) // every_s * every_s: value for time, value in found}

    def events(self, *kinds):
        found = self.db.execute(
            "SELECT * FROM events WHERE test_id = ? ORDER BY time, id", (self.test()["id"],)
        )
        return [row for row in found if row["kind"] in kinds or not kinds]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    clock, folder = ManualClock(START), tmp_path_factory.mktemp("demo")
    with InfluxDB(tmp_path_factory.mktemp("influx")) as influx:
        with (
            Demo(folder, clock, Services(influx_url=influx.url)) as demo,
            Simulation(demo.lab, clock) as simulation,
        ):
            rig = simulation.runtime.station.rig(ANCHOR_RIG)
            demo.load_anchor(simulation.runtime, simulation.run_for)
            simulation.operations.note(ANCHOR_RIG, 'Hairline crack, "cone"', "technician")
            simulation.run_for(120, until=lambda: rig.last_test.ended_at)
            simulation.run_for(HEALTH_EVERY_S)
            simulation.run_for(600, until=lambda: demo.is_over(simulation.runtime))
        with closing(sqlite3.connect(folder / "creepwatch.db")) as db:
            db.row_factory = sqlite3.Row
            yield Run(influx, folder, db, clock.wall())


# One test, since each worker of pytest-xdist that got one would run the demo again.
def test_the_dashboards_show_the_demo(run):
    assert differences(run.influx, run.folder, "demo") == []
    for name, checks in (
        ("overview", [check_overview]),
        ("test", [check_choice_and_figures, check_anchor_graphs, check_lever_graphs, check_events]),
        ("health", [check_health]),
    ):
        asked = set().union(*(viewer.asked for check in checks for viewer in check(run)))
        assert asked == run.open(name).queries(), f"a query of the dashboard {name} is not checked"


def shortly_before_failure(run):
    return round(run.test()["failed_at"] - 1)


def check_overview(run):
    test, before = run.test(), run.open("overview", until=shortly_before_failure(run))
    anchor, lever, idle = before.table("Rigs")
    assert (anchor["rig"], anchor["Test"], anchor["State"]) == (ANCHOR_RIG, ANCHOR_TEST, "holding")
    assert anchor["Under load"] == pytest.approx(anchor["time"] / 1e9 - test["time_zero"], abs=0.01)
    assert 0 < anchor["Not before"] <= anchor["Time left"] < ANCHOR.life_s
    assert anchor["Alert"] in ("warning", "critical")
    assert (lever["rig"], lever["Alert"], lever["Sensors"]) == (LEVER_RIG, "none", 0)
    assert lever["Under load"] == pytest.approx(LEVER_AGE_S + lever["time"] / 1e9 - START, abs=0.01)
    assert (idle["rig"], idle["State"]) == ("lever-2", "idle")

    after = run.open("overview")
    anchor = after.table("Rigs")[0]
    assert (anchor["State"], anchor["Alert"], anchor["Time left"]) == ("failed", "critical", None)
    assert anchor["Under load"] == pytest.approx(ANCHOR.life_s, abs=1)
    assert [(row["Test"], row["Text"]) for row in after.table("Latest warnings")] == [
        (ANCHOR_TEST, event["text"]) for event in reversed(run.events("onset", "alert", "failed"))
    ]
    return [before, after]


def check_choice_and_figures(run):
    viewer = run.open("test")
    assert viewer.variable("station") == ["demo"]
    assert viewer.variable("test") == sorted(row["name"] for row in run.db.execute("SELECT name FROM tests"))
    assert viewer.figure("Stage") == "failed"
    assert viewer.figure("Under load") == pytest.approx(ANCHOR.life_s, abs=1)
    assert "failed" in viewer.figure("Outlook").lower()
    lever = run.open("test", test=LEVER_TEST)
    assert 0 <= lever.figure("Age of the last reading") < HEALTH_EVERY_S + 2
    return [viewer, lever]


def check_anchor_graphs(run):
    viewer, number = run.open("test"), run.test()["id"]
    records = f"FROM records_{number} WHERE TRUE"
    sensors = {name: run.line(f"value_{name}", records) for name in ("lvdt_left", "lvdt_right")}
    assert viewer.graph("Displacement") == {"mean": run.line("displacement_mm", records)} | sensors
    assert viewer.graph("Strain") == {"mean": run.line("strain", records)}
    for title, column in (
        ("Load", "load_N"),
        ("Temperature", "temperature_degC"),
        ("Humidity", "humidity_pct"),
    ):
        line = run.line(column, records)
        assert viewer.graph(title) == ({title.lower(): line} if line else {})
    assert max(viewer.graph("Load")["load"].values()) == pytest.approx(ANCHOR.load_N, rel=0.02)
    assert max(viewer.graph("Temperature")["temperature"].values()) == pytest.approx(TEMPERATURE_DEGC, abs=1)

    def updates(column, condition="TRUE"):
        line = run.line(column, f"FROM forecasts WHERE test_id = {number} AND {column} > 0 AND {condition}")
        assert line, f"the demo has no {column}"
        return line

    is_forecast = "NOT json_extract(details, '$.not_before')"
    assert viewer.graph("Creep rate") == {
        "now": updates("rate_per_s"),
        "secondary rate": updates("min_rate_per_s"),
    }
    assert viewer.graph("Forecast of failure") == {
        "forecast": updates("failure_s", is_forecast),
        "not before": updates("failure_lo_s"),
        "not after": updates("failure_hi_s", is_forecast),
        "Monkman-Grant": updates("mg_failure_s"),
        "time under load": updates("t_s"),
    }
    return [viewer]


def check_lever_graphs(run):
    viewer = run.open("test", since=START - 30 * DAY, interval="1h", test=LEVER_TEST)
    records = f"FROM records_{run.test(LEVER_TEST)['id']} WHERE TRUE"
    lines = viewer.graph("Strain")
    assert lines.pop("mean") == run.line("strain", records, every_s=3600)
    assert len(lines) == 2
    assert lines == {name: run.line(f"value_{name}", records, every_s=3600) for name in lines}
    return [viewer]


def check_events(run):
    def marks(*kinds):
        assert run.events(*kinds), f"the demo has no {kinds}"
        return [(pytest.approx(event["time"], abs=0.002), event["text"]) for event in run.events(*kinds)]

    viewer = run.open("test")
    assert viewer.annotations() == {
        "Loading": marks("loading", "holding"),
        "Onset": marks("onset"),
        "Alerts": marks("alert"),
        "Notes": marks("zeroed", "note"),
        "Failure": marks("failed"),
    }
    assert [(row["Event"], row["Text"], row["Who"]) for row in viewer.table("Log")] == [
        (event["kind"], event["text"], event["who"]) for event in reversed(run.events())
    ]
    return [viewer]


def check_health(run):
    viewer = run.open("health", interval="10s")
    (station,) = viewer.table("Stations")
    assert station["Silent for"] < HEALTH_EVERY_S + 1
    assert [station[name] for name in ("Records lost", "Lines refused", "Outbox", "Clock")] == [0] * 4
    instruments = {
        row["instrument"]: (row["Connection"], row["Errors"]) for row in viewer.table("Instruments")
    }
    assert instruments == dict.fromkeys(("cdaq", "keller", "lvdts"), (1, 0))

    def latest(title):
        return {name: line[max(line)] for name, line in viewer.graph(title).items()}

    rigs = [f"demo {rig}" for rig in (ANCHOR_RIG, LEVER_RIG, "lever-2")]
    assert latest("Age of the last reading") == pytest.approx(dict.fromkeys(rigs, 0), abs=2)
    assert latest("Errors since the start") == {f"demo {name}": 0 for name in instruments}
    assert latest("Mirror backlog") == latest("Outbox") == {"demo": 0}
    assert latest("Disk free") == {"demo": station["Disk free"]}
    return [viewer]
