"""The frames follow Omega's USBH Transducer Command Reference, A025002."""

import pytest

from daq.emulators.serial.px409 import Px409Transducer
from daq.emulators.signal import constant
from daq.errors import BadReply, InstrumentError
from daq.readings import Quality
from tests.daq.serial.wiring import Transcript, eventually

READING = bytes.fromhex("2D 30 2E 30 31 36 20 50 53 49 20 47 0D 0A 3E")  # -0.016 PSI G
NAMEPLATE = b"USBPX2\r\n1.00.02.003\r\n0.000 to 100.000 PSI G\r\n>"
BAR_PER_PSI = 0.0689475729
NEWTONS_PER_POUND = 4.4482216


def transcript(*readings):
    replies = {b"ENQ\r": NAMEPLATE, b"SNR\r": b"SERIAL NUMBER = 12345A\r\n>", b"P\r": list(readings)}
    return Transcript(replies | {b"PS\rENQ\r": NAMEPLATE})  # a slow line hears the first two as one


def test_reads_in_bar_and_refuses_another_unit(serve, attach):
    driver = attach("px409", serve(transcript(READING, b"1.000 BAR G\r\n>")))
    assert driver.open() == "Omega USBPX2, 0 to 100 PSI, serial number 12345A"
    assert driver.read() == pytest.approx([-0.016 * BAR_PER_PSI])
    with pytest.raises(BadReply, match='is in "BAR"'):
        driver.read()


def test_the_emulator_sends_the_manuals_frames(clock):
    device = Px409Transducer(clock, constant(-0.016))
    assert device.answer(b"P\r") == device.answer(b"P\r\n") == READING
    assert device.answer(b"p\r") == b"\r\n@p unsupported\r\n>"


def test_a_stream_left_running_is_stopped(serve, attach, clock):
    device = Px409Transducer(clock, constant(50))
    device.answer(b"PC\r")
    driver = attach("px409", serve(device), timeout="1 s")
    eventually(driver.open)
    assert driver.read() == pytest.approx([50 * BAR_PER_PSI])


def test_a_value_past_the_nameplate_is_out_of_range(serve, attach, clock):
    driver = attach("px409", serve(Px409Transducer(clock, constant(106))))
    driver.open()
    assert driver.read()[0] is Quality.OUT_OF_RANGE


def test_a_load_cell_reads_newtons_both_ways(serve, attach, clock):
    cell = Px409Transducer(clock, constant(-80), unit="LB", model="USBLC1", serial_number=None)
    driver = attach("px409", serve(cell), [{"input": "force"}])
    assert driver.open() == "Omega USBLC1, 0 to 100 LB"
    assert driver.read() == pytest.approx([-80 * NEWTONS_PER_POUND])


def test_a_sensor_that_names_no_unit_takes_the_channels(serve, attach, clock):
    driver = attach("px409", serve(Px409Transducer(clock, constant(50), unit="G")), [{"sensor_unit": "kPa"}])
    driver.open()
    assert driver.read() == pytest.approx([0.5])


@pytest.mark.parametrize(("unit", "advice"), [("IN H2O G", "sensor_unit"), ("LB", "Set input")])
def test_a_unit_is_never_guessed(serve, attach, clock, unit, advice):
    driver = attach("px409", serve(Px409Transducer(clock, constant(50), unit=unit)))
    driver.open()
    with pytest.raises(InstrumentError, match=advice):
        driver.read()
