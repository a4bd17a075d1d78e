import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alerts.errors import AlertError
from alerts.notice import FAILURE_WARNINGS, SENSOR_ALERTS, Notice, Severity
from alerts.policy import Recipient
from alerts.rows import columns, from_row, to_row
from tests.alerts.bench import (
    DAY,
    FAILURE_SOON,
    HOUR,
    MANAGER,
    MINUTE,
    RESEARCHER,
    START,
    TECHNICIAN,
    Bench,
    sensor_fault,
)

WITH_MANAGER = (Recipient(TECHNICIAN), Recipient(MANAGER, min_severity=Severity.CRITICAL, escalation=True))
DISK_LOW = Notice("disk_low", Severity.WARNING, "2 GB of disk are left")


def timeline(bench):
    return [((message.created_at - START) / HOUR, message.state) for message in bench.collect()]


def flap(bench, notice, on_s, off_s, for_s=DAY):
    for _ in range(for_s // (on_s + off_s)):
        bench.center.raise_alert(notice)
        bench.run(on_s)
        bench.center.resolve(*notice.key)
        bench.run(off_s)


def test_failure_warnings_go_at_once_each_alone_and_through_any_silence():
    bench = Bench()
    bench.center.silence(DAY, "technician")
    for kind in sorted(FAILURE_WARNINGS) * 2:
        bench.center.raise_alert(replace(FAILURE_SOON, kind=kind))
    assert [message.notice.kind for message in bench.collect()] == sorted(FAILURE_WARNINGS)


def test_an_unanswered_warning_is_escalated_once_and_reminded_three_times():
    bench = Bench(*WITH_MANAGER)
    bench.center.raise_alert(FAILURE_SOON)
    bench.run(30 * DAY, step_s=HOUR)
    assert timeline(bench) == [
        (0, "raised"),
        (1, "escalated"),
        (4, "reminder"),
        (12, "reminder"),
        (28, "reminder"),
    ]
    assert [message.recipients for message in bench.sent[:2]] == [(TECHNICIAN,), (TECHNICIAN, MANAGER)]


def test_a_finished_test_is_never_reminded():
    bench = Bench()
    bench.center.raise_alert(replace(FAILURE_SOON, kind="failed"))
    bench.run(3 * DAY, step_s=HOUR)
    assert bench.states() == ["raised"]


def test_an_acknowledgement_ends_reminders_and_escalation_across_a_restart():
    bench = Bench(*WITH_MANAGER)
    bench.center.acknowledge(bench.center.raise_alert(FAILURE_SOON).id, "technician")
    bench.restart()
    bench.center.raise_alert(FAILURE_SOON)
    bench.run(2 * DAY, step_s=HOUR)
    assert bench.states() == ["raised"]
    assert [alert.acknowledged_by for alert in bench.center.open_alerts()] == ["technician"]


def test_a_reminder_has_the_newest_wording_or_says_how_old_it_is():
    bench = Bench()
    bench.center.raise_alert(FAILURE_SOON)
    bench.run(4 * HOUR - MINUTE)
    bench.center.raise_alert(replace(FAILURE_SOON, headline="failure in about 9 h"))
    bench.run(9 * HOUR)
    headlines = [message.notice.headline for message in bench.sent[1:]]
    assert headlines == ["failure in about 9 h", "failure in about 9 h, as of 8 h ago"]


def test_rewording_with_every_record_does_not_flood_the_journal():
    bench = Bench()
    for second in range(600):
        bench.time = START + second
        bench.center.raise_alert(replace(FAILURE_SOON, headline=f"failure in {600 - second} s"))
    assert len(bench.journal.saves) < 15


def test_a_dead_chassis_is_one_mail_for_each_person_with_only_their_rigs():
    bench = Bench(Recipient(TECHNICIAN), Recipient(RESEARCHER, rigs=("L3",)))
    faults = [sensor_fault(f"gauge{number}", f"L{number // 4}") for number in range(40)]
    faults.append(Notice("instrument_fault", Severity.WARNING, "chassis does not answer", about="chassis"))
    for fault in faults:
        bench.center.raise_alert(fault)
        bench.run(0.5, step_s=0.5)
    bench.run(MINUTE)
    assert {message.recipients: (message.notice.kind, message.notice.headline) for message in bench.sent} == {
        (TECHNICIAN,): ("instrument_fault", "chassis does not answer, and 40 more on 10 rigs"),
        (RESEARCHER,): ("instrument_fault", "chassis does not answer, and 4 more (L3)"),
    }
    bench.run(4 * HOUR, step_s=HOUR)
    for fault in faults:
        bench.center.resolve(*fault.key)
        bench.run(0.5, step_s=0.5)
    bench.run(20 * MINUTE, step_s=10)
    assert bench.states() == ["raised"] * 2 + ["reminder"] * 2 + ["resolved"] * 2


def test_critical_faults_are_grouped_too_but_wait_only_five_seconds():
    bench = Bench()
    for channel in "abc":
        bench.center.raise_alert(sensor_fault(channel, severity=Severity.CRITICAL))
    bench.run(5, step_s=1)
    assert [len(message.alert_ids) for message in bench.sent] == [3]


def test_recipients_are_chosen_by_severity():
    bench = Bench(Recipient(TECHNICIAN), Recipient(RESEARCHER, min_severity=Severity.CRITICAL))
    bench.center.raise_alert(sensor_fault())
    bench.center.raise_alert(FAILURE_SOON)
    bench.run(MINUTE)
    assert [message.recipients for message in bench.sent] == [(TECHNICIAN, RESEARCHER), (TECHNICIAN,)]


def test_a_rig_on_nobodys_list_warns_everybody():
    bench = Bench(Recipient(TECHNICIAN, rigs=("L1",)))
    bench.center.raise_alert(FAILURE_SOON)
    assert [message.recipients for message in bench.collect()] == [(TECHNICIAN,)]


def test_the_digest_goes_to_those_who_want_it_whatever_their_severity():
    bench = Bench(
        Recipient(TECHNICIAN, min_severity=Severity.CRITICAL),
        Recipient(RESEARCHER, digest=False),
        Recipient(MANAGER, escalation=True),
    )
    bench.center.silence(HOUR, "technician")
    bench.center.announce(Notice("digest", Severity.INFO, "all is well"))
    assert [message.recipients for message in bench.collect()] == [(TECHNICIAN,)]
    assert not bench.center.open_alerts()


@pytest.mark.parametrize("on_min", [1, 20, 45, 150])
@pytest.mark.parametrize("off_min", [1, 20, 180])
def test_a_fault_that_comes_and_goes_all_day_does_not_mail_all_day(on_min, off_min):
    bench = Bench()
    flap(bench, sensor_fault(), on_min * MINUTE, off_min * MINUTE)
    bench.run(DAY, step_s=HOUR)
    assert len(bench.sent) <= 5
    assert (bench.states()[0], bench.states()[-1]) == ("raised", "resolved")


def test_noise_at_a_threshold_is_one_alert():
    bench = Bench()
    flap(bench, sensor_fault(), MINUTE, MINUTE, for_s=HOUR)
    assert bench.states() == ["raised"]


def test_a_fault_that_comes_back_to_stay_is_mailed():
    bench = Bench()
    flap(bench, sensor_fault(), MINUTE, MINUTE, for_s=HOUR)
    bench.center.raise_alert(sensor_fault())
    bench.run(31 * MINUTE)
    assert bench.states() == ["raised", "raised"]
    assert "come back 30 times" in bench.sent[1].notice.text


def test_a_brief_fault_is_mailed_only_if_it_keeps_coming():
    bench = Bench()
    for expected in ([], [], ["raised"], ["raised"]):
        bench.center.raise_alert(sensor_fault())
        bench.run(5, step_s=1)
        bench.center.resolve(*sensor_fault().key)
        bench.run(5 * MINUTE)
        assert bench.states() == expected


def test_a_failure_warning_that_comes_back_is_mailed_every_time():
    bench = Bench()
    flap(bench, FAILURE_SOON, MINUTE, MINUTE, for_s=12 * MINUTE)
    assert bench.states() == ["raised"] * 6


def test_a_loose_plug_does_not_cry_possible_failure_all_day():
    bench = Bench()
    notice = replace(FAILURE_SOON, kind="possible_failure")
    flap(bench, notice, 2 * MINUTE, 3 * MINUTE)
    assert bench.states() == ["raised"] * 4
    bench.center.raise_alert(notice)
    bench.run(10 * MINUTE)
    assert len(bench.sent) == 5


def test_the_same_fault_in_the_next_test_is_a_new_alert():
    bench = Bench()
    for test_id in (1, 2):
        bench.center.raise_alert(replace(sensor_fault(), test_id=test_id))
        bench.run(MINUTE)
        bench.center.resolve(*sensor_fault().key, mail=False)
    bench.run(DAY, step_s=HOUR)
    assert bench.states() == ["raised", "raised"]


def test_growing_worse_is_mailed_once_even_if_acknowledged():
    bench = Bench()
    bench.center.acknowledge(bench.center.raise_alert(DISK_LOW).id, "technician")
    for severity in [Severity.WARNING, Severity.CRITICAL] * 3:
        bench.center.raise_alert(replace(DISK_LOW, severity=severity))
        bench.run(MINUTE)
    assert [message.notice.severity for message in bench.sent] == ["warning", "critical"]


def test_a_silence_holds_only_its_kinds_and_rig_and_only_until_it_ends():
    bench = Bench()
    bench.center.silence(2 * HOUR, "technician", kinds=SENSOR_ALERTS, rig="A1")
    bench.restart()
    for notice in (sensor_fault(), sensor_fault(rig="A2"), replace(sensor_fault(), kind="sensors_diverge")):
        bench.center.raise_alert(notice)
    bench.run(3 * HOUR)
    sent = [(message.created_at - START, len(message.alert_ids)) for message in bench.sent]
    assert sent == [(MINUTE, 2), (2 * HOUR, 1)]


def test_a_silence_can_be_ended_early():
    bench = Bench()
    bench.center.end_silence(bench.center.silence(DAY, "technician").id)
    assert bench.center.silences() == []
    bench.restart()
    assert bench.center.silences() == []


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        (lambda center: center.silence(HOUR, "x", kinds=["failed"]), "Acknowledge it instead"),
        (lambda center: center.silence(HOUR, "x", kinds=["sensor"]), "sensor_fault"),
        (lambda center: center.silence(float("nan"), "x"), "duration"),
        (lambda center: center.acknowledge("abc", "x"), "No open alert"),
        (lambda center: center.end_silence("abc"), "No silence"),
    ],
)
def test_a_bad_request_names_its_cause(request_, cause):
    with pytest.raises(AlertError, match=cause):
        request_(Bench().center)


