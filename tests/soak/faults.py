"""The year's faults. Each describes itself in its spell, and yields the rounds that are to pass."""

import sqlite3
import time
from contextlib import closing
from unittest.mock import patch

from creepwatch.daemon.runtime import Runtime
from creepwatch.errors import CreepwatchError
from creepwatch.mirror.refill import refill
from creepwatch.store.backups import back_up, restore
from creepwatch.store.database import FILE_NAME, FORMAT
from daq.emulators.serial.line import Fault
from tests.mirror.proxy import Reply
from tests.soak.inbox import RESEARCHER
from tests.soak.rigs import DAY, HOUR, ROUND_S
from tests.soak.surroundings import MODULE, STATION
from tests.soak.technician import WHO
from tests.station.test_store_faults import limit_store

PAST_THE_END_V = 9.9


def downtime(year, spell):
    spell.alert, spell.mutes, spell.delays_mail = "recording_gap", True, True
    year.stop()
    yield spell.rounds // 2
    year.start()


def restart_with_the_clock_set_back(year, spell):
    spell.may_alert = ("clock_uncertain",)
    year.clock.step_wall(-HOUR)
    yield 2
    yield from downtime(year, spell)
    yield 2
    year.clock.step_wall(HOUR)


def boot_with_a_wrong_clock(year, spell):
    spell.alert, spell.mutes, spell.delays_mail = "clock_uncertain", True, True
    error_s = year.random.choice([30 * DAY, 1.7e9])
    year.stop()
    year.clock.step_wall(-error_s)
    yield 2
    year.start()
    yield spell.rounds // 2 + 1
    year.clock.step_wall(error_s)


def damaged_store(year, spell):
    year.stop()
    data = year.site.data
    backup = back_up(data, year.site.folder / "by-hand", STATION, year.clock.wall())
    with (data / FILE_NAME).open("r+b") as file:
        file.write(year.random.bytes(8192))
    _must_refuse(year, "a damaged store")
    restore(data, backup, year.clock.wall())
    yield from downtime(year, spell)


def store_of_a_newer_release(year, spell):
    def mark(version):
        with closing(sqlite3.connect(year.site.data / FILE_NAME)) as db:
            db.execute(f"PRAGMA user_version = {version}")

    year.stop()
    mark(FORMAT + 1)
    _must_refuse(year, "a newer store")
    mark(FORMAT)
    yield from downtime(year, spell)


def second_daemon(year, spell):
    _must_refuse(year, "a store in use")
    yield 1


def _must_refuse(year, what):
    path = year.site.data / FILE_NAME
    before = path.stat().st_mtime_ns
    try:
        Runtime(year.lab, year.clock).__exit__()
        year.findings.other.append(f"a daemon started on {what}")
    except CreepwatchError:
        if path.stat().st_mtime_ns != before:
            year.findings.other.append(f"{what} was written to")


def clock_stepped(year, spell):
    spell.alert, step_s = "clock_uncertain", year.random.choice([-HOUR, HOUR])
    year.clock.step_wall(step_s)
    yield spell.rounds
    year.clock.step_wall(-step_s)


def full_disk(year, spell):
    spell.alert, spell.may_alert = "disk_low", ("store_failing", "backup_failed")
    with patch.object(year.runtime.store.reserve, "free_bytes", return_value=0):
        yield 2
        limit_store(year, 1)
        yield spell.rounds
        limit_store(year, 2**30)


def silence(year, spell):
    spell.mutes = True
    year.runtime.operations.silence(spell.rounds * ROUND_S, WHO)
    yield spell.rounds


def _bench(year, spell, part):
    bench = year.random.choice([bench for bench in year.site.benches if getattr(bench, part)])
    spell.spoils, spell.may_alert = tuple(rig.name for rig in bench.rigs), ("instrument_fault",)
    return getattr(bench, part)


def spoilt_replies(year, spell):
    line = _bench(year, spell, "line")
    line.inject(year.random.choice([fault for fault in Fault if fault is not Fault.ENDLESS]), times=2)
    yield 4


def unplugged(year, spell):
    line, spell.alert = _bench(year, spell, "line"), "instrument_fault"
    line.unplug()
    yield spell.rounds
    line.plug()


def ni_server_down(year, spell):
    server, spell.alert = _bench(year, spell, "server"), "instrument_fault"
    server.stop()
    yield spell.rounds
    server.start()


def ni_module_pulled(year, spell):
    server, spell.alert = _bench(year, spell, "server"), "instrument_fault"
    server.remove_device(MODULE)
    yield spell.rounds
    server.restore_device(MODULE)


def ni_overrun_or_stall(year, spell):
    server = _bench(year, spell, "server")
    year.random.choice([server.overrun, server.stall])()
    yield 4


