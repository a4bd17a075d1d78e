"""A fault on the wire is an error and never a number, and the next connection reads the present value."""

import pytest

from daq.emulators.serial.ascii import TextInstrument
from daq.emulators.serial.line import Fault
from daq.emulators.signal import constant
from daq.errors import BadReply, InstrumentError
from tests.daq.serial.cases import CASES, signals_for, values_at
from tests.daq.serial.wiring import HASTY, PATIENT, Transcript, eventually, reopen_and_read

NEED_A_TIMEOUT = (Fault.SILENT, Fault.LATE, Fault.CUT)
FAULTS = [
    (name, fault)
    for name in ("dcon", "keller", "modbus", "px409", "sylvac", "ascii")
    for fault in (Fault.LATE, Fault.CUT, Fault.GARBLED, Fault.ENDLESS)
] + [(name, Fault.BAD_CHECKSUM) for name, case in CASES.items() if case.has_checksum]


@pytest.mark.parametrize(("name", "fault"), FAULTS)
def test_a_fault_is_an_error_and_leaves_nothing_behind(serve, attach, clock, name, fault):
    case = CASES[name]
    line = serve(case.device(clock, signals_for(case), 0))
    timeout = HASTY if fault in NEED_A_TIMEOUT else PATIENT
    driver = attach(case.driver, line, case.inputs, timeout=timeout, **case.settings)
    identity = eventually(driver.open)
    line.inject(fault)
    with pytest.raises(InstrumentError if fault in NEED_A_TIMEOUT else BadReply) as raised:
        driver.read()
    assert str(raised.value).startswith(line.port)
    driver.close()
    line.heal()

    fresh = attach(case.driver, line, case.inputs, timeout=HASTY, **case.settings)
    assert eventually(fresh.open) == identity
    clock.advance(1)
    assert fresh.read() == values_at(case, 1)


@pytest.mark.parametrize("reconnect", [True, False])
@pytest.mark.parametrize("fault", [Fault.CUT, Fault.LATE])
def test_what_comes_late_is_no_answer_to_the_next_request(serve, attach, clock, fault, reconnect):
    # Cut, "12.345" arrives as "12." and "345", and each half would pass for a number.
    device = TextInstrument(clock, [constant(12.345)], template="{:.3f}\r", request=b"?")
    line = serve(device)
    driver = attach("ascii", line, request="?", terminator="\r", timeout="0.25 s")
    eventually(driver.open)
    line.inject(fault)
    with pytest.raises(
        InstrumentError, match="'12.' was still incomplete" if fault is Fault.CUT else "no reply"
    ):
        driver.read()
    device.signals = [constant(12.346)]
    assert (reopen_and_read(driver) if reconnect else eventually(driver.read)) == [12.346]


def test_two_devices_with_one_address_give_no_number(serve, attach):
    line = serve(Transcript({b"?": b"1.0\r\n2.0\r\n"}), transport="socket")
    with pytest.raises(BadReply, match="no two devices have one address"):
        attach("ascii", line, request="?").open()


@pytest.mark.parametrize("keys", [{"request": "?"}, {}])
def test_a_device_that_never_stops_cannot_hold_a_driver(serve, attach, clock, keys):
    line = serve(TextInstrument(clock, [constant(1)], template="{:.0f}"))
    with pytest.raises(InstrumentError):
        attach("ascii", line, timeout=HASTY, **keys).open()
