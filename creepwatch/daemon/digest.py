"""The daily mail that says all is well, or what is not. Its absence says that the computer is down."""

from collections.abc import Iterator

from alerts.notice import Notice, Severity
from creepwatch.quantities import say_duration
from creepwatch.station.status import RigStatus, Status


def digest(status: Status) -> Notice:
    running = [rig for rig in status.rigs if rig.running]
    alerts = _count(len(status.alerts), "open alert")
    headline = f"daily digest: {_count(len(running), 'test')} running, {alerts}"
    text = "\n".join(f"{alert.rig or status.station}: {alert.headline}" for alert in status.alerts)
    facts = (*((rig.name, _about(rig)) for rig in status.rigs), *_health(status))
    return Notice("digest", Severity.INFO, headline, text=text or "Nothing needs attention.", facts=facts)


def _count(number: int, thing: str) -> str:
    return f"{number or 'no'} {thing}{'s' * (number != 1)}"


def _about(rig: RigStatus) -> str:
    test = rig.test
    if test is None or not rig.running:
        return "idle"
    words = f"{test.name}: {test.outlook}"
    if test.state == "holding":
        words += (
            f" ({say_duration(test.under_load_s or 0)} under load{f', {test.stage}' if test.stage else ''})"
        )
    return f"{words}. NOT BEING RECORDED" if rig.stale else words


def _health(status: Status) -> Iterator[tuple[str, str]]:
    health = status.health
    if health.disk_free_bytes is not None:
        yield "Free disk space", f"{health.disk_free_bytes / 1e9:.1f} GB"
    backup_at = health.last_backup_at
    yield (
        "Last backup",
        "none" if backup_at is None else f"{say_duration(max(0, status.time - backup_at))} ago",
    )
    if health.mail_error:
        yield "Not delivered", health.mail_error
    if health.mirror_backlog is not None:
        yield "InfluxDB", health.mirror_error or "taking writes"
