"""The examples in docs/instruments.md work."""

import re
import sys
import tomllib
from pathlib import Path

import pytest

from daq.emulators.serial.ascii import TextInstrument
from daq.emulators.signal import constant
from daq.readings import Quality
from daq.registry import driver_names, load_driver
from tests.daq.serial.cases import CASES
from tests.daq.serial.wiring import Transcript, make_driver

PAGE = (Path(__file__).parents[3] / "docs" / "instruments.md").read_text(encoding="utf-8")
*LABS, PACKAGING = map(tomllib.loads, re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL))
PLUG_IN, EMULATION = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


def describe(lab):
    """The driver's name, its inputs' keys and its settings' keys."""
    (settings,) = map(dict, lab["instruments"].values())
    inputs = [
        {key: value for key, value in channel.items() if key not in ("instrument", "role", "unit", "scale")}
        for channel in lab["channels"].values()
    ]
    return settings.pop("driver"), inputs, settings


def test_each_driver_has_a_valid_example():
    for name, inputs, settings in map(describe, LABS):
        driver = make_driver(name, inputs, **settings)
        assert load_driver(name).conflicts({name: (driver.settings, driver.inputs)}) == {}
    assert {describe(lab)[0] for lab in LABS} == {case.driver for case in CASES.values()}


def test_the_described_exchange_reads_its_instrument(serve, attach, clock):
    name, inputs, settings = describe(LABS[-1])
    del settings["port"]
    signals = [constant(21.4), constant(48)]
    sensor = TextInstrument(clock, signals, template="T={:.1f} RH={:.1f}\r\n", request=b"SEND\r")
    driver = attach(name, serve(sensor, Transcript({b"SNUM\r": b"K123\r\n"})), inputs, **settings)
    assert driver.open() == "K123"
    assert driver.read() == [21.4, 48]


@pytest.fixture
def installed_plug_in(tmp_path, monkeypatch):
    """The page's driver, laid out as pip would install it."""
    ((group, points),) = PACKAGING["project"]["entry-points"].items()
    (tmp_path / "acme_driver.py").write_text(PLUG_IN, encoding="utf-8")
    (info := tmp_path / "acme_driver-1.0.dist-info").mkdir()
    (info / "METADATA").write_text(
        "Metadata-Version: 2.1\nName: acme-driver\nVersion: 1.0\n", encoding="utf-8"
    )
    (info / "entry_points.txt").write_text(f"[{group}]\nacme = {points['acme']}\n", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("acme_driver", None)


@pytest.mark.usefixtures("installed_plug_in")
def test_the_plug_in_is_found_and_reads(serve, attach):
    assert "acme" in driver_names()
    line = serve(Transcript({b"ID?\r": b"ACME 000042\r", b"POS1?\r": b"-01.2345\r", b"POS2?\r": b"OVER\r"}))
    driver = attach("acme", line, [{"input": 1}, {"input": 2}])
    assert driver.open() == "ACME 000042"
    assert repr(driver.read()) == repr([-1.2345, Quality.OUT_OF_RANGE])


def test_the_emulator_example_runs_and_tidies_up():
    names = {}
    exec(EMULATION, names)
    assert not Path(names["line"].port).parent.exists()