@pytest.mark.parametrize("saves_kept", range(4))
def test_a_kill_between_any_two_saves_leaves_exactly_one_mail(saves_kept):
    bench = Bench()
    bench.center.raise_alert(FAILURE_SOON)
    assert len(bench.journal.saves) == 3
    bench.restart(saves_kept)
    bench.center.raise_alert(FAILURE_SOON)
    bench.run(10 * MINUTE)
    assert bench.states() == ["raised"]


@given(st.lists(st.sampled_from(["raise", "resolve", "silence", 20, 700, 2 * HOUR, 13 * HOUR]), max_size=25))
def test_restarts_change_nothing_and_the_last_mail_is_true(steps):
    steady, restarted = Bench(), Bench()
    for bench in (steady, restarted):
        for step in [*steps, DAY, DAY]:
            if step == "raise":
                bench.center.raise_alert(sensor_fault())
            elif step == "resolve":
                bench.center.resolve(*sensor_fault().key)
            elif step == "silence":
                bench.center.silence(HOUR, "technician")
            else:
                bench.run(step, step_s=step)
            if bench is restarted:
                bench.restart()
    assert timeline(steady) == timeline(restarted)
    believed_open = bool(steady.sent) and steady.sent[-1].state != "resolved"
    assert believed_open == bool(steady.center.open_alerts())


def test_records_come_back_whole_from_plain_sqlite_tables():
    bench = Bench()
    bench.center.raise_alert(replace(FAILURE_SOON, rig="'); DROP TABLE t; --\n"))
    bench.center.silence(HOUR, "technician", kinds=["disk_low"])
    for record in bench.journal.saves:
        names = columns(type(record))
        with closing(sqlite3.connect(":memory:")) as database:
            database.row_factory = sqlite3.Row
            database.execute(f"CREATE TABLE t ({', '.join(names)})")
            database.execute(f"INSERT INTO t VALUES (:{', :'.join(names)})", to_row(record))
            restored = from_row(type(record), database.execute("SELECT * FROM t").fetchone())
        assert repr(restored) == repr(record)
