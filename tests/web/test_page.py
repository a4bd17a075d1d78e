"""The page in real Chromium, in front of an emulated rig whose time the tests move."""

import re
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from alerts.notice import Notice, Severity
from creepwatch.demo.bench import LeverBench
from creepwatch.demo.specimens import ANCHOR
from tests.web.served import RIG, ServedLab, model_with, open_browser, watch

MARKUP = '<script>alert(1)</script><img src=x onerror="alert(2)"><a href="/x">%{x}</a>'
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def browser():
    with open_browser() as browser:
        yield browser


@pytest.fixture
def lab(tmp_path):
    with ServedLab(tmp_path) as lab:
        yield lab


@pytest.fixture
def visit(browser, lab):
    """Opens a page in a new browser. It may ask only the station, and complain only of what is `expected`."""
    visits = []

    def open_page(address, expected=None, **device):
        page = browser.new_context(**device).new_page()
        complaints, page.requests = watch(page)
        visits.append((page, complaints, expected))
        page.goto(address)
        return page

    yield open_page
    for page, complaints, expected in visits:
        page.context.close()
        assert [each for each in complaints if not (expected and re.search(expected, each))] == []
        assert [url for url in page.requests if not url.startswith(lab.url) or lab.token in url] == []


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def act(page, opener, confirmer, **entries):
    button(page, opener).first.click()
    dialog = page.get_by_role("dialog")
    for name, text in entries.items():
        dialog.locator(f"[name={name}]").fill(text)
    button(dialog, confirmer).click()
    return dialog


