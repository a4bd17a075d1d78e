"""Passwords, tokens and certificates."""

import ssl

import pytest
import trustme

from tests.mirror.proxy import Proxy
from tests.mirror.stocking import START
from tests.servers import InfluxDB


def test_a_login_is_read_anew_after_it_was_refused(bench, test, tmp_path, caplog):
    secret = tmp_path / "password"
    with InfluxDB(tmp_path / "influx", login=("writer", "pässword 1")) as influx:
        mirror = bench.mirror(influx, username="writer", password={"file": secret})
        bench.drain(mirror)
        assert "cannot be read" in mirror.error
        secret.write_text("stale-secret\n", encoding="utf-8")
        bench.drain(mirror, after_s=30)
        assert "401" in mirror.error
        assert "username and password" in mirror.error
        assert "stale-secret" not in mirror.error + caplog.text
        secret.write_text("pässword 1\n", encoding="utf-8")
        bench.drain(mirror, after_s=30)
        assert bench.differences(influx) == []


def test_a_user_who_is_no_administrator_can_do_all_but_create_the_database(
    bench, test, tmp_path, monkeypatch
):
    monkeypatch.setenv("PASSWORD", "secret")
    with InfluxDB(tmp_path / "influx", login=("admin", "other")) as influx:
        influx.query("CREATE USER creepwatch WITH PASSWORD 'secret'")
        mirror = bench.mirror(influx, username="creepwatch", password={"env": "PASSWORD"})
        bench.drain(mirror)
        assert "404: database not found" in mirror.error
        influx.query(f"CREATE DATABASE {bench.database}")
        influx.query(f"GRANT ALL ON {bench.database} TO creepwatch")
        bench.drain(mirror, after_s=30)
        bench.correct_clock(mirror, test, START + 50, 3600)
        bench.drain(mirror)
        assert bench.differences(influx) == []


def test_a_token_tries_the_second_api_first_and_is_never_quoted(bench, proxy, test, monkeypatch, caplog):
    monkeypatch.setenv("TOKEN", "two\nlines")
    mirror = bench.mirror(proxy, token={"env": "TOKEN"}, org="lab")
    bench.drain(mirror)
    assert "line break" in mirror.error
    assert "two" not in mirror.error + caplog.text

    monkeypatch.setenv("TOKEN", "t0ken")
    bench.drain(mirror, after_s=1)
    paths = [request.path.partition("?")[0] for request in proxy.requests]
    assert (paths[:2], paths.count("/api/v2/write")) == (["/api/v2/write", "/write"], 1)
    assert f"org=lab&bucket={bench.database}" in proxy.requests[0].path
    assert {request.headers["Authorization"] for request in proxy.requests} == {"Token t0ken"}
    assert bench.differences() == []


@pytest.mark.parametrize("api", ["v1", "v2"])
def test_certificates_are_verified(bench, victoria, test, tmp_path, api):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with Proxy(victoria, tls) as proxy:
        bench.drain(mirror := bench.mirror(proxy, api=api))
        assert "certificate verify failed" in mirror.error
        bench.drain(mirror := bench.mirror(proxy, api=api, ca_file=tmp_path / "lost.pem"))
        assert "lost.pem, does not exist" in mirror.error
        bench.drain(bench.mirror(proxy, api=api, ca_file=tmp_path / "ca.pem"))
    assert bench.differences(victoria) == []
