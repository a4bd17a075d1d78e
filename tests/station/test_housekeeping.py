"""What the station tells people about itself, and the store's backups."""

import json
import socket

import pytest

from creepwatch.daemon import housekeeping
from creepwatch.demo.bench import AnchorBench
from creepwatch.errors import CreepwatchError
from creepwatch.store import database
from creepwatch.store.backups import backups_in
from tests.alerts.smtp_server import SmtpServer
from tests.alerts.web_service import web_service
from tests.lab import polling
from tests.station.benches import hold_anchor, mail_to
from tests.station.test_restart import LASTING


def idle(lab, poll_every, *tables):
    lab.add(AnchorBench(lab.clock))
    lab.start(polling(poll_every), *tables)


def test_a_restart_or_a_reload_gives_no_all_clear_while_influxdb_is_still_down(lab):
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        idle(lab, "2 min", {"influxdb": {"url": f"http://127.0.0.1:{dead.getsockname()[1]}"}})
        lab.run_for(housekeeping.MIRROR_PATIENCE_S - 300)
        assert lab.mails() == []
        lab.run_for(600)
        for interrupt in (lab.restart, lambda: lab.runtime.take_on(lab.configure())):
            interrupt()
            lab.run_for(1200)
            assert lab.mailed_kinds() == ["mirror_failing"]


def test_a_backup_that_fails_is_mailed_and_tried_again(lab, tmp_path):
    (tmp_path / "disk").touch()
    idle(lab, "10 min", {"backup": {"keep": 2, "folder": str(tmp_path / "disk/backups")}})
    lab.run_for(600)
    assert lab.mailed_kinds() == ["backup_failed"]
    (tmp_path / "disk").unlink()
    lab.run_for(housekeeping.BACKUP_RETRY_S + 1200)
    assert len(backups_in(tmp_path / "disk/backups")) == 1
    assert lab.mailed_kinds() == ["backup_failed", "resolved"]


def test_a_store_that_is_gone_is_not_taken_for_empty_though_its_backups_are_on_another_disk(lab, cli):
    hold_anchor(lab, LASTING, {"backup": {"keep": 2, "every": "1 min", "folder": str(lab.folder / "disk")}})
    lab.runtime.take_on(lab.configure(polling("30 s")))
    lab.run_for(120)
    lab.stop()
    lab.data.rename(lab.folder / "lost")
    with pytest.raises(CreepwatchError, match="is gone") as refusal:
        lab.start()
    _, *command = str(refusal.value).split("`")[1].split()
    assert cli(*command).code == 0
    lab.start()
    assert lab.rig("anchor-1").test.state == "holding"


def test_damage_in_a_large_store_is_mailed_while_recording_goes_on(lab, monkeypatch):
    hold_anchor(lab, LASTING, poll_every="1 s")
    lab.stop()
    with database.open_for_writing(lab.data / database.FILE_NAME) as db:
        (page,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'codes'").fetchone()
    db.close()
    with (lab.data / database.FILE_NAME).open("r+b") as file:
        file.seek(4096 * (page - 1))
        file.write(b"\xff" * 4096)
    monkeypatch.setattr(database, "QUICKLY_CHECKED_BYTES", 0)
    before = len(lab.stored()[1])
    lab.start()
    lab.run_for(15)
    assert "the store is damaged" in lab.mails("store_failing")[0]["Subject"]
    assert len(lab.stored()[1]) >= before + 15


def test_the_digest_tells_the_others_of_an_address_that_is_refused(lab):
    with SmtpServer() as smtp:
        smtp.refuse = {"gone@example.org": "550 no such user"}
        idle(lab, "4 h", mail_to(smtp, "lab@example.org", "gone@example.org"), {"alerts": {"digest": True}})
        lab.run_for(3 * 86400)
    assert "gone@example.org: 550 no such user" in smtp.received[-1].text


@pytest.mark.filterwarnings("ignore:'imghdr' is deprecated:DeprecationWarning")  # in a plug-in of Apprise
def test_a_chat_service_of_the_lab_file_gets_alerts_but_no_digest(lab, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with web_service() as chat:
        monkeypatch.setenv("CHAT_URL", f"json://{chat.place}")
        alerts = {"digest": True, "recipients": [{"apprise_url": {"env": "CHAT_URL"}}]}
        idle(lab, "6 h", {"alerts": alerts, "station": {"warn_disk_below": "1000 TB"}})
        lab.run_for(2 * 86400)
    titles = [json.loads(body)["title"] for _, body in chat.requests]
    assert titles
    assert all("of disk space are left" in title for title in titles)
