import json
import logging
import os
import socket
import stat

import pytest
from starlette.exceptions import HTTPException
from starlette.requests import Request

from creepwatch.errors import CreepwatchError
from creepwatch.web import access
from creepwatch.web.settings import WebSettings
from tests.web.served import RIG, ServedLab

PASSWORD = "grüne Wiese: 7"
WITH_PASSWORD = {"web": {"password": {"env": "PAGE_PASSWORD"}}}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with ServedLab(tmp_path_factory.mktemp("open")) as lab:
        yield lab.open({"web": {"public_url": "https://creep.example.org"}})


@pytest.fixture
def closed(tmp_path, monkeypatch):
    monkeypatch.setenv("PAGE_PASSWORD", PASSWORD)
    with ServedLab(tmp_path) as lab:
        yield lab.open(WITH_PASSWORD)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def routes(lab, reading):
    described = lab.http.get("/api/openapi.json", headers=bearer(lab.token)).json()["paths"]
    found = [(method, path) for path, methods in described.items() for method in methods]
    return [(method, path.replace("{rig}", RIG)) for method, path in found if (method == "get") == reading]


def test_every_route_that_changes_something_needs_the_token(lab):
    changing = routes(lab, reading=False)
    assert len(changing) >= 12
    for method, path in changing:
        for headers in ({}, bearer(""), bearer(lab.token[:-1]), {"Authorization": f"Basic {lab.token}"}):
            headers = {name: value.strip() for name, value in headers.items()}
            answer = lab.http.request(method, f"{path}?token={lab.token}", headers=headers, json={"who": "x"})
            assert answer.status_code == 401, path
    assert [event["kind"] for event in lab.get("/api/events")] == ["started"]
    assert lab.http.post(f"/api/rigs/{RIG}/plan", headers=bearer(lab.token), json={"who": "x"}).is_success


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1234"}, 200),
        ({"Host": "[::1]:8750"}, 200),
        ({"Host": "creep.example.org", "Origin": "https://creep.example.org"}, 200),
        ({"Origin": "https://creep.example.org"}, 200),
        ({"Host": "other.example.org"}, 400),
        ({"Host": "localhost.example.org"}, 400),
        ({"Host": "192.0.2.1"}, 400),
        ({"Host": "[broken"}, 400),
        ({"Origin": "https://other.example.org"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_host_and_origin_are_checked_even_with_the_token(lab, headers, status):
    assert lab.http.get("/api/status", headers=headers).status_code == status
    answer = lab.http.post(f"/api/rigs/{RIG}/plan", headers=headers | bearer(lab.token), json={"who": "x"})
    assert answer.status_code == status


def test_beyond_loopback_the_computer_is_known_by_its_name_and_addresses(monkeypatch):
    monkeypatch.setenv("PAGE_PASSWORD", PASSWORD)
    with pytest.raises(ValueError, match="needs a login"):
        WebSettings(host="0.0.0.0")
    rules = access.Access(WebSettings(host="0.0.0.0", **WITH_PASSWORD["web"]), "token", 8750)

    def ask(host):
        rules.check_host_and_origin(Request({"type": "http", "headers": [(b"host", host.encode())]}))

    ask("192.0.2.1:8750")
    ask(f"{socket.gethostname()}:8750")
    with pytest.raises(HTTPException, match="public_url"):
        ask("other.example.org")


@pytest.mark.parametrize("path", ["/", "/api/status", "/static/js/api.js", "/tests/99", "/nothing"])
def test_every_answer_has_the_strict_policy_and_no_token(lab, path):
    answer = lab.http.get(path)
    policy = answer.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert lab.token not in answer.text + str(answer.headers)
    head = lab.http.head(path)
    assert (head.status_code, head.content) == (answer.status_code, b"")


def test_a_password_closes_all_reading_and_never_lets_anyone_act(closed, caplog):
    caplog.set_level(logging.DEBUG, "creepwatch")
    for path in [path for _, path in routes(closed, reading=True)] + ["/", "/tests/1", "/api/openapi.json"]:
        assert closed.http.get(path).status_code == 401, path
    assert closed.http.get("/static/%2e%2e/access.py").status_code == 404
    assert closed.http.get("/metrics", auth=("anyone", PASSWORD)).is_success
    assert closed.http.get("/api/status", headers=bearer(closed.token)).is_success
    assert closed.http.get("/api/status", headers=bearer("wrong")).status_code == 401

    login = closed.http.get("/api/access", auth=("", PASSWORD))
    assert login.json() == {"may_act": False}
    assert "HttpOnly" in login.headers["Set-Cookie"]
    assert closed.http.get("/api/status").is_success
    assert closed.http.post("/api/reload", auth=("", PASSWORD), json={"who": "x"}).status_code == 401
    assert not any(secret in caplog.text + login.headers["Set-Cookie"] for secret in (PASSWORD, closed.token))


def test_a_login_outlasts_a_restart_but_not_its_term_or_a_new_password(closed, monkeypatch):
    def is_let_in(cookie):
        name = f"creepwatch-{closed.url.rpartition(':')[2]}"
        return closed.http.get("/api/status", headers={"Cookie": f"{name}={cookie}"}).is_success

    def log_in():
        (cookie,) = closed.http.get("/api/access", auth=("", PASSWORD)).cookies.values()
        return cookie

    cookie = log_in()
    closed.stop_serving()
    closed.serve()
    assert is_let_in(cookie)
    assert not is_let_in(f"9{cookie}")
    monkeypatch.setattr(access, "LOGIN_LASTS_S", 0.5)
    assert not is_let_in(access.Access(closed.runtime.lab.web, closed.token, 0).new_login())
    monkeypatch.setenv("PAGE_PASSWORD", "another")
    closed.stop_serving()
    closed.serve()
    assert not is_let_in(cookie)


def test_after_ten_wrong_passwords_only_the_token_gets_in(closed):
    statuses = [closed.http.get("/healthz", auth=("", "wrong")).status_code for _ in range(11)]
    assert statuses == [401] * 10 + [429]
    assert closed.http.get("/healthz", auth=("", PASSWORD)).status_code == 429
    assert closed.http.get("/healthz", headers=bearer(closed.token)).is_success


def test_the_contact_file_is_private_and_lasts_as_long_as_the_server(closed):
    contact, kept, token = closed.data / "daemon.json", closed.data / "operator.token", closed.token
    assert json.loads(contact.read_text()) == {"url": closed.url, "token": token, "page_url": closed.url}
    assert closed.server.operator_link == f"{closed.url}/#token={token}"
    if os.name == "posix":
        assert {stat.S_IMODE(path.stat().st_mode) for path in (contact, kept)} == {0o600}
    closed.stop_serving()
    assert not contact.exists()
    closed.serve()
    assert closed.token == token
    closed.stop_serving()
    kept.write_text("")
    closed.serve()
    assert closed.token not in ("", token)


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, ServedLab(tmp_path) as lab:
        port = taken.getsockname()[1]
        with pytest.raises(CreepwatchError, match=f"port {port}: .* Choose another port"):
            lab.open({"web": {"port": port}})
