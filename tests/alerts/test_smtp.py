import threading
from dataclasses import replace

import pytest

from alerts.delivery.check import send_test
from alerts.delivery.courier import Courier
from alerts.delivery.letter import Letterhead
from alerts.delivery.smtp import SmtpTransport
from alerts.notice import Notice, Severity
from alerts.policy import MAIL, Policy, Recipient
from alerts.records import Message
from tests.alerts.bench import DAY, FAILURE_SOON, HOUR, MANAGER, MINUTE, RESEARCHER, START, TECHNICIAN, Bench
from tests.alerts.smtp_server import SmtpServer

LOGIN = ("lab", "correct horse")


@pytest.fixture
def server():
    with SmtpServer() as server:
        yield server


def plain(server, **settings):
    return SmtpTransport(server.host, server.port, "none", **settings)


def courier_for(bench, transport, **settings):
    return Courier(bench.center.outbox, {MAIL: transport}, Letterhead(), **settings)


def problem_with(transport):
    [receipt] = send_test(Policy((Recipient(TECHNICIAN),)), {MAIL: transport}, Letterhead(), START)
    return receipt.problem


@pytest.mark.parametrize(
    ("security", "password"), [("starttls", "a b"), ("tls", "a b"), ("starttls", "Prüfung")]
)
def test_mail_arrives_encrypted_and_logged_in(tmp_path, security, password):
    with SmtpServer(security, ("lab", password)) as server:
        ca_file = server.write_ca(tmp_path / "ca.pem")
        assert (
            problem_with(SmtpTransport(server.host, server.port, security, "lab", password, ca_file)) is None
        )
        assert server.kinds() == ["test"]


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_a_certificate_for_another_name_is_refused(tmp_path, security):
    with SmtpServer(security, certified_name="other.example.org") as server:
        transport = SmtpTransport(
            server.host, server.port, security, ca_file=server.write_ca(tmp_path / "ca.pem")
        )
        assert "not trusted (IP address mismatch" in problem_with(transport)


def test_a_certificate_from_an_unknown_issuer_is_refused():
    with SmtpServer("starttls") as server:
        assert "not trusted" in problem_with(SmtpTransport(server.host, server.port))


def test_a_server_without_tls_is_never_used_in_the_clear(server):
    assert "STARTTLS" in problem_with(SmtpTransport(server.host, server.port, "starttls"))
    assert "failed to start TLS" in problem_with(SmtpTransport(server.host, server.port, "tls"))
    assert not server.received


def test_a_missing_ca_file_is_named(server, tmp_path):
    assert "gone.pem" in problem_with(
        SmtpTransport(server.host, server.port, "tls", ca_file=tmp_path / "gone.pem")
    )


@pytest.mark.parametrize(
    ("login", "cause"), [(("lab", "wrong horse"), "refused the login"), ((None, None), "530")]
)
def test_mail_waits_for_the_login_to_be_put_right(login, cause):
    bench = Bench()
    with SmtpServer(login=LOGIN) as server:
        courier = courier_for(bench, plain(server, username=login[0], password=login[1]))
        bench.center.raise_alert(FAILURE_SOON)
        courier.deliver_due()
        assert cause in bench.center.outbox.last_error
        courier.reconfigure({MAIL: plain(server, username=LOGIN[0], password=LOGIN[1])}, Letterhead())
        courier.deliver_due()
    assert (server.kinds(), bench.center.outbox.last_error) == (["failure_soon"], None)


def test_a_password_that_the_server_repeats_is_not_passed_on(caplog):
    bench = Bench()
    with SmtpServer(login=LOGIN) as server:
        server.data_reply = "554 not with correct horse (AGxhYgBjb3JyZWN0IGhvcnNl)"
        transport = plain(server, username=LOGIN[0], password=LOGIN[1])
        bench.center.raise_alert(FAILURE_SOON)
        courier_for(bench, transport).deliver_due()
    assert "554 not with *** (***)" in caplog.text
    assert "horse" not in f"{caplog.text} {bench.journal.saves} {transport}"
    assert [message.delivery for message in bench.journal.latest(Message)] == ["failed"]


def test_a_refused_recipient_blocks_no_other_and_nobody_gets_it_twice(server):
    bench = Bench(Recipient(MANAGER), Recipient(RESEARCHER), Recipient(TECHNICIAN))
    courier = courier_for(bench, plain(server))
    server.refuse = {MANAGER: "550 no such user", RESEARCHER: "451 greylisted"}
    bench.center.raise_alert(FAILURE_SOON)
    courier.deliver_due()
    server.refuse = {}
    bench.time += MINUTE
    courier.deliver_due()
    assert [received.recipients for received in server.received] == [[TECHNICIAN], [RESEARCHER]]
    assert len({received.mail["Message-ID"] for received in server.received}) == 1
    assert bench.center.outbox.depth == 0
    assert bench.center.outbox.last_error == f"{MANAGER}: 550 no such user"


def test_a_temporary_refusal_is_retried_at_growing_intervals(server):
    bench = Bench()
    courier = courier_for(bench, plain(server))
    server.data_reply = "452 out of space"
    bench.center.raise_alert(FAILURE_SOON)
    tried_at = []
    for second in range(100):
        bench.time = START + second
        tried_at += [second] * courier.deliver_due()
    assert tried_at == [0, 1, 3, 7, 15, 31, 61, 91]


