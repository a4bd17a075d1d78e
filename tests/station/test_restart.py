import re

import numpy as np
import pytest

from alerts.notice import Notice, Severity
from creepwatch.config.load import build_lab
from creepwatch.daemon.runtime import Runtime
from creepwatch.demo.bench import AnchorBench, joined
from creepwatch.errors import CreepwatchError
from creepwatch.store.verify import verify
from daq.emulators.specimens import Anchor
from daq.recording import Cause
from tests.lab import polling
from tests.station.benches import hold_anchor, mortar
from tests.station.test_warnings import ANCHOR, LEAD, replayed

LASTING = Anchor(life_s=1e6, load_N=90_000, ramp_N_per_s=30_000)


def assert_true_to_the_specimen(lab, anchor, loaded_at):
    """Each stored displacement is the one that the specimen had at its stored time."""
    _, records, _, _ = lab.stored()
    good = records[np.isfinite(records.strain) & (records.time > loaded_at + 1)]
    assert good.column("displacement_mm") == pytest.approx(
        anchor.displacement_mm(good.time - loaded_at), abs=0.005
    )
    assert np.diff(records.time).min() > 0
    assert verify(lab.data).faults == []


def test_a_test_resumes_with_its_zero_stage_and_forecast_and_no_second_mail(lab, cli):
    _, loaded_at = hold_anchor(lab, ANCHOR, LEAD, model=mortar())
    lab.run_for(ANCHOR.life_s, until=lambda: lab.mails("tertiary_onset") and lab.mails("failure_soon"))
    before = lab.rig("anchor-1").test
    lab.restart(down_s=3)

    after = lab.rig("anchor-1").test
    assert (after.id, after.time_zero, after.stage) == (before.id, before.time_zero, "tertiary")
    assert after.forecast["failure_s"] == pytest.approx(ANCHOR.life_s, rel=0.1)
    assert_true_to_the_specimen(lab, ANCHOR, loaded_at)
    lab.run_for(ANCHOR.life_s, until=lambda: not lab.rig("anchor-1").running)
    assert lab.mailed_kinds() == ["failed", "failure_soon", "tertiary_onset"]
    _, _, events, live = lab.stored()
    (gap,) = [event for event in events if event.kind == "gap"]
    assert gap.time - gap.details["since"] == pytest.approx(3, abs=0.01)
    assert replayed(cli, lab) == live


def test_a_failure_during_downtime_is_put_between_two_times(lab):
    hold_anchor(lab, ANCHOR, LEAD, model=mortar())
    lab.run_for(60)
    stopped_at = lab.runtime.station.timeline.now()
    lab.restart(down_s=3600)
    lab.run_for(30)

    test, _, events, _ = lab.stored()
    (failed,) = [event for event in events if event.kind == "failed"]
    assert failed.details["between"] == pytest.approx([stopped_at, stopped_at + 3600], abs=2)
    assert stopped_at - 1 <= test.failed_at <= stopped_at + 3602
    assert "between" in lab.mails("failed")[0].get_body(("plain",)).get_content()
    assert len(lab.mails("recording_gap")) == 1


@pytest.mark.parametrize("killed_again", [False, True])
def test_a_failure_while_the_instrument_is_not_yet_open_is_put_between_two_times(lab, killed_again):
    bench, loaded_at = hold_anchor(lab, ANCHOR)
    lab.run_for(loaded_at + ANCHOR.life_s - 6 - lab.runtime.station.timeline.now())
    bench.lvdt_line.unplug()
    lab.restart(down_s=1)
    lab.run_for(5)
    bench.lvdt_line.plug()
    lab.run_for(30, until=lambda: (lab.rig("anchor-1").strain or 0) > 0.1)
    if killed_again:
        lab.restart(down_s=10)
    lab.run_for(20)
    (failed,) = [event for event in lab.stored()[2] if event.kind == "failed"]
    since, until = failed.details["between"]
    assert since < loaded_at + ANCHOR.life_s < until


def test_a_break_just_after_a_restart_does_not_wait_for_the_schedule(lab):
    hold_anchor(lab, ANCHOR, {"recording": {"schedule": [{"every": "1 h"}]}})
    lab.run_for(ANCHOR.life_s - 20)
    lab.restart(down_s=1)
    lab.run_for(30)
    test = lab.stored()[0]
    assert test.failed_at - test.time_zero == pytest.approx(ANCHOR.life_s, abs=1)


@pytest.mark.parametrize("stopped_s", [-2.0, -6.0], ids=["on the ramp", "armed"])
def test_a_restart_before_full_load_still_finds_time_zero(lab, stopped_s):
    bench = lab.add(AnchorBench(lab.clock, LASTING.displacement_mm, LASTING.force_N))
    lab.start()
    lab.arm("anchor-1", load="90 kN")
    loaded_at = lab.load(bench, 8)
    lab.run_for(8 + stopped_s)
    lab.restart(down_s=0.5)
    lab.run_for(10)
    assert lab.stored()[0].time_zero == pytest.approx(loaded_at, abs=0.15)


