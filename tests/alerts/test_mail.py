import email
import email.policy
from dataclasses import replace
from html.parser import HTMLParser
from zoneinfo import ZoneInfo

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from alerts.delivery.courier import Courier
from alerts.delivery.folder import FolderTransport
from alerts.delivery.letter import Letterhead, write_letter
from alerts.delivery.mime import to_mime
from alerts.errors import AlertError
from alerts.policy import MAIL, Policy, Recipient
from tests.alerts.bench import FAILURE_SOON, MINUTE, START, Bench, sensor_fault

PNG = b"\x89PNG\r\n\x1a\n and so on"
FRAGMENTS = [
    *("\r\nBcc: x@example.org\r\n\r\n", "=?utf-8?q?=0ABcc:_x?=", "<script>", '"><a href="x">', "{{ 7 * 7 }}"),
    *("../", "\\", ",", '"', "=", "?", " ", "\0", "\x85", "\u2028", "\udc80", "Prüfstand", "試験", "x" * 70),
]


def read(content):
    return email.message_from_bytes(content, policy=email.policy.default)


def mail_about(notice, **letterhead):
    bench = Bench()
    bench.center.raise_alert(notice)
    return read(to_mime(write_letter(bench.collect()[0], Letterhead(**letterhead), START, lambda _: PNG)))


def markup(mail):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, [name for name, _ in attributes]))
    parser.feed(mail.get_body(("html",)).get_content())
    return [each for each in found if each[0] not in ("p", "br")]


def test_a_mail_has_text_html_picture_local_time_link_and_footer():
    mail = mail_about(FAILURE_SOON, zone=ZoneInfo("Europe/Vienna"))
    assert mail["Subject"] == "A1: failure in about 3 h (2 to 5 h)"
    text, html = (mail.get_body((subtype,)).get_content() for subtype in ("plain", "html"))
    for expected in (
        "12 µm/h",
        "2027-01-15 09:00:00 CET (UTC+0100)",
        FAILURE_SOON.link,
        "not a safety system",
    ):
        assert expected in text
        assert expected in html
    [picture] = [part for part in mail.walk() if part.get_content_type() == "image/png"]
    assert picture.get_content() == PNG
    assert f'src="cid:{picture["Content-ID"].strip("<>")}"' in html


@pytest.mark.parametrize(
    ("zone", "expected"),
    [
        ("Europe/Vienna", "2027-07-15 10:00:00 CEST (UTC+0200)"),
        ("Asia/Dubai", "2027-07-15 12:00:00 UTC+0400"),
    ],
)
def test_local_time_in_summer_and_where_the_zone_has_no_name(zone, expected):
    assert Letterhead(zone=ZoneInfo(zone)).local_time(START + 181 * 86400) == expected


def test_a_group_carries_each_of_its_kinds_with_the_leading_one_first():
    bench = Bench()
    for kind in ("sensor_fault", "instrument_fault", "disk_low"):
        bench.center.raise_alert(replace(sensor_fault(), kind=kind))
    bench.run(MINUTE)
    mail = read(to_mime(write_letter(bench.sent[0], Letterhead(), START, lambda _: None)))
    assert mail.get_all("X-Creepwatch-Alert") == ["instrument_fault", "disk_low", "sensor_fault"]


HARMLESS = mail_about(FAILURE_SOON)


@given(st.lists(st.sampled_from(FRAGMENTS), min_size=1, max_size=6).map("".join))
@example('a, "b" <x@example.org>, ' + "c, " * 12 + "ü")
def test_hostile_names_stay_text(name):
    notice = replace(
        FAILURE_SOON,
        rig=name,
        headline=name,
        text=name,
        facts=((name, name),),
        link=f"http://example.org/{name}",
    )
    mail = mail_about(notice, station=name)
    assert mail.keys() == HARMLESS.keys()
    assert not any("\n" in value or "\r" in value for value in mail.values())
    assert [address.addr_spec for address in mail["From"].addresses] == ["creepwatch@localhost"]
    assert markup(mail) == markup(HARMLESS)


def test_an_odd_name_is_still_readable():
    name = 'Prüfstand "3", <links> & ../試験'
    assert (
        mail_about(replace(FAILURE_SOON, rig=name))["Subject"] == f"{name}: failure in about 3 h (2 to 5 h)"
    )


def test_only_a_web_address_becomes_a_link():
    mail = mail_about(replace(FAILURE_SOON, link="javascript:alert(1)"))
    assert "a" not in dict(markup(mail))


@pytest.mark.parametrize(
    "address", ["", "lab", "a@example.org\n", "a@example.org, b@example.org", "A <a@example.org>"]
)
def test_what_is_not_one_address_is_refused(address):
    with pytest.raises(AlertError, match="not a mail address"):
        Recipient(address)


def test_with_no_server_and_no_recipient_mail_is_a_file_and_a_line_in_the_log(tmp_path, caplog):
    bench = Bench()
    bench.center.policy = Policy()
    folder = tmp_path / "data/mail"
    courier = Courier(bench.center.outbox, {MAIL: FolderTransport(folder)}, Letterhead())
    bench.center.raise_alert(replace(FAILURE_SOON, rig="../../A1\n"))
    courier.deliver_due()
    [path] = tmp_path.rglob("*.*")
    assert path.parent == folder
    assert path.match("20270115T080000Z-failure_soon-A1-*.eml")
    assert read(path.read_bytes())["X-Creepwatch-Alert"] == "failure_soon"
    assert "A1: failure in about 3 h" in caplog.text


def test_a_folder_that_cannot_be_written_keeps_the_mail_and_logs_each_warning(tmp_path, caplog):
    bench = Bench()
    (tmp_path / "mail").touch()
    courier = Courier(bench.center.outbox, {MAIL: FolderTransport(tmp_path / "mail")}, Letterhead())
    for rig in ("A1", "A2"):
        bench.center.raise_alert(replace(FAILURE_SOON, rig=rig))
        courier.deliver_due()
        assert f"{rig}: failure in about 3 h" in caplog.text
    (tmp_path / "mail").unlink()
    bench.time += MINUTE
    courier.deliver_due()
    assert len(list(tmp_path.rglob("*.eml"))) == 2


def test_a_transport_that_crashes_loses_no_mail_and_quotes_nothing(tmp_path):
    class Faulty:
        def send(self, write):
            raise KeyError("a token")

    bench = Bench()
    courier = Courier(bench.center.outbox, {MAIL: Faulty()}, Letterhead())
    bench.center.raise_alert(FAILURE_SOON)
    courier.deliver_due()
    assert "KeyError" in bench.center.outbox.last_error
    assert "a token" not in bench.center.outbox.last_error
    courier.reconfigure({MAIL: FolderTransport(tmp_path)}, Letterhead())
    courier.deliver_due()
    assert len(list(tmp_path.glob("*.eml"))) == 1
