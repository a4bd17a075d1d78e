"""The frames are those of the ADAM-4000 and I-7000 manuals."""

import pytest

from daq.emulators.serial.dcon import DconModule
from daq.emulators.signal import constant
from daq.errors import BadReply, InstrumentError
from daq.readings import Quality
from daq.serial.dcon import checksum, parse_value, unwrap
from tests.daq.serial.wiring import Transcript


def test_reads_a_channel(serve, attach):
    line = serve(Transcript({b"$122\r": b"!12090600\r", b"#120\r": b">+1.4567\r"}))
    driver = attach("dcon", line, [{"input": 0}], address=0x12)
    assert driver.open() == "DCON module 12, range ±5 V"
    assert driver.read() == [1.4567]
    assert list(line.requests) == [b"$122\r", b"#120\r"]


def test_reads_with_checksums(serve, attach):
    line = serve(Transcript({b"$012B7\r": b"!01090640B5\r", b"#010B4\r": b">+1.45679E\r"}))
    driver = attach("dcon", line, [{"input": 0}], checksum=True)
    driver.open()
    assert driver.read() == [1.4567]


def test_checksums_match_the_manual():
    assert checksum(b"#05") == b"88"
    assert checksum(b"$07RH") == b"25"
    assert unwrap(b">+3.56719D\r", has_checksum=True) == b">+3.5671"
    assert unwrap(b"!07+2.0500D8\r", has_checksum=True) == b"!07+2.0500"


@pytest.mark.parametrize("reply", [b">+9999", b">-0000", b">+9999.9", b">-9999.9"])
def test_range_markers_are_not_numbers(reply):
    assert parse_value(reply) is Quality.OUT_OF_RANGE


@pytest.mark.parametrize(
    "reply", [b">+1.456", b">+1.45678", b">1.45678", b"+1.4567", b">+14567", b">4C53", b""]
)
def test_a_lost_or_added_character_is_refused(reply):
    with pytest.raises(BadReply):
        parse_value(reply)


def test_a_refused_channel_is_a_sensor_error():
    assert parse_value(b"?01") is Quality.SENSOR_ERROR


@pytest.mark.parametrize("data_format", [b"01", b"02"])
def test_percent_and_hex_formats_are_refused(serve, attach, data_format):
    line = serve(Transcript({b"$452\r": b"!450506%s\r" % data_format}))
    with pytest.raises(InstrumentError, match="engineering units"):
        attach("dcon", line, [{"input": 0}], address=0x45).open()


def test_the_emulator_sends_the_manuals_frames(clock):
    signals = {0: constant(1.4567), 1: constant(5.653)}
    adam = DconModule(clock, signals, address=0x12, range_code=0x09, markers=False)
    assert adam.answer(b"#120\r") == b">+1.4567\r"
    assert adam.answer(b"#121\r") == b">+5.6530\r"
    assert adam.answer(b"#12\r") == b">+1.4567+5.6530" + b"+0.0000" * 6 + b"\r"
    assert adam.answer(b"#130\r") == adam.answer(b"#12X\r") == b""
    checked = DconModule(clock, signals, address=0x12, range_code=0x09, checksum=True)
    assert checked.answer(b"#120B6\r") == b">+1.45679E\r"
    assert checked.answer(b"#120B7\r") == checked.answer(b"#120\r") == b""


def test_one_channel_out_of_range_leaves_the_others(serve, attach, clock):
    line = serve(DconModule(clock, {0: constant(-10.5), 7: constant(-2.356)}))
    driver = attach("dcon", line, [{"input": 0}, {"input": 7}])
    driver.open()
    first, second = driver.read()
    assert first is Quality.OUT_OF_RANGE
    assert second == -2.356
