"""`creepwatch emulate` and `reload`, on a lab file and a manual clock."""

import re
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from creepwatch.cli import emulate
from creepwatch.daemon.simulation import Simulation
from creepwatch.emulation.lab import Emulation
from creepwatch.errors import CreepwatchError
from creepwatch.store.reader import StoreReader
from creepwatch.store.store import Store
from creepwatch.web.server import WebServer
from daq.clock import ManualClock
from daq.emulators.specimens import Anchor

DOCS = Path(__file__).parents[2] / "docs"
LAB = Path("lab.toml")
SECOND_RIG = """
[instruments.indicator]
driver = "sylvac"
port = "/dev/ttyUSB7"
[channels.dial]
instrument = "indicator"
role = "displacement"
[rigs.anchor-2]
kind = "hydraulic"
channels = ["dial"]
[[alerts.recipients]]
address = "new@example.org"
"""


def append(text):
    with LAB.open("a", encoding="utf-8") as file:
        file.write(text)


@pytest.fixture
def start(cli, tmp_path, monkeypatch):
    """Starts the emulation of lab.toml, and gives the function that lets its time pass."""
    monkeypatch.chdir(tmp_path)
    cli("init")
    text = LAB.read_text("utf-8").replace('"100 ms"', '"250 ms"')
    LAB.write_text(
        text.replace("[station]", '[station]\nreserve_disk = "1 MB"\nwarn_disk_below = "1 MB"'), "utf-8"
    )
    append("digest = false\n[web]\nport = 0\n[backup]\nkeep = 0\n")
    with ExitStack() as running:

        def start():
            clock = ManualClock()
            emulation = running.enter_context(Emulation(clock))
            simulation = running.enter_context(Simulation(emulation.read_lab(LAB), clock))
            simulation.runtime.read_lab = emulation.read_lab
            running.enter_context(WebServer(simulation.runtime))

            def wait(seconds):
                emulation.follow_scene()
                simulation.run_for(seconds)

            monkeypatch.setattr(emulate, "time", SimpleNamespace(time=clock.wall, sleep=wait))
            wait(2)
            return wait

        yield start


def stored():
    with StoreReader("data") as reader:
        test = reader.tests()[0]
        return test, reader.records(test)


def test_a_recorded_curve_is_played_through_the_lvdts_to_its_failure(start, cli):
    anchor = Anchor(life_s=90 * 3600, load_N=1e5, initial_mm=0.3, creep_mm=1.5)
    hours = np.linspace(0, 90, 400)
    strain = anchor.displacement_mm(hours * 3600) / 75
    np.savetxt(
        "curve.csv",
        np.column_stack([hours, strain]),
        delimiter=",",
        header="time (h),strain (mm/mm)",
        comments="",
    )
    wait = start()
    cli("arm", "anchor-1", "--name", "played", "--load", "80 kN")
    wait(1)
    assert (
        "fail after 40 s" in cli("emulate", "load", "anchor-1", "--play", "curve.csv", "--life", "40 s").out
    )
    wait(50)
    test, records = stored()
    assert test.held_load_N == pytest.approx(80_000, rel=0.01)
    assert test.failed_at - test.time_zero == pytest.approx(40, abs=1)
    t_s = records.time - test.time_zero
    middle = (t_s > 5) & (t_s < 30)
    assert records.strain[middle] == pytest.approx(np.interp(t_s[middle], hours * 40 / 90, strain), rel=0.02)


def test_a_reload_adds_a_rig_and_a_recipient_and_a_bad_file_changes_nothing(start, cli):
    wait = start()
    cli("arm", "anchor-1", "--name", "first", "--load", "80 kN")
    wait(1)
    cli("emulate", "load", "anchor-1")
    wait(6)
    good = LAB.read_text("utf-8")
    for bad, words in [
        (good.replace("piston_area", "piston_aera"), 'Did you mean "piston_area"'),
        (good + "[rigs", "line"),
        (good.replace("anchor-1", "anchor-9"), 'the test "first" runs on it'),
        (good.replace("port = 0", "port = 8751"), "needs a restart"),
    ]:
        LAB.write_text(bad, "utf-8")
        outcome = cli("reload")
        assert (outcome.code, words in outcome.err, "stays in force" in outcome.err) == (2, True, True)
        wait(1)
    LAB.write_text(good + SECOND_RIG, "utf-8")
    assert "only after `creepwatch reload`" in cli("check").out
    assert "anchor-1, anchor-2" in cli("reload").out
    wait(2)
    assert cli("emulate", "move", "dial", "-4 mm").code == 0
    assert cli("status", "anchor-2", "--json").json()["displacement_mm"] == pytest.approx(-4, abs=0.01)

    test, records = stored()
    assert not records.quality.any()
    assert np.diff(records.time[records.time > test.time_zero]).max() <= 1.25
    cli("emulate", "break", "anchor-1")
    wait(5)
    [mail] = Path("data/mail").glob("*failed*.eml")
    assert "new@example.org" in mail.read_text()


@pytest.mark.parametrize("page", ["instruments.md", "ni.md"])
def test_every_instrument_of_the_docs_can_be_emulated(start, cli, page):
    blocks = re.findall(r"```toml\n(\[instruments.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    text = re.sub(r"(channels|instruments)\.|(?<=instrument = )\"", r"\g<0>doc_", "".join(blocks))
    append(text.replace("rs485-server.example.org", "127.0.0.1").replace("daq-pc.example.org", "127.0.0.1"))
    start()(2)
    channels = cli("check", "--json").json()["channels"]
    assert len(channels) == 4 + text.count("[channels.") > 6
    assert all(channel["value"] is not None for channel in channels)


def test_an_emulation_stays_out_of_a_real_store_and_off_the_network(start):
    append('[mail]\nhost = "127.0.0.1"\nsender = "a@example.org"\n[influxdb]\nurl = "http://127.0.0.1:1"\n')
    append('[[alerts.recipients]]\naddress = "b@example.org"\n')
    append('[[alerts.recipients]]\napprise_url = { env = "CHAT" }\n')
    with Store(Path("data")):
        pass
    with Emulation(ManualClock()) as emulation, pytest.raises(CreepwatchError, match="holds a real store"):
        emulation.read_lab(LAB)
    with Emulation(ManualClock(), Path("rehearsal")) as emulation:
        lab = emulation.read_lab(LAB)
    assert (lab.mail, lab.influxdb, lab.secrets, lab.station.data) == (None, None, [], Path("rehearsal"))
