"""`creepwatch mirror refill` and `creepwatch mirror rejected`."""

import json
from functools import partial
from pathlib import Path

import pytest

from creepwatch.errors import CreepwatchError
from creepwatch.mirror.refill import refill
from creepwatch.mirror.settings import InfluxSettings
from creepwatch.store.entities import Event, State
from tests.mirror.proxy import Reply
from tests.mirror.stocking import START, STATION, add_test, records, update

EXAMPLE = Path(__file__).parents[2] / "config/lever-frame.toml"
BAD_LINE = b" 1700000042000000043"


@pytest.fixture(autouse=True)
def _stocked(store):
    for name, state in (("A1", State.FAILED), ("A2", State.HOLDING)):
        test = add_test(store, name, state=state)
        store.add_records(test, records(range(50 if name == "A1" else 10)))
        store.add_forecast(test, update(9))
    store.add(Event(START, "started", "Started"))
    store.commit()


@pytest.fixture
def lab_file(bench, proxy, tmp_path):
    example = EXAMPLE.read_text(encoding="utf-8")
    path = tmp_path / "lab.toml"
    path.write_text(
        f'[station]\nname = "{STATION}"\ndata = "store"\n'
        + example[example.index("[instruments") :]
        + f'\n[influxdb]\nurl = "{proxy.url}"\ndatabase = "{bench.database}"\n',
        encoding="utf-8",
    )
    return path


def test_one_command_refills_a_wiped_database(bench, cli, lab_file):
    bench.drain(bench.mirror())
    bench.query(f"DROP DATABASE {bench.database}")
    outcome = cli("mirror", "refill", lab_file)
    assert (outcome.code, outcome.out.startswith("Sent 63 points")) == (0, True)
    assert bench.differences() == []


def test_a_refused_line_is_listed_and_sent_again(bench, proxy, cli, lab_file):
    assert cli("mirror", "rejected", lab_file).out == "No line has been set aside.\n"
    proxy.fault = lambda request: Reply(422, '{"message": "bad type"}') if BAD_LINE in request.body else None
    bench.drain(bench.mirror(proxy))
    listed = cli("mirror", "rejected", lab_file).out
    assert listed.startswith(
        "2023-11-14 22:13:20 UTC  bad type\n  reading,rig=anchor-1,station=lab-1,test=A1 "
    )

    refused = cli("mirror", "refill", lab_file, "--json")
    assert (refused.code, json.loads(refused.out)) == (1, {"points": 63, "rejected": 1})
    assert "bad type" in refused.err
    assert [line["reason"] for line in cli("mirror", "rejected", lab_file, "--json").json()] == ["bad type"]

    proxy.fault = None
    assert cli("mirror", "refill", lab_file, "--json").json() == {"points": 63, "rejected": 0}
    assert bench.differences() == []
    assert len(cli("mirror", "rejected", lab_file, "--clear", "--json").json()) == 1
    assert cli("mirror", "rejected", lab_file, "--json").json() == []


def test_the_store_may_lie_elsewhere_than_the_lab_file_says(bench, cli, lab_file, tmp_path):
    for command in ("refill", "rejected"):
        outcome = cli("mirror", command, lab_file, "--data", tmp_path / "elsewhere")
        assert (outcome.code, "elsewhere" in outcome.err) == (2, True)


def test_a_refill_that_cannot_start_says_why(proxy, cli, lab_file):
    proxy.fault = Reply(401, '{"error": "authorization failed"}')
    outcome = cli("mirror", "refill", lab_file)
    assert (outcome.code, "401: authorization failed. Check the token" in outcome.err) == (2, True)

    lab_file.write_text(lab_file.read_text("utf-8").rpartition("[influxdb]")[0], encoding="utf-8")
    outcome = cli("mirror", "refill", lab_file)
    assert (outcome.code, "no [influxdb] table" in outcome.err) == (2, True)


def test_a_refill_sits_out_a_short_outage_but_not_a_long_one(bench, proxy):
    def sleep(seconds, outage_s):
        waits.append(seconds)
        if sum(waits) >= outage_s:
            proxy.fault = None

    def run(outage_s):
        settings = InfluxSettings(url=proxy.url, database=bench.database)
        with bench.store.reader() as reader:
            for progress in refill(settings, reader, STATION, partial(sleep, outage_s=outage_s)):
                if progress.done == 1:
                    proxy.fault = Reply(503)

    waits = []
    run(outage_s=5)
    assert (waits, bench.differences()) == ([1, 2, 4], [])
    with pytest.raises(CreepwatchError, match="503"):
        run(outage_s=3600)
