"""The frames follow the Opto-RS cable's manual."""

import pytest

from daq.emulators.serial.sylvac import SylvacIndicator
from daq.emulators.signal import constant
from daq.errors import BadReply
from daq.readings import Quality
from daq.serial.sylvac import parse_value, reply_length
from tests.daq.serial.wiring import RFC2217_WARNING, Transcript


def test_reads_a_value(serve, attach):
    line = serve(Transcript({b"ID?\r": b"SY210.1\r", bytes.fromhex("3F 0D"): b"-012.345\r"}))
    driver = attach("sylvac", line, framing="8N1")
    assert driver.open() == "Sylvac SY210.1"
    assert driver.read() == [-12.345]


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        (b"+012.345\r", 12.345),
        (b" 0.48600\r", 0.486),
        (b"-001.20<\r", -1.2),
        (b"SY210.1\r+001.000=\r", 1.0),
        (b"ERR0\r", Quality.SENSOR_ERROR),
        (b"ERR3\r", Quality.OUT_OF_RANGE),
    ],
)
def test_replies(reply, expected):
    assert reply_length(reply) == len(reply)
    assert repr(parse_value(reply)) == repr(expected)


def test_the_greeting_alone_is_no_reply():
    assert reply_length(b"SY210.1\r") is None


@pytest.mark.parametrize("reply", [b"ERR1\r", b"ERR2\r", b"345\r", b"2.345\r", b"+012.\r"])
def test_errors_and_fragments_are_refused(reply):
    with pytest.raises(BadReply):
        parse_value(reply)


def test_a_switch_to_inches_is_caught_by_the_decimals():
    assert parse_value(b"+012.345\r", decimals=3) == 12.345
    with pytest.raises(BadReply, match="display's unit"):
        parse_value(b"+0.48600\r", decimals=3)


def test_a_model_that_does_not_know_its_identity(serve, attach, clock):
    line = serve(SylvacIndicator(clock, constant(1), identity=None))
    assert attach("sylvac", line, framing="8N1").open() == "Sylvac"


@pytest.mark.filterwarnings(RFC2217_WARNING)
@pytest.mark.parametrize(("cable", "rts"), [("duplex", False), ("simplex", True)])
def test_each_cable_gets_its_framing_and_power(serve, attach, clock, cable, rts):
    line = serve(SylvacIndicator(clock, constant(3.21)), transport="rfc2217")
    driver = attach("sylvac", line, cable=cable)
    driver.open()
    assert driver.read() == [3.21]
    uart = line.transport.uart
    assert (uart.baudrate, uart.bytesize, uart.parity, uart.stopbits) == (4800, 7, "E", 2)
    assert (uart.dtr, uart.rts) == (True, rts)
    assert bool(line.requests) == (cable == "duplex")