@pytest.mark.parametrize("step_s", [3600, -3600])
def test_a_step_of_the_clock_leaves_no_gap_no_duplicate_and_no_change_of_rate(lab, step_s):
    _, loaded_at = hold_anchor(lab, LASTING)
    lab.run_for(30)
    lab.clock.step_wall(step_s)
    lab.run_for(30)
    lab.restart()
    lab.run_for(30)

    test, records, _, _ = lab.stored()
    scheduled = records.time[records.cause == Cause.SCHEDULE] - test.time_zero
    assert np.floor(scheduled + 1e-3) == pytest.approx(np.arange(1, len(scheduled) + 1), abs=1)
    assert len(scheduled) >= 92
    assert_true_to_the_specimen(lab, LASTING, loaded_at)
    assert lab.mailed_kinds() == []


def test_daylight_saving_changes_nothing_but_the_zone_in_a_mail(lab):
    # Vienna's clocks go back at 01:00 UTC on 31 October 2027.
    lab.clock.step_wall(1_824_944_400 - 100 - lab.clock.wall())
    _, loaded_at = hold_anchor(lab, ANCHOR, LEAD)
    lab.run_for(ANCHOR.life_s - 10)
    assert_true_to_the_specimen(lab, ANCHOR, loaded_at)
    lab.run_for(20)
    text = lab.mails("failed")[0].get_body(("plain",)).get_content()
    assert re.search("2027-10-31 02:58[:0-9]* CEST", text)
    assert re.search("2027-10-31 02:01[:0-9]* CET", text)


def test_after_a_boot_with_a_wrong_clock_recording_goes_on_and_is_put_right(lab, cli):
    _, loaded_at = hold_anchor(lab, LASTING, poll_every="1 s")
    lab.run_for(30)
    lab.stop()
    lab.clock.step_wall(-1e9)
    lab.restart(down_s=7200)
    lab.run_for(400)
    assert lab.runtime.status().health.clock_uncertain
    assert lab.mailed_kinds() == ["clock_uncertain"]
    assert [event.details["uncertain"] for event in lab.stored()[2] if event.kind == "gap"] == [True]

    lab.clock.step_wall(1e9)
    lab.run_for(30)
    assert not lab.runtime.status().health.clock_uncertain
    assert lab.rig("anchor-1").test.under_load_s == pytest.approx(lab.clock.wall() - loaded_at, abs=1)
    assert_true_to_the_specimen(lab, LASTING, loaded_at)
    _, records, _, live = lab.stored()
    assert np.diff(records.time).max() == pytest.approx(7200, abs=2)
    assert replayed(cli, lab) == live
    assert not {"tertiary_onset", "failed"} & set(lab.mailed_kinds())


def boot_with_a_wrong_clock(lab, down_s):
    lab.stop()
    lab.clock.step_wall(-1e9)
    lab.restart(down_s=down_s)


def test_creep_during_a_downtime_of_unknown_length_is_no_rise_of_the_rate(lab):
    hold_anchor(lab, LASTING)
    lab.runtime.take_on(lab.configure(polling("1 h")))
    lab.run_for(0.3 * LASTING.life_s)
    before = lab.stored()[3]
    boot_with_a_wrong_clock(lab, 7000)
    lab.run_for(30_000)
    after = lab.stored()[3][len(before) :]
    assert max(update["rate_per_s"] for update in after) < 1.03 * before[-1]["rate_per_s"]


def test_a_warning_that_the_redone_analysis_does_not_bear_out_is_withdrawn(lab):
    hold_anchor(lab, LASTING, poll_every="1 s")
    boot_with_a_wrong_clock(lab, 60)
    key = ("failure_soon", "anchor-1", str(lab.stored()[0].id))
    lab.runtime.station.logbook.alert(Notice(key[0], Severity.CRITICAL, "failure in about 1 h", *key[1:]))
    lab.clock.step_wall(1e9)
    lab.run_for(2)
    assert lab.runtime.station.logbook.is_open(key)  # it may only be late with it
    lab.run_for(10)
    assert lab.runtime.status().alerts == []


def test_a_second_daemon_on_the_same_data_refuses_to_start(lab):
    hold_anchor(lab, LASTING)
    with pytest.raises(CreepwatchError, match="already running"):
        Runtime(lab.runtime.lab, lab.clock)
    lab.run_for(2)
    assert not lab.rig("anchor-1").stale


def test_a_lab_file_that_has_lost_a_running_tests_sensor_is_refused(lab):
    bench, _ = hold_anchor(lab, LASTING)
    lab.stop()
    tables = joined(bench.tables(), {"rigs": {"anchor-1": {"channels": ["lvdt_left", "anchor_temperature"]}}})
    del tables["channels"]["lvdt_right"]
    with pytest.raises(CreepwatchError, match='lvdt_right is gone, but the test "specimen" uses it'):
        Runtime(build_lab(tables, lab.folder / "lab.toml"), lab.clock)
