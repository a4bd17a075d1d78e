from types import SimpleNamespace

import nidaqmx
import numpy as np
import pytest
from nidaqmx import utils

from daq.emulators.signal import constant
from daq.errors import InstrumentError
from daq.ni import connection
from daq.ni.devices import list_ni_devices
from tests.daq.ni.rigging import GAUGE, SLOWEST_HZ

SIGNALS = {"cDAQ1Mod1/ai0": constant(1e-3), "cDAQ1Mod2/ai0": constant(2e-3)}
TWO_MODULES = {"cDAQ1Mod1": "NI 9235", "cDAQ1Mod2": "NI 9235"}
OTHER_GAUGE = GAUGE | {"input": "cDAQ1Mod2/ai0"}


@pytest.fixture
def server(lab):
    return lab.serve(SIGNALS, TWO_MODULES)


@pytest.fixture
def meanwhile(monkeypatch):
    """Says what happens while a driver waits to see whether a task that it found is in use."""
    return lambda action: monkeypatch.setattr(connection, "time", SimpleNamespace(sleep=lambda s: action()))


def fails_with(lab, driver, words, after=0.2):
    with pytest.raises(InstrumentError, match=words):
        lab.read(driver, after)
    driver.close()


def assert_reopens(lab):
    assert lab.read(lab.opened()).raw[-1] == pytest.approx([1e-3])


def test_an_overrun(lab, server):
    driver = lab.opened()
    server.overrun()
    fails_with(lab, driver, r"not fetched in time .* \(NI error -200279\)")
    assert_reopens(lab)


def test_the_buffer_holds_two_minutes_and_then_overruns(lab, server):
    driver = lab.opened()
    assert len(lab.read(driver, 119).t) == 119 * SLOWEST_HZ // 7
    fails_with(lab, driver, "overrun", after=121)


def test_a_device_is_unplugged_and_comes_back_while_another_task_runs_on(lab, server):
    driver, other = lab.driver(), lab.opened(OTHER_GAUGE)
    identity = driver.open()
    server.remove_device("cDAQ1Mod1")
    fails_with(lab, driver, "unplugged")
    with pytest.raises(InstrumentError, match=r"no device cDAQ1Mod1 \(it has: cDAQ1Mod2\)"):
        lab.opened()
    server.restore_device("cDAQ1Mod1")
    assert lab.driver().open() == identity
    assert len(other.read_block().t) == 22


def test_the_identity_tells_a_swapped_module(lab, server):
    server.restore_device("cDAQ1Mod1", serial=0x1F00BA5)
    assert lab.driver().open() == "NI 9235 serial 01F00BA5 as cDAQ1Mod1"


def test_a_module_of_another_model_is_refused(lab, server):
    with pytest.raises(InstrumentError, match="cDAQ1Mod1 is an NI 9235, but the lab file says NI 9236"):
        lab.opened(modules={"cDAQ1Mod1": "NI 9236"})


def test_a_task_that_falls_silent(lab, server):
    driver = lab.opened()
    server.stall()
    assert len(lab.read(driver, 3).t) == 0
    fails_with(lab, driver, "no error, but 6 s of samples have not come", after=3)
    assert_reopens(lab)


def test_a_task_that_ran_on_while_the_computers_clock_stood(lab, server):
    driver = lab.opened()
    lab.task.started -= 30
    fails_with(lab, driver, "asleep")


def test_a_server_that_stops_and_starts_again(lab, server):
    driver = lab.opened()
    server.stop()
    fails_with(lab, driver, f"server at {server.address} cannot be reached")
    with pytest.raises(InstrumentError, match="cannot be reached"):
        lab.opened()
    with pytest.raises(InstrumentError, match="cannot be reached"):
        list_ni_devices(server.address)
    server.start()
    assert_reopens(lab)


def test_a_server_that_hangs(lab, server):
    server.hang()
    with pytest.raises(InstrumentError, match=r"did not answer within 0\.1 s"):
        lab.opened(timeout="0.1 s")
    server.resume()
    assert_reopens(lab)


