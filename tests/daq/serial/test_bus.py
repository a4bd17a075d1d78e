"""Several instruments on one port."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from daq.emulators.serial.ascii import HbmAed
from daq.emulators.serial.dcon import DconModule
from daq.emulators.serial.keller import KellerTransmitter
from daq.emulators.serial.line import Fault
from daq.emulators.signal import constant
from daq.errors import BadReply, InstrumentError
from daq.serial import bus, wire
from tests.daq.serial.wiring import HASTY, RFC2217_WARNING, eventually, reopen_and_read

# For each kind, the device at address n, which reads n, and its driver's keys.
KINDS = {
    "dcon": (lambda clock, n: DconModule(clock, {0: constant(n)}, address=n), {"inputs": [{"input": 0}]}),
    "keller": (lambda clock, n: KellerTransmitter(clock, {"P1": constant(n)}, address=n), {}),
    "ascii": (
        lambda clock, n: HbmAed(clock, constant(n), address=n),
        {"preset": "hbm_aed", "framing": "8N1"},
    ),
}


@pytest.fixture
def rig(serve, attach, clock):
    """A line with these kinds of device at addresses 1, 2..., and a way to make the driver of each."""

    def build(*kinds, **options):
        line = serve(*(KINDS[kind][0](clock, n) for n, kind in enumerate(kinds, 1)), **options)
        return line, lambda n, **keys: attach(kinds[n - 1], line, address=n, **KINDS[kinds[n - 1]][1] | keys)

    return build


@pytest.mark.filterwarnings(RFC2217_WARNING)
@pytest.mark.parametrize(
    ("transport", "echo"), [(None, False), (None, True), ("socket", True), ("rfc2217", False)]
)
def test_threads_take_turns_on_one_port(rig, transport, echo):
    _, driver_at = rig("dcon", "keller", "dcon", "keller", transport=transport, echo=echo)

    def poll(driver):
        driver.open()
        return {value for _ in range(25) for value in driver.read()}

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(poll, [driver_at(n, echo=echo) for n in (1, 2, 3, 4)])) == [{1}, {2}, {3}, {4}]


@pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")
def test_two_names_of_one_port_share_it(rig, attach):
    line, driver_at = rig("keller", "keller")
    first, second = (
        driver_at(1),
        attach("keller", SimpleNamespace(port=os.path.realpath(line.port)), address=2),
    )
    first.open()
    second.open()
    first.close()
    assert second.read() == [2]


def test_conflicting_settings_are_refused_and_disturb_nobody(rig):
    _, driver_at = rig("dcon", "keller")
    first = driver_at(1)
    first.open()
    with pytest.raises(InstrumentError, match="115200 baud 8N1 and the other to 9600"):
        driver_at(2, baud=115200).open()
    assert first.read() == [1]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("echo", "advice"), [(True, "echo = true"), (False, "echo = false")])
def test_a_wrong_echo_setting_is_named(rig, kind, echo, advice):
    _, driver_at = rig(kind, echo=echo)
    with pytest.raises(BadReply, match=advice):
        driver_at(1, echo=not echo).open()


@pytest.mark.parametrize("fault", [Fault.LATE, Fault.CUT])
@pytest.mark.parametrize(("slow_kind", "kind"), [(kind, kind) for kind in KINDS] + [("keller", "dcon")])
def test_a_neighbours_late_reply_is_not_taken_for_ones_own(rig, slow_kind, kind, fault):
    line, driver_at = rig(slow_kind, kind)
    slow, neighbour = driver_at(1, timeout=HASTY), driver_at(2, timeout="0.3 s")
    eventually(neighbour.open)
    eventually(slow.open)
    line.inject(fault, device=line.devices[0])
    with pytest.raises(InstrumentError):
        slow.read()
    slow.close()
    assert neighbour.read() == [2]


def test_a_dead_device_costs_one_request_a_retry_and_its_neighbours_no_wait(rig, monkeypatch):
    line, driver_at = rig("keller", "keller", "dcon")
    neighbours = [driver_at(2), driver_at(3)]
    for each in neighbours:
        each.open()
    line.inject(Fault.SILENT, device=line.devices[0], times=None)
    line.requests.clear()
    for _ in range(2):
        with pytest.raises(InstrumentError, match=r"no reply within 0\.1 s"):
            driver_at(1, timeout=HASTY).open()
    monkeypatch.setattr(wire.Wire, "drain", lambda *_: pytest.fail("a neighbour had to wait"))
    assert [each.read() for each in neighbours] == [[2], [3]]
    assert [request[0] for request in line.requests].count(1) == 2


@pytest.mark.parametrize(("elapsed_s", "expected"), [(0.02, [pytest.approx(3.5 * 10 / 9600)]), (0.001, [])])
def test_frames_are_parted_by_a_gap_only_on_a_real_line(rig, monkeypatch, elapsed_s, expected):
    _, driver_at = rig("keller")
    driver = driver_at(1)
    driver.open()
    slept, times = [], iter([0.0])
    fake = SimpleNamespace(perf_counter=lambda: next(times, elapsed_s), sleep=slept.append)
    monkeypatch.setattr(wire, "time", fake)
    assert driver.read() == [1]
    assert slept == expected


@pytest.mark.parametrize("transport", [None, "socket"])
def test_all_come_back_after_the_adapter_was_unplugged(rig, transport):
    line, driver_at = rig("dcon", "keller", transport=transport)
    first, second = driver_at(1, timeout=HASTY), driver_at(2, timeout=HASTY)
    eventually(first.open)
    eventually(second.open)
    line.unplug()
    with pytest.raises(InstrumentError, match="the port failed"):
        first.read()
    line.plug()
    assert reopen_and_read(first) == [1]
    # It must identify its device anew, although the port is open again.
    with pytest.raises(InstrumentError, match="the port failed"):
        second.read()
    assert reopen_and_read(second) == [2]


@pytest.fixture
def hang():
    """Make a driver's next write block, as on a hung adapter, until the test is over."""
    entered, released = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool:

        def start(driver):
            port = driver._wire.port
            write = port.write

            def hung_write(data):
                entered.set()
                released.wait()
                return write(data)

            port.write = hung_write
            call = pool.submit(driver.read)
            assert entered.wait(20)
            return call, released

        yield start
        released.set()


