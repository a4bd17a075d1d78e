"""The frames are those of KELLER's "Communication protocol for Series 30 and Series 40", version 3.5."""

import struct

import pytest

from daq.emulators.serial.keller import KellerTransmitter
from daq.emulators.signal import constant
from daq.readings import Quality
from tests.daq.serial.wiring import Transcript

ASK_P1, P1 = bytes.fromhex("01 03 00 02 00 02 65 CB"), bytes.fromhex("01 03 04 3F 75 F0 7B E3 DE")
ASK_TOB1, TOB1 = bytes.fromhex("01 03 00 08 00 02 45 C9"), bytes.fromhex("01 03 04 41 B5 C0 79 6E 0B")
INACTIVE = bytes.fromhex("01 83 02 C0 F1")
OVERFLOW = bytes.fromhex("01 03 04 7F 80 00 00 E2 0F")
NOT_A_NUMBER = bytes.fromhex("01 03 04 FF FF FF FF FB A7")


@pytest.fixture
def play(serve, attach, clock):
    def read(replies, inputs):
        line = serve(KellerTransmitter(clock, {}))
        driver = attach("keller", line, inputs)
        driver.open()
        line.devices = [Transcript(replies)]
        return driver.read()

    return read


def test_reads_pressure_and_temperature(play):
    values = play({ASK_P1: P1, ASK_TOB1: TOB1}, [{"input": "P1"}, {"input": "TOB1"}])
    assert values == pytest.approx([0.960701, 22.719], rel=1e-5)


@pytest.mark.parametrize(
    ("reply", "quality"),
    [
        (OVERFLOW, Quality.OUT_OF_RANGE),
        (NOT_A_NUMBER, Quality.SENSOR_ERROR),
        (INACTIVE, Quality.SENSOR_ERROR),
    ],
)
def test_markers_are_not_numbers(play, reply, quality):
    assert play({ASK_P1: reply}, [{}])[0] is quality


def test_the_emulator_sends_the_manuals_frames(clock):
    exact = {
        name: constant(struct.unpack(">f", frame[3:7])[0]) for name, frame in (("P1", P1), ("TOB1", TOB1))
    }
    assert KellerTransmitter(clock, exact).answer(ASK_P1) == P1
    assert KellerTransmitter(clock, exact).answer(ASK_TOB1) == TOB1
    assert KellerTransmitter(clock, exact).answer(ASK_P1[:-1] + b"\x00") == b""
    assert KellerTransmitter(clock, exact, range_bar=0.8).answer(ASK_P1) == OVERFLOW
    assert KellerTransmitter(clock, {}).answer(ASK_P1) == NOT_A_NUMBER
    assert KellerTransmitter(clock, {}, old_firmware=True).answer(ASK_P1) == INACTIVE


def test_old_firmware_has_no_serial_number_and_refuses_an_overload(serve, attach, clock):
    line = serve(KellerTransmitter(clock, {"P1": constant(12)}, address=7, range_bar=10, old_firmware=True))
    driver = attach("keller", line, address=7)
    assert "no serial number" in driver.open()
    assert driver.read()[0] is Quality.OUT_OF_RANGE


def test_address_250_finds_a_lone_transmitter(serve, attach, clock):
    line = serve(KellerTransmitter(clock, {}, address=93, serial_number=4711))
    assert attach("keller", line, address=250).open() == "KELLER serial number 4711"
