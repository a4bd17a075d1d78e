"""A wrong clock on a station that is idle for a while. test_restart.py has it under a running test."""

import pytest

from daq.clock import ManualClock
from tests.alerts.smtp_server import SmtpServer
from tests.lab import polling
from tests.station.benches import hold_anchor, mail_to
from tests.station.test_restart import LASTING
from tests.station.test_sensor_mishaps import BRIEF

YEARS_S = 1e9


def reboot(lab, error_s=0.0):
    """The monotonic clock starts over, and the wall clock is a minute on, and wrong by this much more."""
    lab.stop()
    vars(lab.clock).update(vars(ManualClock(lab.clock.wall() + 60 + error_s)))
    lab.start()


@pytest.mark.parametrize("idle_for_long", [False, True])
def test_putting_the_clock_right_never_moves_the_times_of_earlier_tests(lab, idle_for_long):
    bench, _ = hold_anchor(lab, LASTING, poll_every="1 s")
    lab.operations.stop("anchor-1", "technician")
    lab.run_for(1)
    earlier, records, _, _ = lab.stored()
    bench.loading.full_at = float("inf")
    reboot(lab, -YEARS_S)
    if idle_for_long:  # so that the station gives up waiting, and takes the wrong time
        lab.clock.advance(3600)
        lab.run_for(2)
        assert lab.runtime.station.timeline.now() == pytest.approx(lab.clock.wall())
        reboot(lab)
    lab.arm("anchor-1", "next")
    lab.run_for(3)
    lab.clock.step_wall(YEARS_S)
    lab.run_for(3)

    assert lab.stored()[0] == earlier
    assert lab.stored()[1].time.tolist() == records.time.tolist()
    if not idle_for_long:
        assert lab.stored("next")[0].armed_at == pytest.approx(lab.clock.wall() - 6, abs=1)


def test_mail_and_escalation_do_not_wait_for_a_clock_that_was_set_back(lab):
    with SmtpServer() as smtp:
        tables = mail_to(smtp, "lab@example.org")
        tables["alerts"]["recipients"].append({"address": "head@example.org", "escalation": True})
        hold_anchor(lab, BRIEF, tables)
        lab.runtime.take_on(lab.configure(polling("3 s")))
        lab.run_for(BRIEF.life_s - 8)
        lab.clock.step_wall(-86400)
        smtp.stop()
        lab.run_for(40)
        assert not lab.rig("anchor-1").running  # so the station has gone back to the computer's time
        smtp.start()
        lab.run_for(35)
        assert [mail.state for mail in smtp.received if mail.kind == "failed"] == ["raised"]
        lab.runtime.take_on(lab.configure(polling("10 min")))
        lab.run_for(4200)
        assert [mail.state for mail in smtp.received if mail.kind == "failed"] == ["raised", "escalated"]


def test_mail_does_not_wait_for_a_clock_that_was_fast_at_boot_and_is_put_right(lab):
    with SmtpServer() as smtp:
        bench, _ = hold_anchor(lab, BRIEF, mail_to(smtp, "lab@example.org"))
        smtp.stop()
        bench.loading.full_at = -2 * BRIEF.life_s  # by the next boot's clock, it has broken meanwhile
        reboot(lab, 7200)
        lab.run_for(15)
        assert (lab.stored()[0].state, smtp.received) == ("failed", [])
        lab.clock.step_wall(-7200)
        smtp.start()
        lab.run_for(30)
        assert "failed" in [mail.kind for mail in smtp.received]
