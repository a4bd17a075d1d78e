import threading

import pytest

from daq.emulators.serial.ascii import HbmAed, Mux10, Si1500, TextInstrument
from daq.emulators.serial.device import Device
from daq.emulators.signal import constant
from daq.errors import BadReply, InstrumentError
from daq.readings import Quality
from daq.serial.ascii import AsciiDriver
from tests.daq.serial.wiring import Transcript, eventually, make_driver, reopen_and_read


class Talker(Device):
    """Sends its opening over and over, then only what it is told to."""

    def __init__(self, opening):
        self._opening = opening
        self._pending = []

    def answer(self, request):
        return b""

    def unasked(self):
        if not self._pending:
            return self._opening
        data, taken = self._pending.pop(0)
        taken.set()
        return data

    def say(self, data):
        self._opening, sent = b"", threading.Event()
        self._pending += [(data, threading.Event()), (b"", sent)]
        assert sent.wait(20)


@pytest.mark.parametrize("reply", [b"<R01=+000.504\r\n", b">R01<+000.504\r\n"])
def test_si1500(serve, attach, reply):
    driver = attach("ascii", serve(Transcript({b">R01\r\n": reply})), preset="si1500", address=1)
    driver.open()
    assert driver.read() == [0.504]


def test_a_reply_from_another_address_is_refused(serve, attach):
    line = serve(Transcript({b">R01\r\n": b"<R10=+000.504\r\n"}))
    with pytest.raises(BadReply, match="another request"):
        attach("ascii", line, preset="si1500", address=1).open()


def test_mux10(serve, attach):
    line = serve(Transcript({b"1\r": b"01A-001.2340\r", b"2\r": b"921\r"}))
    driver = attach("ascii", line, [{"input": 1}, {"input": 2}], preset="mux10")
    driver.open()
    assert repr(driver.read()) == repr([-1.234, Quality.SENSOR_ERROR])


def test_hbm_aed(serve, attach):
    readings = [b" 0000000,008\r\n", b"-0123456,008\r\n", b" 1250000,004\r\n"]
    line = serve(
        Transcript({b"COF11;": b"0\r\n", b"IDN?;": b'HBM,"AED104","1234",P20\r\n', b"MSV?;": readings})
    )
    driver = attach("ascii", line, preset="hbm_aed", framing="8N1", timeout="20 s")
    assert driver.open() == 'HBM,"AED104","1234",P20'
    assert driver.read() == [-123456]
    assert driver.read()[0] is Quality.OUT_OF_RANGE


def test_the_emulators_send_the_manuals_frames(clock):
    assert Si1500(clock, constant(0.504)).answer(b">R01\r\n") == b"<R01=+000.504\r\n"
    assert Mux10(clock, {1: constant(-1.234)}).answer(b"1\r") == b"01A-001.2340\r"
    aed = HbmAed(clock, constant(1_000_000))
    assert len(aed.answer(b"MSV?;")) == 17
    assert aed.answer(b"cof3;msv?\n") == b"0\r\n 1000000\r\n"
    assert aed.answer(b"NONSENSE;") == b"?\r\n"
    assert aed.answer(b"S05;MSV?;") == b""


def test_two_aeds_share_a_bus(serve, attach, clock):
    line = serve(*(HbmAed(clock, constant(1000 * n), address=n, serial_number=n) for n in (1, 2)))
    drivers = [attach("ascii", line, preset="hbm_aed", framing="8N1", address=n) for n in (1, 2)]
    assert len({driver.open() for driver in drivers}) == 2
    assert [driver.read() for driver in drivers] == [[1000], [2000]]


def test_one_line_serves_several_channels(serve, attach, clock):
    device = TextInstrument(clock, [constant(21.5), constant(48)], template="T={} RH={}\r\n", request=b"?\r")
    line = serve(device)
    inputs = [{"group": "t"}, {"group": "rh"}]
    driver = attach("ascii", line, inputs, request="?\r", reply=r"T=(?P<t>\S+) RH=(?P<rh>\S+)")
    driver.open()
    line.requests.clear()
    assert driver.read() == [21.5, 48]
    assert len(line.requests) == 1


def test_a_marker_that_looks_like_a_number(serve, attach):
    driver = attach("ascii", serve(Transcript({b"?": b"9999\r\n"})), request="?", out_of_range="-?9999")
    driver.open()
    assert driver.read()[0] is Quality.OUT_OF_RANGE


def test_a_stream_gives_its_newest_whole_line(serve, attach):
    talker = Talker(b"1.0\r\n")
    driver = attach("ascii", serve(talker, transport="socket"))
    driver.open()
    talker.say(b"2.0\r\n\r\n3.0\r\n12.")
    assert driver.read() == [3.0]
    talker.say(b"345\r\n")
    assert driver.read() == [12.345]


def test_a_stream_joined_in_mid_line_loses_that_line(serve, attach):
    line = serve(Transcript({b"GO\r": b"345\r\nT12.345\r\n"}))
    assert attach("ascii", line, setup=["GO\r"], reply="T(?P<value>.+)").open() == "ASCII instrument"


def test_a_backlog_that_may_have_overflowed_is_dropped(serve, attach):
    talker = Talker(b"1.0\r\n")
    driver = attach("ascii", serve(talker, transport="socket"), timeout="0.3 s")
    eventually(driver.open)
    talker.say(b"2.0\r\n" * 800)
    with pytest.raises(InstrumentError, match="no reply"):
        driver.read()


def test_a_stream_of_several_inputs_flags_the_one_that_is_missing(serve, attach):
    line = serve(Talker(b"1:1.5\r\n2:2.5\r\n"))
    inputs = [{"input": 2}, {"input": 3}, {"input": 1}]
    driver = attach("ascii", line, inputs, reply=r"(?P<input>\d):(?P<value>.+)", timeout="0.3 s")
    assert repr(reopen_and_read(driver)) == repr([2.5, Quality.NO_REPLY, 1.5])


@pytest.mark.parametrize(
    ("inputs", "complaint"),
    [([{"group": "x"}], 'no group "x"'), ([{"input": 1}, {"input": 2}], "differ in input")],
)
def test_channels_that_the_reply_cannot_serve_are_found_before_the_start(inputs, complaint):
    driver = make_driver("ascii", inputs, port="COM1", request="?")
    assert complaint in AsciiDriver.conflicts({"gauge": (driver.settings, driver.inputs)})["gauge"]
