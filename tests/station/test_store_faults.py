import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from creepwatch.store import reserve, writer
from creepwatch.store.backups import backups_in
from creepwatch.store.verify import verify
from daq.recording import Cause
from tests.lab import polling
from tests.station.benches import hold_anchor, mortar
from tests.station.test_restart import LASTING
from tests.station.test_warnings import ANCHOR, LEAD


def limit_store(lab, pages):
    """SQLite then refuses to grow with the same error as on a full disk."""
    lab.runtime.store.writer._db.execute(f"PRAGMA max_page_count = {pages}")


def fill_disk(lab):
    limit_store(lab, 1)
    lab.run_for(120, until=lambda: lab.runtime.store.writer.failure)


def test_a_disk_that_is_filling_is_warned_of_ahead(lab, monkeypatch):
    hold_anchor(lab, LASTING, {"station": {"warn_disk_below": "2 GB"}}, poll_every="1 s")
    for free in (1.9e9, 2.05e9, 1.95e9):
        monkeypatch.setattr(reserve.shutil, "disk_usage", lambda path, free=free: SimpleNamespace(free=free))
        lab.run_for(100)
    (mail,) = lab.mails()
    assert "1,900 MB of disk space" in mail["Subject"]


def test_on_a_full_disk_warnings_go_on_and_the_records_are_stored_later(lab):
    hold_anchor(lab, ANCHOR, LEAD, model=mortar())
    assert (lab.data / "reserve.bin").stat().st_size == 1_000_000
    fill_disk(lab)
    assert not (lab.data / "reserve.bin").exists()
    lab.run_for(ANCHOR.life_s)
    assert {"store_failing", "failure_soon", "tertiary_onset", "failed"} <= set(lab.mailed_kinds())
    assert lab.stored()[0].state == "holding"

    limit_store(lab, 1_000_000)
    lab.run_for(10)
    test, records, _, _ = lab.stored()
    scheduled = records.time[records.cause == Cause.SCHEDULE]
    assert test.state == "failed"
    assert len(scheduled) >= ANCHOR.life_s
    assert np.diff(scheduled).max() < 1.01
    assert (lab.data / "reserve.bin").exists()
    lab.restart()
    lab.run_for(5)
    assert len(lab.mails("failed")) == 1


def test_a_disk_that_really_is_full_is_started_on_and_survived(tmp_path):
    """A small file system that only this process sees, which needs no root."""
    mount = 'mount -t tmpfs -o size=12m tmpfs "$0" && exec "$@"'
    on_small_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, tmp_path]
    if not shutil.which("unshare") or subprocess.run([*on_small_disk, "true"]).returncode:
        pytest.skip("no file system can be mounted here")
    command = [*on_small_disk, sys.executable, "-m", "tests.station.full_disk", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert done.returncode == 0, done.stderr


def test_the_buffer_in_memory_is_bounded_and_what_it_drops_is_noted(lab, monkeypatch):
    monkeypatch.setattr(writer, "BACKLOG_LIMIT_BYTES", 100_000)
    hold_anchor(lab, LASTING, poll_every="1 s")
    fill_disk(lab)
    lab.run_for(200)
    lost = lab.runtime.status().health.records_lost
    limit_store(lab, 1_000_000)
    lab.run_for(10)

    _, records, events, _ = lab.stored()
    assert lost > 100
    assert np.diff(records.time).max() == pytest.approx(lost + 1, abs=3)
    assert any("dropped" in event.text for event in events if event.kind == "gap")
    assert verify(lab.data).faults == []


def test_a_store_that_is_busy_keeps_its_reserve(lab):
    hold_anchor(lab, LASTING, poll_every="1 s")
    lab.runtime.store.writer._db.execute("PRAGMA busy_timeout = 0")
    other = sqlite3.connect(lab.data / "creepwatch.db", isolation_level=None)
    other.execute("BEGIN IMMEDIATE")
    lab.run_for(3)
    assert "locked" in lab.runtime.status().health.store_error
    other.close()
    assert (lab.data / "reserve.bin").exists()
    lab.run_for(1)
    assert lab.runtime.status().health.store_error is None


def test_backups_are_taken_on_schedule_and_the_oldest_are_deleted(lab, cli):
    hold_anchor(lab, LASTING, {"backup": {"every": "1 h", "keep": 3}})
    lab.runtime.take_on(lab.configure(polling("10 min")))
    lab.run_for(6 * 3600)
    lab.stop()
    taken = backups_in(lab.data / "backups")
    assert np.diff(list(taken)) == pytest.approx([3600, 3600], abs=601)
    before = lab.stored()[1]

    (lab.data / "creepwatch.db").write_bytes(b"not a database" * 1000)
    assert cli("restore", "--data", lab.data).code == 0
    restored = lab.stored()[1]
    assert restored.time.tolist() == before.time[before.time <= max(taken) + 1].tolist()
    lab.start()
    assert lab.rig("anchor-1").test.state == "holding"


def test_a_digest_comes_each_morning_and_names_the_running_test(lab):
    hold_anchor(lab, LASTING, {"alerts": {"digest": True}})
    lab.runtime.take_on(lab.configure(polling("30 min")))
    lab.run_for(2 * 86400)
    digests = lab.mails("digest")
    assert [mail["Date"].datetime.astimezone(lab.runtime.lab.station.zone).hour for mail in digests] == [7, 7]
    assert "1 test running, no open alerts" in digests[0]["Subject"]
    assert "specimen" in digests[0].get_body(("plain",)).get_content()
