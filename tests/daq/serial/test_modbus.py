"""minimalmodbus is the independent witness for both the driver's frames and the emulator's."""

from contextlib import closing

import minimalmodbus
import pytest
import serial

from daq.emulators.serial.modbus import ModbusDevice, Value
from daq.emulators.signal import constant
from daq.errors import InstrumentError
from daq.readings import Quality

ORDERS = {"high_first": minimalmodbus.BYTEORDER_BIG, "low_first": minimalmodbus.BYTEORDER_LITTLE_SWAP}
TYPES = {
    "int16": ("h", -12345, lambda peer, code, _: peer.read_register(300, 0, code, signed=True)),
    "uint16": ("H", 54321, lambda peer, code, _: peer.read_register(300, 0, code)),
    "int32": ("i", -123456789, lambda peer, code, order: peer.read_long(300, code, True, order)),
    "uint32": ("I", 3123456789, lambda peer, code, order: peer.read_long(300, code, False, order)),
    "float32": ("f", -1234.5625, lambda peer, code, order: peer.read_float(300, code, 2, order)),
    "float64": ("d", 0.1234567890123, lambda peer, code, order: peer.read_float(300, code, 4, order)),
}


@pytest.mark.parametrize("data_type", TYPES)
@pytest.mark.parametrize(
    ("register_type", "function", "word_order"), [("holding", 3, "high_first"), ("input", 4, "low_first")]
)
def test_agrees_with_minimalmodbus(serve, attach, clock, data_type, register_type, function, word_order):
    layout, number, read_by_peer = TYPES[data_type]
    table = {300: Value(constant(number), layout, low_word_first=word_order == "low_first")}
    line = serve(ModbusDevice(clock, *((table, {}) if function == 3 else ({}, table)), address=10))
    with closing(serial.serial_for_url(line.port, timeout=20)) as port:
        assert read_by_peer(minimalmodbus.Instrument(port, 10), function, ORDERS[word_order]) == number

    keys = {"register": 300, "register_type": register_type, "data_type": data_type, "word_order": word_order}
    driver = attach("modbus", line, [keys], address=10)
    driver.open()
    assert driver.read() == [number]
    assert len(set(line.requests)) == 1


@pytest.mark.parametrize(
    ("status", "expected"),
    [(0, 1.5), (18, Quality.OUT_OF_RANGE), (19, Quality.OUT_OF_RANGE), (247, Quality.SENSOR_ERROR)],
)
def test_a_status_register_voids_the_value(serve, attach, clock, status, expected):
    line = serve(ModbusDevice(clock, {0: Value(constant(1.5)), 9: Value(constant(status), "H")}))
    keys = {"register": 0, "data_type": "float32", "status_register": 9, "status_out_of_range": [18, 19]}
    driver = attach("modbus", line, [keys])
    driver.open()
    assert repr(driver.read()) == repr([expected])


def test_is_identified_by_a_register(serve, attach, clock):
    line = serve(ModbusDevice(clock, {}, {40: Value(constant(0x00C0FFEE), "I")}))
    driver = attach("modbus", line, [], identity_register=40, identity_register_type="input")
    assert driver.open() == "Modbus device 00C0 FFEE"


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"register": 40001}, "count from 0"),
        ({"register": 0, "register_type": "input"}, "other register_type"),
    ],
)
def test_a_wrong_register_says_what_to_try(serve, attach, clock, keys, advice):
    line = serve(ModbusDevice(clock, {0: Value(constant(1), "H")}))
    with pytest.raises(InstrumentError, match=advice):
        attach("modbus", line, [keys | {"data_type": "uint16"}]).open()