def test_a_counter_past_two_to_the_32(lab, server):
    driver = lab.opened()
    server.offset_counter(2**32 - 200)
    t = np.concatenate([lab.read(driver).t for _ in range(3)])
    assert np.diff(t) == pytest.approx(np.full(67, 7 / SLOWEST_HZ))


def test_readings_follow_the_clock_when_the_crystal_is_out(lab):
    lab.serve({"Dev/ai0": lambda t: t / 1000}, {"Dev": "NI 9205"}).bench.crystal_ppm = -200
    driver = lab.opened({"input": "Dev/ai0", "measure": "voltage"})
    for _ in range(100):
        block = lab.read(driver, 5)
    assert block.t[-1] == pytest.approx(1000 * block.raw[-1, 0], abs=0.01)  # by count alone, 0.1 s out


@pytest.mark.parametrize("idle_s", [0, 1, 1000])
def test_the_task_of_a_killed_daemon_is_cleared(lab, server, meanwhile, idle_s):
    lab.opened(OTHER_GAUGE)
    lab.clock.advance(idle_s)
    meanwhile(lambda: lab.clock.advance(1))
    assert lab.read(lab.opened(GAUGE, OTHER_GAUGE)).raw[-1] == pytest.approx([1e-3, 2e-3])


def test_the_time_that_a_task_has_lain_unread_is_not_waited_again(lab, server, monkeypatch):
    waits_s = []
    monkeypatch.setattr(connection, "time", SimpleNamespace(sleep=waits_s.append))
    lab.opened()
    for idle_s in (0.5, 2):
        lab.clock.advance(idle_s)
        lab.opened()
    assert waits_s == pytest.approx([2 * 0.2 + 0.5 - 0.5, 0], abs=0.01)


def test_the_task_of_a_running_daemon_is_not_taken_from_it(lab, server, meanwhile):
    running, intruder = lab.opened(), lab.driver()
    meanwhile(lambda: lab.read(running))
    with pytest.raises(InstrumentError, match="Another creepwatch is reading"):
        intruder.open()
    intruder.close()
    assert len(lab.read(running).t) == 23


def test_a_module_held_by_another_program(lab, server):
    driver = lab.opened()
    server.bench.tasks["test panel"] = server.bench.tasks.pop("creepwatch-cDAQ1Mod1")
    fails_with(lab, driver, "task is gone")
    with pytest.raises(InstrumentError, match="Another task is using the module"):
        lab.opened()


def test_a_setting_that_ni_refuses_names_the_input(lab):
    lab.serve({}, {"Dev": "PXIe-4340"})
    keys = {"sensitivity": "1 mV/V/mm", "stroke": "1 mm", "excitation_frequency": "5 kHz"}
    with pytest.raises(InstrumentError, match=r"Dev/ai0: NI-DAQmx says: .*Excit_Val .*-200077"):
        lab.opened({"input": "Dev/ai0", "measure": "lvdt", "excitation": "30 V", **keys})


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (nidaqmx.errors.DaqNotFoundError, "not installed .* `python -m nidaqmx installdriver`"),
        (nidaqmx.errors.DaqNotSupportedError, "does not exist for this operating system"),
    ],
)
def test_a_missing_ni_driver(lab, server, monkeypatch, error, words):
    def no_library(*arguments):
        raise error("Could not find an installation of NI-DAQmx.")

    monkeypatch.setattr(utils, "_select_interpreter", no_library)
    with pytest.raises(InstrumentError, match=words):
        lab.opened(grpc=None)
    with pytest.raises(InstrumentError, match=words):
        list_ni_devices()


def test_closing_is_safe_at_any_time_and_frees_the_module(lab, server):
    driver = lab.driver()
    driver.close()
    driver.open()
    driver.close()
    driver.close()
    assert not server.bench.tasks
    fails_with(lab, driver, "not open")


def test_listing_refuses_a_bad_address():
    with pytest.raises(InstrumentError, match="not a host and a port"):
        list_ni_devices("no port")
