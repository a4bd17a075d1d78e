"""What the station does about the computer's clock: remembers it across restarts, and meets its steps."""

from alerts.notice import Notice, Severity
from creepwatch.mirror.mirror import Mirror
from creepwatch.quantities import say_duration
from creepwatch.station.station import Station
from creepwatch.station.timeline import STEP_S, Timeline
from creepwatch.store.shift import shift_times
from creepwatch.store.store import Store
from creepwatch.store.writer import Write
from daq.clock import Clock

_BOOKMARK = "clock"
# A smaller disagreement with the computer's clock troubles nobody.
NOTICEABLE_S = 60.0


def resume_timeline(store: Store, clock: Clock) -> Timeline:
    with store.reader() as reader:
        remembered = reader.bookmark(_BOOKMARK)
        if remembered is None:
            return Timeline(clock)
        last_records = [reader.last_record_at(test) or test.armed_at for test in reader.running_tests()]
        (last_end,) = reader.db.execute("SELECT max(ended_at) FROM tests").fetchone()
    last_seen = max([remembered["last_seen"], *last_records])
    timeline = Timeline(clock, last_seen, remembered["ahead_s"], remembered.get("uncertain", False))
    # An idle station follows even a wrong clock, so it may last have been seen before its last test.
    timeline.settled_until = max(last_seen, last_end or last_seen)
    return timeline


def remember_time(station: Station) -> None:
    timeline = station.timeline
    with station.held():
        station.logbook.store.set_bookmark(
            _BOOKMARK,
            {"last_seen": timeline.now(), "ahead_s": timeline.ahead_s, "uncertain": timeline.uncertain},
        )


def follow_clock(station: Station, mirror: Mirror | None) -> bool:
    """Returns whether the computer's clock has stepped."""
    timeline, logbook = station.timeline, station.logbook
    with station.held():
        step_s = timeline.follow_wall_clock()
        if step_s and timeline.wall_clock_was_put_right() and logbook.store.commit():
            _correct_stored_times(station, mirror)
        elif timeline.ahead_s and not (station.running() or timeline.awaits_time_server):
            shift_s = -timeline.ahead_s
            station.adopt_wall_clock()
            if abs(shift_s) > STEP_S:
                logbook.alerts.move_times(shift_s)
        elif step_s:
            logbook.event(
                "clock", f"The computer's clock was set {_say_step(step_s)}; records keep their own time"
            )
        if step_s:
            remember_time(station)
    return bool(step_s)


def watch_clock(station: Station) -> None:
    timeline, notice = station.timeline, None
    if timeline.uncertain:
        headline = "the computer's clock is wrong"
        text = (
            "It shows a time before the last record, so the length of the downtime is unknown. "
            "Recording goes on. Set the clock while creepwatch runs, and the times are corrected."
        )
        notice = Notice("clock_uncertain", Severity.WARNING, headline, text=text)
    elif abs(timeline.ahead_s) > NOTICEABLE_S:
        headline = f"the computer's clock was set {_say_step(-timeline.ahead_s)}"
        text = (
            "Running tests keep their own unbroken time, so elapsed times are right, but times of day now "
            "differ from the computer's. They agree again once the clock is set back, or no test is running."
        )
        notice = Notice("clock_uncertain", Severity.INFO, headline, text=text)
    with station.held():
        station.logbook.watch(("clock_uncertain", None, ""), notice, raise_after_s=300, clear_after_s=0)


def _correct_stored_times(station: Station, mirror: Mirror | None) -> None:
    timeline, store = station.timeline, station.logbook.store
    since, shift_s = timeline.started_at, -timeline.ahead_s
    with store.reader() as reader:
        tests = [test for test in reader.tests() if test.setup.sensors and (test.ended_at or since) >= since]
    store.writer.submit(Write(lambda db: shift_times(db, tests, since, shift_s)))
    if mirror:
        mirror.rewrite(since, shift_s)
    station.adopt_wall_clock()
    if shift_s < 0:  # a step forward only makes due what would be by now
        station.logbook.alerts.move_times(shift_s, since)
    remember_time(station)
    store.commit()
    station.resume()
    downtime = say_duration(timeline.started_at - (timeline.last_seen or since))
    text = f"The clock was put right: the gap was {downtime}, and later times moved {_say_step(shift_s)}"
    for rig in station.rigs.values():
        if rig.run:
            station.logbook.event("clock", text, rig.run.test, shift_s=shift_s)


def _say_step(step_s: float) -> str:
    return f"{'forward' if step_s > 0 else 'back'} by {say_duration(abs(step_s))}"
