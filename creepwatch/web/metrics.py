"""The station's status as Prometheus metrics. A figure that is not known has no sample."""

from collections.abc import Iterable, Iterator
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from alerts.notice import Severity
from creepwatch.station.status import Status

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

# A metric's name, the field of the status that it shows, and its help.
Table = tuple[tuple[str, str, str], ...]
_HEALTH: Table = (
    ("records_lost_total", "records_lost", "Records that could not be stored since the daemon started."),
    ("disk_free_bytes", "disk_free_bytes", "Free space where the store is."),
    ("clock_uncertain", "clock_uncertain", "1 while the computer's clock is in doubt."),
    ("mirror_backlog", "mirror_backlog", "Rows that wait for InfluxDB."),
    ("outbox_messages", "outbox", "Messages that wait to be sent."),
    ("last_backup_timestamp_seconds", "last_backup_at", "When the last backup was made."),
)
_INSTRUMENT: Table = (
    ("instrument_connected", "connected", "1 while the instrument answers."),
    ("instrument_errors_total", "errors", "Failed reads since the daemon started."),
)
_RIG: Table = (
    ("rig_running", "running", "1 while a test occupies the rig."),
    ("rig_stale", "stale", "1 while the rig has no fresh reading of deformation."),
    ("rig_reading_age_seconds", "reading_age_s", "Age of the last good reading of deformation."),
    ("rig_strain_ratio", "strain", "Mean strain."),
    ("rig_load_newtons", "load_N", "Measured load."),
    ("rig_temperature_celsius", "temperature_degC", "Measured temperature."),
)
_TEST: Table = (
    ("test_under_load_seconds", "under_load_s", "Time under load."),
    ("test_records", "records", "Records of the running test."),
)
_FORECAST: Table = (
    ("test_time_left_seconds", "time_left_s", "Forecast time to failure."),
    ("test_time_left_early_seconds", "time_left_lo_s", "Early bound of its 90 % interval."),
    ("test_time_left_late_seconds", "time_left_hi_s", "Late bound of its 90 % interval."),
)


def exposition(status: Status, *, acquiring: bool) -> bytes:
    return generate_latest(_Snapshot(status, acquiring))


class _Snapshot(Collector):
    def __init__(self, status: Status, acquiring: bool) -> None:
        self._status = status
        self._acquiring = acquiring

    def collect(self) -> Iterator[Metric]:
        status, health = self._status, self._status.health
        yield _metric("acquiring", "1 while readings are being worked through.", [({}, self._acquiring)])
        faults = {"store": health.store_error, "mirror": health.mirror_error, "mail": health.mail_error}
        failing = [({"part": part}, fault is not None) for part, fault in faults.items()]
        yield _metric("failing", "1 while this part is failing.", failing)
        severities = [alert.severity for alert in status.alerts]
        counts = [({"severity": each.value}, severities.count(each)) for each in Severity]
        yield _metric("alerts_open", "Open alerts.", counts)

        tests = [({"rig": rig.name}, rig.test) for rig in status.rigs if rig.running and rig.test]
        yield from _metrics(_HEALTH, [({}, health)])
        yield from _metrics(_INSTRUMENT, [({"instrument": each.name}, each) for each in status.instruments])
        yield from _metrics(_RIG, [({"rig": rig.name}, rig) for rig in status.rigs])
        yield from _metrics(_TEST, tests)
        # A mere "not before" is no forecast to alert on.
        yield from _metrics(_FORECAST, [(labels, test) for labels, test in tests if not test.not_before])


def _metrics(table: Table, sources: list[tuple[dict[str, str], Any]]) -> Iterator[Metric]:
    for name, field, help_text in table:
        yield _metric(name, help_text, ((labels, getattr(source, field)) for labels, source in sources))


def _metric(name: str, help_text: str, samples: Iterable[tuple[dict[str, str], float | None]]) -> Metric:
    name = f"creepwatch_{name}"
    metric = Metric(name.removesuffix("_total"), help_text, "counter" if name.endswith("_total") else "gauge")
    for labels, value in samples:
        if value is not None:
            metric.add_sample(name, labels, float(value))
    return metric
