"""The emulated instruments of the example lab files, with specimens on them."""

import tomllib
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, Self

import numpy as np

from creepwatch.demo.specimens import ANCHOR, EPOXY, NOISE_MM, TEMPERATURE_DEGC
from creepwatch.shipped import shipped_folder
from daq.clock import Clock
from daq.emulators.ni.server import FakeDaqServer
from daq.emulators.serial.dcon import DconModule
from daq.emulators.serial.keller import KellerTransmitter
from daq.emulators.serial.line import SerialLine
from daq.emulators.specimens import Loading
from daq.readings import Floats

Quantity = Callable[[Floats], Floats]
Tables = dict[str, Any]

_PISTON_MM2 = 4660.0
_BAR_PER_MPA = 10.0
# Each gauge's share of the axial strain, and what it reads unloaded.
GAUGES = {"gauge_front": (1.03, 3e-4), "gauge_back": (0.97, -2e-4)}
GAUGE_NOISE = 2e-6


def example_tables(name: str) -> Tables:
    return tomllib.loads((shipped_folder("config") / name).read_text(encoding="utf-8"))


def joined(first: Tables, second: Tables) -> Tables:
    """Both labs' tables. Where they share a key, the second wins."""
    shared = {
        key: joined(first[key], value) for key, value in second.items() if isinstance(first.get(key), dict)
    }
    return first | second | shared


class AnchorBench:
    """Two LVDTs and a thermometer on a DCON module, and a KELLER transmitter, as in anchor-rig.toml."""

    def __init__(
        self,
        clock: Clock,
        displacement_mm: Quantity = ANCHOR.displacement_mm,
        force_N: Quantity = ANCHOR.force_N,
    ) -> None:
        self.loading = loading = Loading()
        # One volt is one millimetre, and the LVDTs are mounted near the start of their travel.
        self.lvdts = DconModule(
            clock,
            {
                0: loading.sensor(displacement_mm, 1.02, -7.1, NOISE_MM, seed=1),
                1: loading.sensor(displacement_mm, 0.98, -6.8, NOISE_MM, seed=2),
                2: loading.sensor(np.zeros_like, offset=TEMPERATURE_DEGC / 10, noise=0.002, seed=3),
            },
        )
        pressure = loading.sensor(force_N, _BAR_PER_MPA / _PISTON_MM2, noise=0.1, seed=4)
        self.keller = KellerTransmitter(clock, {"P1": pressure})

    def __enter__(self) -> Self:
        self._lines = ExitStack()
        self.lvdt_line = self._lines.enter_context(SerialLine([self.lvdts]))
        self.keller_line = self._lines.enter_context(SerialLine([self.keller]))
        return self

    def __exit__(self, *exception: object) -> None:
        self._lines.close()

    def tables(self) -> Tables:
        ports = {"lvdts": {"port": self.lvdt_line.port}, "keller": {"port": self.keller_line.port}}
        return joined(example_tables("anchor-rig.toml"), {"instruments": ports})


class LeverBench:
    """Two gauges on an NI 9235, as in lever-frame.toml, and two unloaded ones on its next inputs."""

    def __init__(self, clock: Clock, strain: Quantity = EPOXY.strain) -> None:
        self.loading = Loading()
        signals = {}
        for number, (gain, offset) in enumerate(GAUGES.values()):
            signals[f"cDAQ1Mod1/ai{number}"] = self.loading.sensor(
                strain, gain, offset, GAUGE_NOISE, seed=number
            )
            signals[f"cDAQ1Mod1/ai{number + 2}"] = Loading().sensor(
                strain, gain, offset, GAUGE_NOISE, seed=number + 2
            )
        self.server = FakeDaqServer(clock, {"cDAQ1Mod1": "NI 9235"}, signals)

    def __enter__(self) -> Self:
        self.server.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.server.stop()

    def tables(self) -> Tables:
        return joined(
            example_tables("lever-frame.toml"), {"instruments": {"cdaq": {"grpc": self.server.address}}}
        )
