"""Puts an emulator behind each instrument of a lab file."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from creepwatch.config.channels import Channel, Instrument
from creepwatch.emulation.signals import at_rest, raw_at
from daq.clock import Clock
from daq.emulators.ni.hardware import PRODUCTS
from daq.emulators.serial.dcon import DconModule
from daq.emulators.serial.device import Device
from daq.emulators.serial.keller import KellerTransmitter
from daq.emulators.serial.line import SerialLine
from daq.emulators.serial.modbus import ModbusDevice, Value
from daq.emulators.signal import Signal
from daq.ni.modules import model_number
from daq.serial.modbus import ModbusDriver, ModbusInput, ModbusSettings

# The codes of a DCON module's ranges, by full scale.
_DCON_RANGES = {10: 0x08, 20: 0x0D, 150: 0x0C, 500: 0x0B}
_REGISTERS_OF_A_DOUBLE = 4


def emulated(
    instrument: Instrument, channels: list[Channel], signals: list[Signal], clock: Clock, running: ExitStack
) -> Instrument:
    """The instrument, wired to an emulator that serves until `running` closes.

    Where the lab file does not tell enough of a device to emulate it, a Modbus device gives its raw values.
    """
    settings: Any = instrument.settings
    by_input: dict[Any, Signal] = {
        getattr(channel.input, "input", None): signal
        for channel, signal in zip(channels, signals, strict=True)
    }

    def port_of(device: Device) -> str:
        return running.enter_context(SerialLine([device])).port

    def rewired(**keys: Any) -> Instrument:
        return replace(instrument, settings=settings.model_copy(update=keys))

    device: Device
    if instrument.driver_name == "dcon":
        code = _dcon_range(channels)
        device = DconModule(
            clock, by_input, address=settings.address, range_code=code, checksum=settings.checksum
        )
        return rewired(port=port_of(device), framing="8N1", echo=False)
    if instrument.driver_name == "keller":
        device = KellerTransmitter(clock, by_input, address=settings.address)
        return rewired(port=port_of(device), framing="8N1", echo=False)
    if instrument.driver_name == "ni" and (modules := _simulated_modules(settings.modules)):
        from daq.emulators.ni.server import FakeDaqServer

        return rewired(grpc=running.enter_context(FakeDaqServer(clock, modules, by_input)).address)
    registers = [_REGISTERS_OF_A_DOUBLE * number for number in range(len(signals))]
    device = ModbusDevice(
        clock, {at: Value(signal, "d") for at, signal in zip(registers, signals, strict=True)}
    )
    return Instrument(
        instrument.name,
        "modbus",
        ModbusDriver,
        ModbusSettings(port=port_of(device)).model_copy(update={"poll_every": settings.poll_every}),
        {
            name: ModbusInput(register=at, data_type="float64")
            for name, at in zip(instrument.inputs, registers, strict=True)
        },
    )


def _dcon_range(channels: list[Channel]) -> int:
    """The narrowest that holds the channels' resting values, and their valid ranges where they have any."""
    values = [
        abs(float(raw_at(channel, value)))
        for channel in channels
        for value in (at_rest(channel, None), *channel.scaling.valid)
        if abs(value) < float("inf")
    ]
    return next((code for top, code in _DCON_RANGES.items() if max(values) <= top * 1.001), _DCON_RANGES[500])


def _simulated_modules(modules: dict[str, str]) -> dict[str, str] | None:
    products = {model_number(product): product for product in PRODUCTS}
    if any(model_number(model) not in products for model in modules.values()):
        return None
    return {name: products[model_number(model)] for name, model in modules.items()}