def fits_its_width(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_an_operator_takes_a_test_from_arming_to_its_end(lab, visit):
    page = visit(lab.open().server.operator_link, expected="status of 4(22|00)")
    expect(button(page, "Operator")).to_be_visible()
    assert page.url == f"{lab.url}/"

    expect(act(page, "Zero", "Zero", who="technician")).to_be_hidden()
    dialog = act(page, "Arm a test", "Review", name="A-1", load_value="0")
    expect(dialog.get_by_role("alert")).to_contain_text("load")
    dialog.locator("[name=load_value]").fill("138.16")
    button(dialog, "Review").click()
    expect(dialog).to_contain_text("The load is 138.2 kN")
    assert lab.rig(RIG).test is None
    button(dialog, "Arm").click()
    card = page.get_by_role("article", name=RIG)
    expect(card).to_contain_text("Waiting for the load")

    lab.load_anchor(for_s=3)
    expect(card).to_contain_text(f"{lab.rig(RIG).displacement_mm:.3f} mm")
    expect(page.get_by_text("Everything is being recorded")).to_be_visible()
    expect(act(page, "Add a note", "Add the note", text="Hose tightened")).to_be_hidden()
    expect(page.locator("#log")).to_contain_text("Hose tightened · technician")

    # By keyboard. What cannot be undone opens on Cancel, and the focus comes back through the refreshes.
    button(page, "Unload").press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("This cannot be undone.")
    page.keyboard.press("Enter")
    lab.run_for(1)
    expect(card).to_contain_text(f"{lab.rig(RIG).displacement_mm:.3f} mm")
    expect(button(page, "Unload")).to_be_focused()
    assert lab.rig(RIG).test.state == "holding"

    expect(act(page, "Unload", "Mark as unloaded")).to_be_hidden()
    expect(card).to_contain_text("Recovery")
    act(page, "Stop", "Stop the test", residual="120.5")
    expect(card).to_contain_text("Free")
    test, _, events, _ = lab.stored("A-1")
    assert (test.state, test.specimen.load_N, test.residual_capacity_N) == ("stopped", 138_160, 120_500)
    assert {"armed", "note", "unloaded", "stopped"} <= {e.kind for e in events if e.who == "technician"}

    # The load is still on, and the refusal names the dialog's box in place of the command's flag.
    lab.run_for(1)
    dialog = act(page, "Zero", "Zero")
    expect(dialog.get_by_role("alert")).to_contain_text("“Zero even under load”")
    dialog.get_by_label("Zero even under load").check()
    button(dialog, "Zero").click()
    expect(dialog).to_be_hidden()
    assert not any("plotly" in url for url in page.requests)


def test_a_lever_frame_is_armed_with_its_own_fields(lab, visit):
    lab.add(LeverBench(lab.clock))
    page = visit(lab.open().server.operator_link)
    expect(button(page, "Operator")).to_be_visible()
    card, entries = page.get_by_role("article", name="lever-1"), {"area": "40", "cast_at": "2026-07-01T12:00"}
    button(card, "Arm a test").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Load given as").select_option("weight")
    for name, text in (entries | {"name": "E-1", "load_value": "10", "who": "technician"}).items():
        dialog.locator(f"[name={name}]").fill(text)
    button(dialog, "Review").click()
    button(dialog, "Arm").click()
    button(card, "Mark as loaded").click()
    button(dialog, "Set time zero").click()
    expect(button(card, "Unload")).to_be_visible()
    first_zero = lab.rig("lever-1").test.time_zero
    lab.run_for(2)
    expect(act(page, "Move time zero", "Move time zero")).to_be_hidden()
    assert lab.rig("lever-1").test.time_zero == pytest.approx(first_zero + 2, abs=0.5)
    specimen = lab.stored("E-1")[0].specimen
    assert specimen.stress_MPa == pytest.approx(3 * 10 * 9.81 / 40, rel=1e-3)
    assert specimen.cast_at == datetime(2026, 7, 1, 10, tzinfo=UTC).timestamp()  # the station is in Vienna


def test_a_test_is_followed_to_its_failure_and_markup_stays_text(lab, visit):
    lab.open().arm(RIG, MARKUP, model_with(MARKUP), load=f"{ANCHOR.load_N} N", material=MARKUP)
    lab.operations.note(RIG, MARKUP, MARKUP)
    lab.run_for(1)
    page = visit(f"{lab.url}/tests/1")
    expect(page.locator("#curve")).to_contain_text("Time since arming")
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.locator("#log")).to_contain_text(f"{MARKUP} · {MARKUP}")

    lab.load_anchor(for_s=39)
    expect(page.locator("#summary")).to_contain_text(re.compile(r"Failure in about .* \(between .*Based on"))
    for panel, words in {
        "curve": "Tertiary",
        "rate": "Lowest so far",
        "forecast": "90 % interval",
        "monkman-grant": "This specimen",
        "material": "Findley power law",
    }.items():
        expect(page.locator(f"#{panel} .plot")).to_contain_text(words)
    first_failure = "(plot) => Plotly.Fx.hover(plot, [{ curveNumber: 2, pointNumber: 0 }])"
    page.locator("#monkman-grant .plot").evaluate(first_failure)
    expect(page.locator("#monkman-grant .hovertext")).to_contain_text(MARKUP)
    assert page.locator("main img, main script, main svg a").count() == 0

    lab.run_for(8)
    # Its life is 43 s, and it is read twice a second.
    expect(page.locator("#summary")).to_contain_text(re.compile("Failed after 4[23] s under load"))
    expect(page.locator("#curve .plot")).to_contain_text("Failure")
    drawn = "document.querySelector('#curve .plot').data.at(-1)"
    assert page.evaluate(f"{drawn}.y.at(-1)") == pytest.approx(lab.rig(RIG).displacement_mm, abs=0.02)

    page.locator("#curve .plot").scroll_into_view_if_needed()
    box = page.locator("#curve .nsewdrag").bounding_box()
    with page.expect_request(re.compile("series.from_s=.*to_s=")):
        page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 100, steps=2)
        page.mouse.up()
    button(page, "All").click()
    button(page, "Log").click()
    expect(page.locator("#curve .xtick").first).to_contain_text(re.compile(r"\d m?s"))
    page.set_viewport_size(PHONE["viewport"])
    expect(page.locator("#curve .main-svg").first).to_have_attribute("width", re.compile(r"^[23]\d\d$"))
    assert fits_its_width(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    assert download.value.path().read_bytes() == lab.http.get("/api/tests/1/records.csv").content

    # The curve shows before Plotly has come, and where Plotly then draws it.
    held = []
    page.set_viewport_size({"width": 1200, "height": 900})
    page.route("**/plotly-*", lambda route: held.append(route))
    with page.expect_request("**/plotly-*"):
        page.reload(wait_until="commit")
    expect(page.locator("#curve .preview")).to_contain_text("Time under load [s]Displacement [mm]")
    place = "(path) => { const { x, y } = path.getPointAtLength(600); return [x, y]; }"
    preview = page.locator("#curve .preview path").last.evaluate(place)
    held.pop().continue_()
    mean = page.locator("#curve .scatterlayer .js-line").last
    assert mean.evaluate(place) == pytest.approx(preview, abs=8)
    assert page.locator("#curve .preview").count() == 0


def test_a_reader_on_a_phone_sees_the_warning_and_needs_the_token_to_acknowledge(lab, visit):
    lab.open().arm(RIG, MARKUP, load=f"{ANCHOR.load_N} N")
    lab.load_anchor(for_s=46)
    page = visit(lab.url, **PHONE)
    expect(page.locator("#verdicts")).to_contain_text(f"{RIG} has failed{MARKUP}")
    expect(page.locator("#tests")).to_contain_text(MARKUP)
    assert fits_its_width(page)

    dialog = act(page, "Acknowledge", "Acknowledge", who="on call", token="wrong")
    expect(dialog).to_contain_text("That is not this station's token.")
    dialog.locator("[name=token]").fill(lab.server.operator_link)
    button(dialog, "Acknowledge").click()
    expect(dialog).to_be_hidden()
    assert [event.who for event in lab.stored(MARKUP)[2] if event.kind == "acknowledged"] == ["on call"]


def test_stale_readings_and_a_lost_connection_look_stale(lab, visit):
    lab.open().arm(RIG, load=f"{ANCHOR.load_N} N")
    lab.load_anchor(for_s=2)
    page = visit(lab.url, expected="ERR_CONNECTION|ERR_EMPTY_RESPONSE|Failed to fetch")
    verdicts, card = page.locator("#verdicts"), page.get_by_role("article", name=RIG)
    expect(verdicts).to_contain_text("No failure warning")

    lab.bench.lvdt_line.unplug()
    lab.run_for(15)
    expect(verdicts).to_contain_text(f"{RIG} is not being recorded")
    expect(verdicts).to_contain_text(f"Cannot tell for {RIG}")
    expect(card).to_contain_text(re.compile(r"No reading for 1\d s.*Displacement–"))

    port = int(lab.url.rpartition(":")[2])
    lab.stop_serving()
    expect(page.get_by_role("alert")).to_contain_text("No connection to the station")
    expect(verdicts).to_contain_text("Not known whether anything is failing")
    expect(page).to_have_title(re.compile("Offline"))

    lab.bench.lvdt_line.plug()
    lab.restart({"web": {"port": port}})
    lab.serve()
    expect(page.get_by_role("banner")).to_contain_text("Live")
    expect(verdicts).not_to_contain_text("Not known")


def test_an_operator_sets_and_ends_silences(lab, visit):
    def silences():
        status = lab.runtime.status()
        return [(each.kinds, each.rig, each.until - status.time, each.reason) for each in status.silences]

    lab.open()
    with lab.runtime.station.held():
        lab.runtime.station.logbook.alerts.raise_alert(Notice("sensor_fault", Severity.WARNING, "stuck", RIG))
    page = visit(lab.server.operator_link)
    expect(button(page, "Operator")).to_be_visible()
    expect(act(page, "Silence", "Silence", who="technician", length="3", reason="New cable")).to_be_hidden()
    assert silences() == [(["sensor_fault"], RIG, pytest.approx(3 * 3600), "New cable")]
    expect(page.locator("#alerts")).to_contain_text("silenced")
    expect(act(page, "End the silence", "End the silence")).to_be_hidden()
    expect(act(page, "Silence mail", "Silence")).to_be_hidden()
    assert silences() == [([], None, pytest.approx(2 * 3600), "")]


def test_a_dialog_left_open_does_not_act_on_the_next_test(lab, visit):
    lab.open().arm(RIG, "first")
    page = visit(lab.server.operator_link)
    expect(button(page, "Operator")).to_be_visible()
    button(page, "Stop").click()
    lab.operations.stop(RIG, "colleague")
    lab.arm(RIG, "second")
    expect(page.locator("#rigs")).to_contain_text("second")
    page.locator("[name=who]").fill("technician")
    button(page, "Stop the test").click()
    expect(page.get_by_role("dialog")).to_contain_text("has another test now")
    assert lab.rig(RIG).running


def test_with_a_password_a_link_leads_through_the_login(lab, visit, monkeypatch):
    monkeypatch.setenv("PAGE_PASSWORD", "grüne Wiese")
    lab.open({"web": {"password": {"env": "PAGE_PASSWORD"}}})
    page = visit(lab.url, expected="status of 401")
    for password, words in (("wrong", "That is not the password."), ("grüne Wiese", "No test is running")):
        page.get_by_label("password").fill(password)
        page.keyboard.press("Enter")
        expect(page.get_by_text(words)).to_be_visible()
    operator = visit(lab.server.operator_link, expected="status of 401")
    expect(button(operator, "Operator")).to_be_visible()
