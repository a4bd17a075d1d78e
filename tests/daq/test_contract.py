"""What the daemon relies on, for every driver that comes with creepwatch, each against its emulator."""

import math
from contextlib import ExitStack, closing

import numpy as np
import pytest

from daq.clock import ManualClock
from daq.driver import PolledDriver
from daq.emulators.ni.server import FakeDaqServer
from daq.emulators.serial.line import SerialLine
from daq.emulators.signal import constant
from daq.errors import InstrumentError
from daq.readings import Quality
from daq.registry import driver_names, load_driver
from daq.units import UnitError, conversion
from tests.daq.serial.cases import CASES
from tests.daq.serial.wiring import HASTY, PATIENT, eventually, make_driver

# A channel's table in the lab file holds these beside the driver's keys.
CHANNEL_KEYS = {"instrument", "role", "unit", "scale", "valid", "stuck_after", "calibration_due"}


class Rig(ExitStack):
    """A driver's emulated device, whose inputs read `values`."""

    def __init__(self, driver_name, inputs, values):
        super().__init__()
        self.clock = ManualClock()
        self.driver_name, self.inputs, self.values = driver_name, inputs, values
        self.signals = [lambda t, i=i: constant(self.values[i])(t) for i in range(len(inputs))]

    def driver(self, inputs=None, *, impatient=False):
        settings = self.settings(impatient)
        driver = make_driver(self.driver_name, inputs or self.inputs, self.clock, **settings)
        return self.enter_context(closing(driver))

    def read(self, driver):
        """The newest row, in the form that a polled driver gives."""
        self.clock.advance(0.2)
        if isinstance(driver, PolledDriver):
            return list(driver.read())
        block = driver.read_block()
        assert np.all(np.diff(block.t) > 0)
        return [Quality(q) or float(raw) for raw, q in zip(block.raw[-1], block.quality[-1], strict=True)]


class SerialRig(Rig):
    def __init__(self, case):
        super().__init__(case.driver, case.inputs, [2.0, 5.0][: len(case.inputs)])
        self._case = case
        self._line = self.enter_context(SerialLine([case.device(self.clock, self.signals, 0)]))
        self.unplug, self.plug = self._line.unplug, self._line.plug

    def settings(self, impatient):
        return self._case.settings | {"port": self._line.port, "timeout": HASTY if impatient else PATIENT}

    def swap_device(self):
        self._line.devices = [self._case.device(self.clock, self.signals, 1)]


class NiRig(Rig):
    def __init__(self):
        terminals = ["Mod1/ai0", "Mod1/ai1"]
        inputs = [{"input": name, "measure": "strain", "gauge_factor": 2.0} for name in terminals]
        super().__init__("ni", inputs, [0.002, 0.005])
        self._modules = {"Mod1": "NI 9235"}
        signals = dict(zip(terminals, self.signals, strict=True))
        self._server = self.enter_context(FakeDaqServer(self.clock, self._modules, signals))

    def settings(self, impatient):
        return {"grpc": self._server.address, "modules": self._modules}

    def unplug(self):
        self._server.remove_device("Mod1")

    def plug(self):
        self._server.restore_device("Mod1")

    def swap_device(self):
        self._server.restore_device("Mod1", serial=1)


@pytest.fixture(params=[*CASES, "ni"])
def rig(request):
    with NiRig() if request.param == "ni" else SerialRig(CASES[request.param]) as rig:
        yield rig


def test_every_driver_is_under_contract():
    built_in = {name for name in driver_names() if load_driver(name).__module__.startswith("daq.")}
    assert {case.driver for case in CASES.values()} | {"ni"} == built_in


@pytest.mark.parametrize("name", driver_names())
def test_every_key_is_documented_and_free(name):
    driver = load_driver(name)
    for model in (driver.settings_model, driver.input_model):
        assert [key for key, field in model.model_fields.items() if not field.description] == []
    assert "driver" not in driver.settings_model.model_fields
    assert not CHANNEL_KEYS & set(driver.input_model.model_fields)


def test_gives_each_input_its_value_in_the_order_asked(rig):
    driver = rig.driver(rig.inputs[::-1])
    assert type(driver).conflicts({"only": (driver.settings, driver.inputs)}) == {}
    assert driver.open().strip()
    values = rig.read(driver)
    assert values == pytest.approx(rig.values[::-1])
    assert all(type(value) is float for value in values)
    for unit in filter(None, (each.raw_unit for each in driver.inputs)):
        assert any(_converts(unit, inside) for inside in ("mm", "N", "MPa", "°C", ""))


def test_can_be_closed_at_any_time_and_then_refuses_to_read(rig):
    driver = rig.driver()
    driver.close()
    with pytest.raises(InstrumentError):
        rig.read(driver)
    driver.open()
    driver.close()
    driver.close()
    with pytest.raises(InstrumentError):
        rig.read(driver)


def test_missing_at_the_start_then_unplugged_and_back(rig):
    rig.unplug()
    absent = rig.driver()  # making a driver touches no hardware
    with pytest.raises(InstrumentError):
        absent.open()
    absent.close()

    rig.plug()
    first = rig.driver()
    identity = first.open()
    rig.unplug()
    with pytest.raises(InstrumentError):
        rig.read(first)
    first.close()

    rig.values = [value * 2 for value in rig.values]
    rig.plug()
    second = rig.driver(impatient=True)
    assert eventually(second.open) == identity
    assert eventually(lambda: rig.read(second)) == pytest.approx(rig.values)


@pytest.mark.parametrize(
    "rig", [*(name for name, case in CASES.items() if case.tells_units_apart), "ni"], indirect=True
)
def test_another_device_has_another_identity(rig):
    first = rig.driver()
    identity = first.open()
    first.close()
    rig.swap_device()
    assert rig.driver().open() != identity


@pytest.mark.parametrize("rig", ["dcon", "keller", "px409", "sylvac", "hbm_aed", "ni"], indirect=True)
def test_an_overload_that_the_device_shows_is_a_quality_of_that_input_alone(rig):
    rig.values[0] = 1e7
    driver = rig.driver()
    driver.open()
    first, *others = rig.read(driver)
    assert isinstance(first, Quality)
    assert others == pytest.approx(rig.values[1:])


def _converts(unit, target):
    try:
        return math.isfinite(conversion(unit, target)[0])
    except UnitError:
        return False
