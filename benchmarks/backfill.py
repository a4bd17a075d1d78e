"""How fast a backlog reaches a real server: the mirror against influxdb-client's Point path.

Run from the checkout: python -m benchmarks.backfill
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from influxdb_client import InfluxDBClient, Point
from influxdb_client.client.write_api import SYNCHRONOUS

from creepwatch.mirror.apis import V1
from creepwatch.mirror.mirror import Mirror
from creepwatch.mirror.sender import MAX_BATCH_LINES
from creepwatch.mirror.settings import InfluxSettings
from creepwatch.store.entities import CreepTest, Sensor, Setup, Specimen, State
from creepwatch.store.records import QUANTITIES, Records
from creepwatch.store.store import Store
from daq.roles import Role
from tests.servers import InfluxDB, VictoriaMetrics

TARGET_RATIO = 2.0
START = 1_700_000_000.0
SENSORS = tuple(Sensor(f"gauge_{number}", Role.STRAIN) for number in range(8))
# The columns of the store that both sides send, and their fields.
FIELDS = {"cause": "cause", "strain": "strain"} | {
    f"value_{each.name}": f"strain_{each.name}" for each in SENSORS
}


def stock(store, rows):
    """A test with a record a second, of eight noisy gauges and their mean."""
    test = CreepTest("A1", "lever-1", State.HOLDING, START, Specimen(), Setup("lever", SENSORS))
    store.create_test(test)
    values = np.random.default_rng(1).normal(1e-3, 1e-6, (rows, len(SENSORS)))
    quantities = np.full((rows, len(QUANTITIES)), np.nan)
    quantities[:, QUANTITIES.index("strain")] = values.mean(axis=1)
    cause, quality = np.ones(rows, np.uint8), np.zeros(values.shape, np.uint8)
    store.add_records(test, Records(START + np.arange(rows), cause, quantities, values, values, quality))
    store.commit()


def send_by_mirror(store, settings, station):
    mirror = Mirror(settings, store, station, time.time)
    while mirror.sync():
        pass
    mirror.close()
    store.commit()


def send_by_points(store, settings, station):
    if settings.api == "v2":
        with InfluxDBClient(settings.url, token="-", org="-", timeout=60_000) as client:
            writer = client.write_api(SYNCHRONOUS)
            for points in point_batches(store, station):
                writer.write(settings.database, record=points)
    else:
        # The client cannot write to InfluxDB 1.6, so its lines go to `/write`.
        api = V1(settings)
        for points in point_batches(store, station):
            api.write("\n".join(point.to_line_protocol() for point in points).encode())
        api.close()


def point_batches(store, station):
    with store.reader() as reader:
        found = reader.db.execute(f"SELECT time, {', '.join(FIELDS)} FROM records_1")
        while rows := found.fetchmany(MAX_BATCH_LINES):
            yield [as_point(station, *row) for row in rows]


def as_point(station, seconds, *values):
    point = Point("reading").tag("station", station).tag("rig", "lever-1").tag("test", "A1")
    for field, value in zip(FIELDS.values(), values, strict=True):
        point.field(field, float(value))
    return point.time(round(seconds * 1e6) * 1000)


def rows_held(server, station):
    if isinstance(server, VictoriaMetrics):
        return len(server.query(f'reading_strain{{station="{station}"}}'))
    return server.query(f"SELECT count(strain) FROM reading WHERE station = '{station}'")[0]["count"]


def race(store, server, api, rows, repeats):
    settings = InfluxSettings(url=server.url, api=api, timeout="60 s")
    senders = {"ours": send_by_mirror, "peer": send_by_points}
    wall_s, cpu_s = {side: [] for side in senders}, {side: [] for side in senders}
    for repeat in range(repeats):
        for side, send in senders.items():
            station = f"{side}-{repeat}"
            wall, cpu = time.perf_counter(), time.process_time()
            send(store, settings, station)
            wall_s[side].append(time.perf_counter() - wall)
            cpu_s[side].append(time.process_time() - cpu)
            if (held := rows_held(server, station)) != rows:
                raise RuntimeError(f"{server.program} holds {held:,} of the {rows:,} rows of {station}")
    ours, peer = (rows / statistics.median(wall_s[side]) for side in senders)
    return {
        "rows_per_s": ours,
        "peer_rows_per_s": peer,
        "ratio": ours / peer,
        "cpu_ratio": statistics.median(cpu_s["peer"]) / statistics.median(cpu_s["ours"]),
    }


def measure(rows=50_000, repeats=3):
    """Medians by server, from the store to the last answer. `cpu_ratio` leaves the server's time out."""
    figures = {}
    with tempfile.TemporaryDirectory() as name, Store(Path(name, "store")) as store:
        stock(store, rows)
        with InfluxDB(Path(name, "influx")) as server:
            server.query("CREATE DATABASE creepwatch")
            figures["InfluxDB"] = race(store, server, "v1", rows, repeats)
        with VictoriaMetrics(Path(name, "victoria")) as server:
            figures["VictoriaMetrics"] = race(store, server, "v2", rows, repeats)
    return figures


def main():
    for server, found in measure().items():
        print(
            f"{server}: {found['rows_per_s']:,.0f} rows/s against {found['peer_rows_per_s']:,.0f} by Point, "
            f"{found['ratio']:.1f}× (target {TARGET_RATIO:g}×); {found['cpu_ratio']:.1f}× in CPU time"
        )


if __name__ == "__main__":
    main()
