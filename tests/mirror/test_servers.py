"""What happens to the tests on a machine that has no servers, and cannot fetch them."""

import pytest

from tests import servers


@pytest.fixture(autouse=True)
def _bare_machine(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(servers, "FOLDER", tmp_path / ".servers")


@pytest.mark.parametrize(("ci", "outcome"), [("", pytest.skip.Exception), ("true", pytest.fail.Exception)])
def test_a_missing_server_skips_but_fails_in_ci(monkeypatch, tmp_path, ci, outcome):
    monkeypatch.setenv("CI", ci)
    for start in (lambda: servers.InfluxDB(tmp_path), servers.chromium):
        with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="not installed") as raised:
            start()
        assert raised.type is outcome


def test_a_fetch_that_fails_says_why(capsys):
    servers.main()
    complaints = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Cannot fetch")]
    assert len(complaints) == 3