def test_an_outage_and_a_restart_lose_nothing_and_the_warning_goes_first_and_says_it_is_late(server, caplog):
    bench = Bench()
    courier = courier_for(bench, plain(server))
    server.stop()
    bench.center.announce(Notice("digest", Severity.INFO, "all is well"))
    bench.center.raise_alert(FAILURE_SOON)
    for _ in range(3 * 24):
        assert courier.deliver_due() == 1
        bench.time += HOUR
    assert "cannot be reached" in bench.center.outbox.last_error
    assert caplog.text.count("Not delivered") == 1
    bench.restart()
    server.start()
    courier_for(bench, plain(server)).deliver_due()
    assert server.kinds() == ["failure_soon", "digest"]
    warning = server.received[0]
    assert warning.subject == "[3 days late] A1: failure in about 3 h (2 to 5 h)"
    assert "3 days late" in warning.text
    assert "written at 2027-01-15 08:00:00 UTC" in warning.html


def test_a_hanging_server_delays_mail_and_loses_none(server):
    bench = Bench()
    courier = courier_for(bench, plain(server, timeout_s=0.05))
    server.hanging = True
    bench.center.raise_alert(FAILURE_SOON)
    courier.deliver_due()
    assert "did not answer within 0.05 s" in bench.center.outbox.last_error
    server.hanging = False
    courier.reconfigure({MAIL: plain(server)}, Letterhead())
    courier.deliver_due()
    assert server.kinds() == ["failure_soon"]


def test_the_alert_is_durable_before_its_mail_leaves_and_the_delivery_after(server):
    bench = Bench()
    unsaved = []
    courier = courier_for(
        bench,
        plain(server),
        picture=lambda _: unsaved.append(len(bench.journal.saves) - bench.journal.durable),
        picture_wait_s=60,
    )
    bench.center.raise_alert(FAILURE_SOON)
    courier.deliver_due()
    assert unsaved == [0]
    bench.restart(bench.journal.durable)
    bench.center.raise_alert(FAILURE_SOON)
    assert bench.center.outbox.depth == 0


def test_the_thread_wakes_by_itself_and_mail_goes_on_with_a_full_disk(server):
    bench = Bench()
    bench.journal.full = True
    courier = courier_for(bench, plain(server))
    courier.start()
    bench.center.raise_alert(FAILURE_SOON)
    server.wait_for("failure_soon")
    bench.center.raise_alert(replace(FAILURE_SOON, kind="failed"))
    courier.stop(timeout_s=60)
    assert server.kinds() == ["failure_soon", "failed"]


def test_many_threads_raising_the_same_alerts_mail_each_once(server):
    bench = Bench()
    courier = courier_for(bench, plain(server))
    courier.start()

    def work():
        for rig in "ABCD":
            bench.center.raise_alert(replace(FAILURE_SOON, rig=rig))
            bench.center.tick()
            courier.deliver_due()

    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    courier.stop(timeout_s=60)
    assert sorted(received.mail["X-Creepwatch-Rig"] for received in server.received) == list("ABCD")


def test_headers_tell_the_stages_of_an_alert_apart(server):
    bench = Bench(Recipient(TECHNICIAN), Recipient(MANAGER, escalation=True), max_reminders=1)
    courier = courier_for(bench, plain(server))
    bench.center.raise_alert(FAILURE_SOON)
    for wait_s in (0, HOUR, 3 * HOUR, DAY, HOUR):
        bench.time += wait_s
        bench.center.tick()
        courier.deliver_due()
        if wait_s == DAY:
            bench.center.resolve(*FAILURE_SOON.key)
    assert [(each.kind, each.state, each.subject.split()[0]) for each in server.received] == [
        ("failure_soon", "raised", "A1:"),
        ("failure_soon", "escalated", "[unanswered]"),
        ("failure_soon", "reminder", "[reminder]"),
        ("resolved", "resolved", "[resolved]"),
    ]


def test_a_picture_that_fails_or_hangs_stops_no_mail(server):
    released = threading.Event()
    for picture in (lambda _: 1 / 0, lambda _: released.wait()):
        bench = Bench()
        bench.center.raise_alert(FAILURE_SOON)
        courier_for(bench, plain(server), picture=picture, picture_wait_s=0.05).deliver_due()
    released.set()
    assert [(received.pictures, "<img" in received.html) for received in server.received] == [([], False)] * 2


def test_the_check_reports_on_each_recipient(server):
    server.refuse = {MANAGER: "550 no such user"}
    policy = Policy(
        (Recipient(TECHNICIAN, min_severity=Severity.CRITICAL), Recipient(MANAGER, escalation=True))
    )
    receipts = send_test(policy, {MAIL: plain(server)}, Letterhead(), START)
    assert {each.address: each.problem for each in receipts} == {
        TECHNICIAN: None,
        MANAGER: "550 no such user",
    }
    [receipt] = send_test(Policy(), {MAIL: plain(server)}, Letterhead(), START)
    assert "no recipient" in receipt.problem
