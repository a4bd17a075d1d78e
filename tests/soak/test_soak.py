"""The short form of `make soak`. Its limits of real time are wide, since a test machine may be busy."""

import sys

import pytest

from tests.soak.kills import run_kills
from tests.soak.surroundings import Size
from tests.soak.year import run_year

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc, and sends SIGKILL")

SMALL = Size(serial=1, ni=1, reply_timeout="1 s")


def test_a_month_with_each_fault_once_breaks_no_promise(tmp_path):
    findings = run_year(tmp_path, seed=1, days=30, size=SMALL)
    assert findings.broken == {}
    assert findings.figures["failures"] >= 3


def test_kills_lose_only_their_last_moments(tmp_path):
    findings = run_kills(tmp_path, seed=1, kills=2, size=SMALL, lives_s=(1000, 2000), tail_s=3)
    assert findings.broken == {}
    assert "missing before a kill, s" in findings.figures
    assert findings.figures["specimens"] == 4
