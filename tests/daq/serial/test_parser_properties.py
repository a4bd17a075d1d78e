"""What holds for the frame parsers whatever bytes come."""

import math
import struct
from contextlib import suppress
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.clock import ManualClock
from daq.emulators.serial.dcon import DconModule
from daq.emulators.serial.modbus import ModbusDevice, Value
from daq.emulators.serial.px409 import Px409Transducer
from daq.emulators.serial.sylvac import SylvacIndicator
from daq.emulators.signal import constant
from daq.errors import BadReply, InstrumentError
from daq.readings import Quality
from daq.serial import ascii, dcon, px409, rtu, sylvac
from daq.serial.ascii_settings import AsciiInput, AsciiSettings
from daq.serial.settings import SerialSettings
from daq.serial.wire import Wire, ends_with

CLOCK = ManualClock()
REQUEST = bytes.fromhex("01 03 00 02 00 02 65 CB")


def ascii_parser(**keys):
    settings = AsciiSettings.model_validate({"port": "COM1"} | keys)
    return lambda frame: ascii.parse_line(frame, settings, AsciiInput())


def parse_float32(frame):
    return rtu.number_or_quality(struct.unpack(">f", rtu.parse_reply(REQUEST, frame))[0])


def parse_checked_dcon(frame):
    return dcon.parse_value(dcon.unwrap(frame, has_checksum=True))


# Each parser with a sound frame, from which the damaged ones are made.
PARSERS = {
    "dcon": (dcon.parse_value, b">+1.4567"),
    "dcon with checksum": (parse_checked_dcon, b">+1.45679E\r"),
    "modbus": (parse_float32, bytes.fromhex("01 03 04 3F 75 F0 7B E3 DE")),
    "px409": (lambda frame: px409.parse_reading(frame)[0], b"-0.016 PSI G"),
    "px409 nameplate": (lambda frame: px409.parse_nameplate(frame).high, b"USBPX2\r\n1.0\r\n0 to 100 PSI G"),
    "sylvac": (sylvac.parse_value, b"+012.345\r"),
    "ascii": (ascii_parser(), b"-1.25e+30\r\n"),
    "si1500": (ascii_parser(preset="si1500", address=1), b"<R01=+000.504\r\n"),
    "mux10": (ascii_parser(preset="mux10"), b"01A-001.2340\r"),
    "hbm_aed": (ascii_parser(preset="hbm_aed"), b"-0123456,008\r\n"),
}
DEBRIS = st.binary(max_size=20) | st.text("0123456789+-. eE_\r\nnaif", max_size=6).map(str.encode)


@pytest.mark.parametrize("name", PARSERS)
@given(start=st.integers(0, 30), length=st.integers(0, 30), debris=DEBRIS)
def test_any_damage_gives_a_finite_number_a_quality_or_an_instrument_error(name, start, length, debris):
    parse, frame = PARSERS[name]
    assert isinstance(parse(frame), float)
    start %= len(frame)
    with suppress(InstrumentError):
        value = parse(frame[:start] + debris + frame[start + length :])
        assert value is None or isinstance(value, Quality) or math.isfinite(value)


@given(
    value=st.floats(width=32, allow_nan=False, allow_infinity=False),
    at=st.integers(0, 8),
    flip=st.integers(1, 255),
)
def test_modbus_carries_any_float_and_shows_any_changed_byte(value, at, flip):
    frame = bytearray(ModbusDevice(CLOCK, {2: Value(constant(value))}).answer(REQUEST))
    assert parse_float32(bytes(frame)) == value
    frame[at] ^= flip
    with pytest.raises(BadReply):
        parse_float32(bytes(frame))


@given(millivolts=st.integers(-10_000, 10_000), at=st.integers(0, 9), flip=st.integers(1, 255))
def test_dcon_carries_any_value_and_its_checksum_shows_any_changed_byte(millivolts, at, flip):
    frame = bytearray(DconModule(CLOCK, {0: constant(millivolts / 1000)}, checksum=True).answer(b"#010B4\r"))
    assert parse_checked_dcon(bytes(frame)) == millivolts / 1000
    frame[at] ^= flip
    with pytest.raises(BadReply):
        parse_checked_dcon(bytes(frame))


@given(thousandths=st.integers(-25_000, 25_000))
def test_sylvac_and_px409_carry_any_value(thousandths):
    value = thousandths / 1000
    assert sylvac.parse_value(SylvacIndicator(CLOCK, constant(value)).answer(b"?\r")) == value
    assert px409.parse_reading(Px409Transducer(CLOCK, constant(value)).answer(b"P\r")[:-3]) == (value, "PSI")


@pytest.mark.parametrize(
    "name", ["dcon", "dcon with checksum", "modbus", "sylvac", "si1500", "mux10", "hbm_aed"]
)
def test_no_tail_of_a_frame_is_a_number(name):
    parse, frame = PARSERS[name]
    for start in range(1, len(frame)):
        with suppress(BadReply):
            assert not isinstance(parse(frame[start:]), float)


class ChunkedPort:
    """Hands over its bytes in the given pieces."""

    in_waiting = 0

    def __init__(self, chunks):
        self._chunks = iter(chunks)

    def read(self, _):
        return next(self._chunks)


@pytest.mark.parametrize(
    ("frame_length", "frames"),
    [
        (rtu.reply_length, [PARSERS["modbus"][1], bytes.fromhex("01 83 02 C0 F1"), PARSERS["modbus"][1]]),
        (ends_with(b"\r\n>"), [b"-0.016 PSI G\r\n>", b"\r\n@X unsupported\r\n>"]),
        (sylvac.reply_length, [b"SY210.1\r+012.345\r", b"ERR3\r"]),
    ],
)
@given(cuts=st.sets(st.integers(1, 35)))
def test_frames_do_not_depend_on_how_the_bytes_arrive(frame_length, frames, cuts):
    stream, edges = b"".join(frames), [0, *sorted(cuts), None]
    port = ChunkedPort(stream[start:end] for start, end in pairwise(edges))
    wire = Wire(port, SerialSettings(port="COM1", timeout="20 s"))
    assert [wire.receive(frame_length) for _ in frames] == frames
