"""Checks a mirror against a store, point for point. It shares no code with the mirror.

`differences(influx, folder, station)` is empty when they agree. It holds one test's rows at a time.
"""

import json
import math
import sqlite3
from collections import defaultdict
from contextlib import closing
from pathlib import Path

from tests.servers import VictoriaMetrics

QUANTITIES = (
    "cause",
    "strain",
    "displacement_mm",
    "load_N",
    "stress_MPa",
    "temperature_degC",
    "humidity_pct",
)
PREFIXES = {
    "displacement": "displacement_mm",
    "strain": "strain",
    "force": "load_N",
    "pressure": "pressure_MPa",
    "temperature": "temperature_degC",
    "humidity": "humidity_pct",
}
FORECAST_DETAILS = ("mg_failure_lo_s", "mg_failure_hi_s", "not_before", "method")
MEASUREMENTS = ("reading", "forecast", "event")


def differences(server, folder, station, database="creepwatch", most=10):
    """Points that are missing, wrong or too many, in words."""
    found, total = [], 0
    is_victoria = isinstance(server, VictoriaMetrics)
    for measurement, test, points in _stored(folder):
        total += len(points)
        tags = {"station": shown(station), "test": shown(test)}
        if is_victoria:
            found += _compare_samples(server, measurement, tags, points)
        else:
            found += _compare_points(server, database, measurement, tags, points)
    if not is_victoria and not found:
        where = f"WHERE station = {_quoted(shown(station))}"
        counts = [
            f"SELECT count({field}) FROM {name} {where} AND time < '2200-01-01'" for name, field in _ALWAYS
        ]
        held = sum(row["count"] for count in counts for row in server.query(count, database))
        if held != total:
            found.append(f"the mirror holds {held} points of this station, the store {total}")
    return found[:most]


_ALWAYS = (("reading", "cause"), ("forecast", "t_s"), ("event", "text"))


def shown(text, is_tag=True):
    """Text as the docs say that the mirror shows it."""
    text = "".join(chr(0x2400 + ord(each)) if each < " " else each for each in text)
    return text.replace("\\", "＼") if is_tag else text[:16_000]


def _stored(folder):
    uri = (Path(folder).resolve() / "creepwatch.db").as_uri()
    with closing(sqlite3.connect(f"{uri}?mode=ro", uri=True)) as db:
        db.row_factory = sqlite3.Row
        yield "event", "", dict(map(_event, db.execute("SELECT * FROM events WHERE test_id IS NULL")))
        for test in db.execute("SELECT * FROM tests WHERE state != 'importing'").fetchall():
            sensors = json.loads(test["setup"])["sensors"]
            for measurement, table, point in (
                ("reading", f"records_{test['id']}", lambda row, sensors=sensors: _reading(row, sensors)),
                ("forecast", f"forecasts WHERE test_id = {test['id']}", _forecast),
                ("event", f"events WHERE test_id = {test['id']}", _event),
            ):
                rows = db.execute(f"SELECT * FROM {table}").fetchall()
                points = {time: values | {"rig": shown(test["rig"])} for time, values in map(point, rows)}
                assert len(points) == len(rows), f"rows of {table} would overwrite each other"
                yield measurement, test["name"], points


def _point(row, values):
    kept = {
        key: shown(value, is_tag=key in ("rig", "kind")) if isinstance(value, str) else float(value)
        for key, value in values.items()
        if isinstance(value, str) or (value is not None and math.isfinite(value))
    }
    return round(row["time"] * 1e6) * 1000 + row["id"] % 1000, kept


def _reading(row, sensors):
    values = {key: row[key] for key in QUANTITIES}
    for sensor in sensors:
        name = shown(sensor["name"]).replace('"', "＂")
        values[f"{PREFIXES[sensor['role']]}_{name}"] = row[f"value_{sensor['name']}"]
        values[f"quality_{name}"] = row[f"quality_{sensor['name']}"] or None
    return _point(row, values)


def _forecast(row):
    columns = {key: value for key, value in dict(row).items() if key.endswith("_s") or key == "stage"}
    details = json.loads(row["details"])
    return _point(row, columns | {key: details.get(key) for key in FORECAST_DETAILS})


def _event(row):
    return _point(row, {key: row[key] for key in ("kind", "text", "who", "rig")})


def _quoted(text):
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"


def _compare_points(influx, database, measurement, tags, stored):
    where = " AND ".join(f"{key} = {_quoted(value)}" for key, value in tags.items())
    held = defaultdict(list)
    for row in influx.query(f"SELECT * FROM {measurement} WHERE {where}", database):
        time = row.pop("time")
        held[time].append({key: value for key, value in row.items() if value is not None and key not in tags})
    for time in sorted(stored.keys() | held.keys()):
        expected = [stored[time]] if time in stored else []
        if held[time] != expected:
            yield f"{measurement} of {tags['test']!r} at {time}: stored {expected}, mirrored {held[time]}"


def _compare_samples(victoria, measurement, tags, stored):
    """VictoriaMetrics keeps numbers alone, to 12 digits and the millisecond, and keeps what is sent twice."""
    labels = ",".join(f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in tags.items())
    held = defaultdict(list)
    for sample in victoria.query(f'{{__name__=~"{measurement}_.+",{labels}}}'):
        held[sample["__name__"].removeprefix(f"{measurement}_"), sample["time"] // 10**6].append(
            sample["value"]
        )
    expected = set()
    for time, values in stored.items():
        for key, value in values.items():
            expected.add(slot := (key, time // 10**6))
            if key in ("rig", "kind"):
                continue
            if not any(isinstance(value, str) or math.isclose(value, it, rel_tol=1e-11) for it in held[slot]):
                yield f"{measurement} of {tags['test']!r} at {time}: {key} is {value}, mirrored {held[slot]}"
    yield from (f"{measurement} of {tags['test']!r}: {slot} is not stored" for slot in held.keys() - expected)
