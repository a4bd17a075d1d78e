"""Takes a station's `Status`."""

import math

from alerts.notice import Severity
from creepwatch.outlook import TimeLeft, say_outlook
from creepwatch.station.feeds import Feed
from creepwatch.station.rig import Rig
from creepwatch.station.station import Station
from creepwatch.station.status import (
    AlertStatus,
    ChannelStatus,
    CreepTestStatus,
    HealthStatus,
    InstrumentStatus,
    RigStatus,
    SilenceStatus,
    Status,
)
from creepwatch.store.entities import CreepTest, State
from creepwatch.store.records import QUANTITIES
from daq.readings import Quality

_STAGES = {State.LOADING: "loading", State.UNLOADED: "recovery", State.FAILED: "failed"}


def take_status(station: Station, health: HealthStatus, *, simulated: bool) -> Status:
    center = station.logbook.alerts
    with station.held():
        now = station.timeline.now()
        alerts = [
            AlertStatus(
                id=alert.id,
                kind=alert.notice.kind,
                severity=alert.notice.severity,
                rig=alert.notice.rig,
                test_id=alert.notice.test_id,
                headline=alert.notice.headline,
                text=alert.notice.text,
                raised_at=alert.raised_at,
                acknowledged_by=alert.acknowledged_by,
                silenced=center.is_silenced(alert.notice),
            )
            for alert in center.open_alerts()
        ]
        return Status(
            station=station.lab.station.name,
            time=now,
            timezone=str(station.logbook.letterhead.zone),
            simulated=simulated,
            rigs=sorted((_rig(station, rig, alerts, now) for rig in station.rigs.values()), key=_urgency),
            instruments=[
                _instrument(feed, now - station.timeline.offset) for _, feed in sorted(station.feeds.items())
            ],
            alerts=alerts,
            silences=[
                SilenceStatus(s.id, list(s.kinds), s.rig, s.until, s.who, s.reason) for s in center.silences()
            ],
            health=health,
        )


def _urgency(rig: RigStatus) -> tuple[int, bool, bool, float]:
    test = rig.test
    left_s = test.time_left_s if test and test.time_left_s is not None and not test.not_before else math.inf
    return -Severity(rig.severity).rank if rig.severity else 1, not rig.running, not rig.stale, left_s


def _rig(station: Station, rig: Rig, alerts: list[AlertStatus], now: float) -> RigStatus:
    sensors = rig.sensors
    latest = (
        sensors.latest if sensors.latest and now - sensors.latest.time[-1] <= sensors.pace.fresh_s else None
    )
    age_s = None if sensors.last_good_at is None else max(0.0, now - sensors.last_good_at)
    channels = [
        ChannelStatus(
            name=sensor.name,
            role=sensor.role,
            instrument=rig.lab.channels[sensor.name].instrument,
            value=_number(latest.values[-1, column]) if latest else None,
            unit=sensor.role.unit,
            raw=_number(latest.raw[-1, column]) if latest else None,
            raw_unit=sensor.raw_unit,
            quality=Quality(latest.quality[-1, column] if latest else Quality.NO_REPLY).label,
            zeroed_at=zero.time if (zero := station.adjustments.zeros.get(sensor.name)) else None,
            calibrated_at=station.adjustments.calibrated_at(sensor.name),
            calibration_due_at=station.adjustments.due_at(
                rig.lab.channels[sensor.name], station.logbook.letterhead.zone
            ),
        )
        for column, sensor in enumerate(sensors.sensors)
    ]
    return RigStatus(
        name=rig.name,
        kind=rig.settings.kind,
        test=_test(rig, rig.last_test, now) if rig.last_test else None,
        running=rig.run is not None,
        reading_age_s=age_s,
        stale=age_s is None or age_s > sensors.pace.fresh_s,
        channels=channels,
        severity=next((alert.severity for alert in alerts if alert.rig == rig.name), None),
        **{name: _number(latest.column(name)[-1]) if latest else None for name in QUANTITIES},
    )


def _test(rig: Rig, test: CreepTest, now: float) -> CreepTestStatus:
    run = rig.run
    update = run.tracking.latest if run else None
    left = TimeLeft.of(test, update, now)
    return CreepTestStatus(
        id=test.id,
        name=test.name,
        state=test.state,
        stage=_STAGES.get(test.state) or (update["stage"] if update else None),
        time_zero=test.time_zero,
        under_load_s=test.elapsed_s(now),
        records=run.recorder.count if run else None,
        last_record_at=run.recorder.last_record_at if run else None,
        forecast=update,
        time_left_s=left.best_s,
        time_left_lo_s=left.lo_s,
        time_left_hi_s=left.hi_s,
        not_before=left.not_before,
        outlook=say_outlook(test, update, now),
    )


def _instrument(feed: Feed, monotonic: float) -> InstrumentStatus:
    poller = feed.poller
    return InstrumentStatus(
        name=feed.instrument.name,
        driver=feed.instrument.driver_name,
        connected=poller.error is None and poller.last_reading_at is not None,
        identity=poller.identity,
        reading_age_s=None
        if poller.last_reading_at is None
        else max(0.0, monotonic - poller.last_reading_at),
        errors=poller.errors,
        last_error=poller.error,
    )


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
