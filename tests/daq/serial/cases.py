"""Each serial driver with its emulator, for the tests that hold for all of them."""

from collections.abc import Callable
from dataclasses import dataclass, field

from daq.emulators.serial.ascii import HbmAed, Mux10, Si1500, TextInstrument
from daq.emulators.serial.dcon import DconModule
from daq.emulators.serial.keller import KellerTransmitter
from daq.emulators.serial.modbus import ModbusDevice, Value
from daq.emulators.serial.px409 import Px409Transducer
from daq.emulators.serial.sylvac import SylvacIndicator
from daq.emulators.signal import constant


@dataclass(frozen=True)
class Case:
    driver: str
    device: Callable  # (clock, a signal for each input, unit: 0 or 1 for two devices of the same model)
    inputs: list
    settings: dict = field(default_factory=dict)
    tells_units_apart: bool = True
    has_checksum: bool = False


def ramp(start):
    """Whole numbers, which every protocol carries exactly. They rise with the clock, so a stale one shows."""
    return lambda t: start + t


def signals_for(case):
    return [ramp(1 + 3 * index) for index in range(len(case.inputs))]


def values_at(case, t):
    return [signal(t) for signal in signals_for(case)]


def _modbus(clock, signals, unit):
    return ModbusDevice(clock, {0: Value(signals[0]), 2: Value(signals[1]), 9: Value(constant(unit), "I")})


CASES = {
    "dcon": Case(
        "dcon",
        lambda clock, signals, unit: DconModule(
            clock, dict(enumerate(signals)), range_code=(0x08, 0x0D)[unit]
        ),
        [{"input": 0}, {"input": 1}],
    ),
    "dcon with checksum": Case(
        "dcon",
        lambda clock, signals, _: DconModule(clock, dict(enumerate(signals)), checksum=True),
        [{"input": 0}, {"input": 1}],
        {"checksum": True},
        tells_units_apart=False,
        has_checksum=True,
    ),
    "keller": Case(
        "keller",
        lambda clock, signals, unit: KellerTransmitter(
            clock, {"P1": signals[0], "TOB1": signals[1]}, serial_number=unit
        ),
        [{"input": "P1"}, {"input": "TOB1"}],
        has_checksum=True,
    ),
    "modbus": Case(
        "modbus",
        _modbus,
        [{"register": 0, "data_type": "float32"}, {"register": 2, "data_type": "float32"}],
        {"identity_register": 9},
        has_checksum=True,
    ),
    "px409": Case(
        "px409",
        lambda clock, signals, unit: Px409Transducer(clock, *signals, unit="BAR G", serial_number=f"A{unit}"),
        [{}],
    ),
    "sylvac": Case(
        "sylvac",
        lambda clock, signals, unit: SylvacIndicator(clock, *signals, identity=f"SY23{unit}"),
        [{}],
        {"framing": "8N1"},  # a pseudo-terminal has no parity
    ),
    "ascii": Case(
        "ascii",
        lambda clock, signals, _: TextInstrument(clock, signals, request=b"?\r"),
        [{}],
        {"request": "?\r"},
        tells_units_apart=False,
    ),
    "ascii stream": Case(
        "ascii",
        lambda clock, signals, _: TextInstrument(clock, signals),
        [{}],
        tells_units_apart=False,
    ),
    "si1500": Case(
        "ascii",
        lambda clock, signals, _: Si1500(clock, *signals),
        [{}],
        {"preset": "si1500", "address": 1},
        tells_units_apart=False,
    ),
    "mux10": Case(
        "ascii",
        lambda clock, signals, _: Mux10(clock, dict(enumerate(signals, 1))),
        [{"input": 1}, {"input": 2}],
        {"preset": "mux10"},
        tells_units_apart=False,
    ),
    "hbm_aed": Case(
        "ascii",
        lambda clock, signals, unit: HbmAed(clock, *signals, serial_number=unit),
        [{}],
        {"preset": "hbm_aed", "framing": "8N1"},
    ),
}