def _holding_rig(year, spell, benches):
    """One whose specimen outlasts the fault. Epoxy always does."""
    end = year.now + (spell.rounds + 8) * ROUND_S
    rigs = [rig for bench in benches for rig in bench.rigs]
    rig = year.random.choice(
        [rig for rig in rigs if rig.specimen.full_at < year.now < end < rig.specimen.breaks_at]
    )
    spell.spoils, spell.alert = (rig.name,), "sensor_fault"
    return rig


def _fixed(sensors, value, rounds):
    for sensor in sensors:
        sensor.fixed_at = value
    yield rounds
    for sensor in sensors:
        sensor.fixed_at = None


def broken_sensor(year, spell):
    sensor = year.random.choice(_holding_rig(year, spell, year.site.benches).pair)
    yield from _fixed([sensor], PAST_THE_END_V, spell.rounds)


def stuck_sensor(year, spell):
    rig = _holding_rig(year, spell, [bench for bench in year.site.benches if bench.server])
    rig.specimen.had_stuck_sensor, sensor = True, year.random.choice(rig.pair)
    yield from _fixed([sensor], sensor.last, spell.rounds + 6)


def torn_cable(year, spell):
    pair = _holding_rig(year, spell, year.site.benches).pair
    spell.alert, spell.may_alert = "possible_failure", ("sensor_fault",)
    yield from _fixed(pair, PAST_THE_END_V, spell.rounds)


def mail_server_down(year, spell):
    spell.delays_mail = True
    year.site.inbox.stop()
    yield spell.rounds
    year.site.inbox.start()


def mail_deferred(year, spell):
    spell.delays_mail, year.site.inbox.data_reply = True, "451 try later"
    yield min(spell.rounds, 8)
    year.site.inbox.data_reply = None


def recipient_refused(year, spell):
    year.site.inbox.refuse[RESEARCHER] = year.random.choice(["451 mailbox busy", "550 no such user"])
    yield min(spell.rounds, 8)
    year.site.inbox.refuse.clear()


def influxdb_down(year, spell):
    """It is killed once more in the middle of the backfill."""
    influx, proxy, spell.alert = year.site.influx, year.site.proxy, "mirror_failing"
    influx.stop(kill=True)
    yield spell.rounds
    influx.start()
    writes = iter(range(1000))
    proxy.fault = lambda request: b"reading," in request.body and next(writes) == 1 and influx.stop(kill=True)
    yield 2
    proxy.fault = None
    influx.restart(kill=True)


def influxdb_answers_errors(year, spell):
    spell.alert = "mirror_failing"
    for code in year.random.permutation([400, 401, 404, 413, 422, 429, 503]):
        year.site.proxy.fault = Reply(int(code), '{"error": "not today"}')
        yield max(1, spell.rounds // 7)
    year.site.proxy.fault = None


def influxdb_flaky(year, spell):
    """It is slow, takes only small batches, and now and then writes one but answers that it has not."""
    influx, requests = year.site.influx, iter(range(10**9))
    spell.may_alert = ("mirror_failing",)

    def answer(request):
        time.sleep(0.005)
        if len(request.lines) > 25:
            return Reply(413)
        if next(requests) % 7 == 0 and request.path.startswith("/write"):
            influx.request("/write", request.body, db="creepwatch")
            return Reply(504)
        return None

    year.site.proxy.fault = answer
    yield min(spell.rounds, 8)
    year.site.proxy.fault = None


def influxdb_wiped(year, spell):
    year.compare_mirror()
    year.site.influx.wipe()
    yield 2


def influxdb_refuses_a_line(year, spell):
    spell.alert, word = "mirror_rejected", " unwelcome"
    year.site.proxy.fault = lambda request: word.encode() in request.body and Reply(422, '{"error": "no"}')
    year.technician.write_note(year.desk, year.site.rigs[-1], word)
    yield 3
    found = year.mirror_differences()
    year.findings.mirror_differences += [each for each in found if word not in each]
    if not found or year.runtime.mirror.rejected != 1:
        year.findings.other.append("the line that InfluxDB refused was not set aside")
    year.site.proxy.fault = None
    with year.runtime.store.reader() as reader:
        for _ in refill(year.lab.influxdb, reader, STATION):
            pass


RESTARTS = (
    downtime,
    restart_with_the_clock_set_back,
    boot_with_a_wrong_clock,
    damaged_store,
    store_of_a_newer_release,
)
COMPUTER = (clock_stepped, full_disk, silence, second_daemon)
INSTRUMENTS = (
    *(spoilt_replies, unplugged, ni_server_down, ni_module_pulled, ni_overrun_or_stall),
    *(broken_sensor, stuck_sensor, torn_cable),
)
MAIL = (mail_server_down, mail_deferred, recipient_refused)
INFLUXDB = (influxdb_down, influxdb_answers_errors, influxdb_flaky)
INFLUXDB_REFILLS = (influxdb_wiped, influxdb_refuses_a_line)
