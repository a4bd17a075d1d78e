"""format-1.db.gz is a store of simulated anchors as the first release wrote it. It is never made anew."""

import gzip
from pathlib import Path

import pytest

from creepwatch.demo.bench import AnchorBench
from daq.emulators.specimens import Anchor
from tests.lab import polling

RUNNING, LOADED_AT, STOPPED_AT = Anchor(life_s=1e6, load_N=90_000), 1_800_086_471.0, 1_800_086_695.0


def test_a_format_1_store_opens_whole_and_its_running_test_resumes(lab, cli):
    lab.data.mkdir()
    (lab.data / "creepwatch.db").write_bytes(
        gzip.decompress(Path(__file__).with_name("format-1.db.gz").read_bytes())
    )
    assert cli("verify", "--data", lab.data, "--json").json()["records"] == 53 + 229
    failed, records, events, updates = lab.stored("failed anchor")
    assert (failed.state, failed.failed_at - failed.time_zero) == ("failed", 40)
    assert records.strain.sum() == pytest.approx(1.8044866666666672)
    assert {"armed", "holding", "failed"} <= {event.kind for event in events}
    assert updates[-1]["stage"] == "failed"

    bench = lab.add(AnchorBench(lab.clock, RUNNING.displacement_mm, RUNNING.force_N))
    lab.clock.advance(STOPPED_AT + 60 - lab.clock.wall())
    bench.loading.full_at = lab.clock.monotonic() - (lab.clock.wall() - LOADED_AT)
    lab.start(polling("1 s"))
    lab.run_for(10)
    rig = lab.rig("anchor-1")
    assert (rig.test.name, rig.test.time_zero) == ("running anchor", LOADED_AT)
    assert rig.displacement_mm == pytest.approx(RUNNING.displacement_mm(rig.test.under_load_s), abs=0.005)
    assert rig.test.forecast["t_s"] > STOPPED_AT - LOADED_AT
    assert rig.test.forecast["mg_failure_s"] is not None
    assert rig.channels[0].calibrated_at is not None
    assert [silence.kinds for silence in lab.runtime.status().silences] == [["sensor_fault"]]
    assert "Chamber door opened" in [event.text for event in lab.stored("running anchor")[2]]
