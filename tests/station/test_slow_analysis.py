"""On a busy computer the analysis falls behind, and recording does not wait for it."""

import shutil

import numpy as np
import pytest

from creepwatch.monitor import Monitor
from creepwatch.station import station
from tests.station.benches import hold_anchor, mortar
from tests.station.test_warnings import ANCHOR, LEAD, replayed


@pytest.fixture
def behind(lab, monkeypatch):
    """A lab whose analysis has had no time since shortly after loading, and an anchor in tertiary creep."""
    _, loaded_at = hold_anchor(lab, ANCHOR, LEAD, model=mortar())
    analysed_s = lab.stored()[3][-1]["t_s"]
    with monkeypatch.context() as patch:
        patch.setattr(station, "ANALYSIS_S", 0)
        lab.run_for(0.9 * ANCHOR.life_s)
    _, records, _, updates = lab.stored()
    assert records.time[-1] > loaded_at + 0.9 * ANCHOR.life_s
    assert updates[-1]["t_s"] == analysed_s
    return lab


def test_a_tick_analyses_for_a_limited_time_and_later_ones_catch_up(behind, cli, monkeypatch):
    lab, feed = behind, Monitor.feed
    with monkeypatch.context() as patch:
        patch.setattr(Monitor, "feed", lambda *arguments: lab.clock.advance(0.02) or feed(*arguments))
        began = lab.clock.monotonic()
        lab.runtime.tick()
        assert lab.clock.monotonic() - began == pytest.approx(0.06)
    assert lab.runtime.station.is_behind
    lab.run_for(ANCHOR.life_s, until=lambda: not lab.rig("anchor-1").running)
    assert lab.mailed_kinds() == ["failed", "failure_soon", "tertiary_onset"]
    assert replayed(cli, lab) == lab.stored()[3]


def test_a_kill_while_it_is_catching_up_loses_no_update_and_no_warning(behind, cli, tmp_path):
    lab = behind
    for _ in range(60):  # past several checkpoints' worth
        lab.runtime.station.rig("anchor-1").analyse_next()
    lab.runtime.store.commit()
    shutil.copytree(lab.data, tmp_path / "killed")
    lab.stop()
    shutil.rmtree(lab.data)
    shutil.move(tmp_path / "killed", lab.data)
    lab.start()
    assert lab.mailed_kinds() == ["failure_soon", "tertiary_onset"]
    assert replayed(cli, lab) == lab.stored()[3]


def test_stopping_a_test_finishes_its_analysis(behind, cli):
    behind.operations.stop("anchor-1", "technician")
    assert replayed(cli, behind) == behind.stored()[3]


def test_every_reading_around_a_break_is_kept_though_it_is_recognised_late(behind, monkeypatch):
    lab = behind
    lab.runtime.station.rig("anchor-1").run.catch_up()
    with monkeypatch.context() as patch:
        patch.setattr(station, "ANALYSIS_S", 0)
        lab.run_for(0.1 * ANCHOR.life_s + 20)
    lab.run_for(1)
    test, records, _, _ = lab.stored()
    around = records.time[abs(records.time - test.failed_at) < 9]
    assert np.diff(around).max() == pytest.approx(0.5, abs=0.01)  # each poll
