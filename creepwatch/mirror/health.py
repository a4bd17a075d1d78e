"""The measurement `health`: a station's state now. It is not stored, and so is never backfilled."""

import math

from alerts.notice import Severity
from creepwatch.mirror.lines import Fields, line, nanoseconds, series
from creepwatch.station.status import InstrumentStatus, RigStatus, Status

MEASUREMENT = "health"


def health_lines(status: Status, station: str, rejected: int) -> list[bytes]:
    def point(scope: str, fields: Fields, **tags: str | None) -> bytes:
        # InfluxQL cannot reckon with a point's time, which a dashboard needs to show how old the point is.
        fields = {"reported_at": status.time, **fields}
        return line(
            series(MEASUREMENT, station=station, scope=scope, **tags), fields, nanoseconds(status.time)
        )

    return [
        point("station", _station_fields(status, rejected)),
        *(point("instrument", _instrument_fields(each), instrument=each.name) for each in status.instruments),
        *(
            point("rig", _rig_fields(rig, status), rig=rig.name, test=rig.test.name if rig.test else None)
            for rig in status.rigs
        ),
    ]


def urgency(rig: RigStatus) -> float:
    """Orders the rigs of all stations: by their worst alert, then by how soon they may fail."""
    level = Severity(rig.severity).rank + 1 if rig.severity else 0
    if rig.test is None:
        return level
    if not rig.running:
        return level + 0.05
    if rig.stale:
        level = max(level, Severity.WARNING.rank + 1)
    left_s = rig.test.time_left_lo_s
    if left_s is None:
        return level + 0.1
    closeness = 1 / (1 + math.log1p(max(left_s, 0)))
    # A mere "not before" ranks below every real forecast.
    return level + (0.2 if rig.test.not_before else 0.6) + 0.3 * closeness


def _station_fields(status: Status, rejected: int) -> Fields:
    health = status.health
    return {
        "simulated": status.simulated,
        "open_alerts": len(status.alerts),
        "store_error": health.store_error,
        "records_lost": health.records_lost,
        "disk_free_bytes": health.disk_free_bytes,
        "clock_uncertain": health.clock_uncertain,
        "mirror_backlog": health.mirror_backlog,
        "mirror_rejected": rejected,
        "mirror_error": health.mirror_error,
        "outbox": health.outbox,
        "mail_error": health.mail_error,
        "last_backup_at": health.last_backup_at,
    }


def _instrument_fields(instrument: InstrumentStatus) -> Fields:
    return {
        "connected": instrument.connected,
        "reading_age_s": instrument.reading_age_s,
        "errors": instrument.errors,
        "last_error": instrument.last_error,
    }


def _rig_fields(rig: RigStatus, status: Status) -> Fields:
    fields: dict[str, float | str | None] = {
        "state": "idle",
        "running": rig.running,
        "urgency": urgency(rig),
        "severity": rig.severity or "none",
        "stale": rig.stale,
        "reading_age_s": rig.reading_age_s,
        "strain": rig.strain,
        "displacement_mm": rig.displacement_mm,
        "load_N": rig.load_N,
        "stress_MPa": rig.stress_MPa,
        "temperature_degC": rig.temperature_degC,
        "humidity_pct": rig.humidity_pct,
    }
    if worst := next((alert for alert in status.alerts if alert.rig == rig.name), None):
        fields |= {"alert": worst.headline, "acknowledged_by": worst.acknowledged_by}
    if test := rig.test:
        fields |= {
            "state": test.state,
            "stage": test.stage,
            "time_zero": test.time_zero,
            "under_load_s": test.under_load_s,
            "time_left_s": None if test.not_before else test.time_left_s,
            "time_left_lo_s": test.time_left_lo_s,
            "time_left_hi_s": None if test.not_before else test.time_left_hi_s,
            "outlook": test.outlook,
        }
    return fields