def test_closing_a_hung_driver_frees_the_bus_and_the_port(rig, hang):
    _, driver_at = rig("dcon", "keller")
    hung, neighbour = driver_at(1), driver_at(2)
    hung.open()
    neighbour.open()
    call, released = hang(hung)
    hung.close()
    # The hung call may yet wake and write, so its port is not used again.
    with pytest.raises(InstrumentError, match="the port failed"):
        neighbour.read()
    assert reopen_and_read(neighbour) == [2]
    assert reopen_and_read(driver_at(1, timeout=HASTY)) == [1]
    released.set()
    assert isinstance(call.exception(20), InstrumentError)
    assert neighbour.read() == [2]


def test_nobody_waits_for_ever_behind_a_hung_driver(rig, hang, monkeypatch):
    _, driver_at = rig("dcon", "keller")
    hung = driver_at(1)
    hung.open()
    hang(hung)
    monkeypatch.setattr(bus, "_LONGEST_QUEUE_S", 0.05)
    with pytest.raises(InstrumentError, match="does not let go"):
        driver_at(2).open()


def test_a_port_that_opens_after_it_was_given_up_on_is_let_go(rig, monkeypatch):
    _, driver_at = rig("keller")
    driver, open_port = driver_at(1), bus.open_port

    def open_too_late(settings):
        driver.close()
        return open_port(settings)

    with monkeypatch.context() as patch:
        patch.setattr(bus, "open_port", open_too_late)
        with pytest.raises(InstrumentError, match="was closed"):
            driver.open()
    assert reopen_and_read(driver_at(1, timeout=HASTY)) == [1]
