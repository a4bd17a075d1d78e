from datetime import datetime, timedelta

from apscheduler.triggers.base import BaseTrigger


class FromNow(BaseTrigger):  # type: ignore[misc]
    """Fires an interval from now.

    APScheduler's own interval trigger lists every run that a forward step of the clock has skipped, which
    after a boot in 1970 takes all memory.
    """

    def __init__(self, every_s: float) -> None:
        self._interval = timedelta(seconds=every_s)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + self._interval
