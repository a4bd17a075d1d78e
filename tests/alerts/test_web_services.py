"""Chat through Apprise, and the heartbeat, against a web server on loopback."""

import json
import logging
import sys
from dataclasses import replace

import pytest

from alerts.delivery.chat import ChatTransport
from alerts.delivery.courier import Courier
from alerts.delivery.letter import Letterhead
from alerts.delivery.smtp import SmtpTransport
from alerts.errors import AlertError
from alerts.heartbeat import send_heartbeat
from alerts.policy import MAIL, Recipient
from tests.alerts.bench import FAILURE_SOON, MINUTE, TECHNICIAN, Bench
from tests.alerts.smtp_server import SmtpServer
from tests.alerts.web_service import TOKEN, web_service

# One of Apprise's plug-ins imports it.
pytestmark = pytest.mark.filterwarnings("ignore:'imghdr' is deprecated:DeprecationWarning")

PAGER = Recipient("pager", route="pager")


@pytest.fixture
def web(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with web_service() as server:
        yield server


def test_a_chat_message_is_retried_and_its_url_stays_secret(web, caplog):
    caplog.set_level(logging.DEBUG)
    bench = Bench(PAGER)
    courier = Courier(
        bench.center.outbox, {"pager": ChatTransport("pager", f"json://{web.place}")}, Letterhead()
    )
    web.status = 503
    bench.center.raise_alert(FAILURE_SOON)
    courier.deliver_due()
    assert bench.center.outbox.last_error.startswith("pager: ")
    web.status = 200
    bench.time += MINUTE
    courier.deliver_due()
    posted = json.loads(web.requests[-1][1])
    assert (posted["title"], posted["type"]) == ("[60 s late] A1: failure in about 3 h (2 to 5 h)", "failure")
    assert (bench.center.outbox.depth, bench.center.outbox.last_error) == (0, None)
    assert TOKEN not in f"{caplog.text} {bench.journal.saves}"


def test_a_hanging_chat_service_holds_up_no_mail(web):
    bench = Bench(PAGER, Recipient(TECHNICIAN))
    web.willing.clear()
    with SmtpServer() as smtp:
        transports = {
            "pager": ChatTransport("pager", f"json://{web.place}?rto=600"),
            MAIL: SmtpTransport(smtp.host, smtp.port, "none"),
        }
        courier = Courier(bench.center.outbox, transports, Letterhead())
        courier.start()
        bench.center.raise_alert(FAILURE_SOON)
        assert web.asked.wait(60)
        bench.center.raise_alert(replace(FAILURE_SOON, kind="failed"))
        smtp.wait_for("failed")
        assert len(web.requests) == 1
        web.willing.set()
        courier.stop(timeout_s=60)
    assert len(web.requests) == 2


def test_messages_for_a_service_that_was_removed_do_not_wait_for_ever():
    bench = Bench(PAGER)
    bench.center.raise_alert(FAILURE_SOON)
    Courier(bench.center.outbox, {}, Letterhead())
    assert bench.center.outbox.depth == 0
    assert "no longer in the settings" in bench.journal.saves[-1].error


def test_a_bad_chat_url_is_refused_without_being_shown(caplog):
    with pytest.raises(AlertError, match="does not understand") as refusal:
        ChatTransport("pager", f"no scheme {TOKEN}")
    assert TOKEN not in f"{refusal.value} {caplog.text}"


def test_without_apprise_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(AlertError, match=r"creepwatch\[apprise\]"):
        ChatTransport("pager", "json://127.0.0.1")


def test_a_heartbeat_gets_its_url(web):
    assert send_heartbeat(f"http://{web.place}") is None
    assert web.requests == [(f"/{TOKEN}", b"")]


def test_a_failed_heartbeat_says_why_without_the_url(web):
    web.status = 404
    assert send_heartbeat(f"http://{web.place}") == "the heartbeat service answered with status 404"
    assert send_heartbeat(f"http://{web.place} x").startswith("the heartbeat URL is malformed")
    assert send_heartbeat(web.place) == "the heartbeat URL must begin with https:// or http://"
    web.status = None
    assert send_heartbeat(f"http://{web.place}") == "the heartbeat service cannot be reached: no answer"
    web.willing.clear()
    assert send_heartbeat(f"http://{web.place}", 0.05) == "the heartbeat service did not answer within 0.05 s"
