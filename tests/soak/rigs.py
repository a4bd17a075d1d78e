"""The truth: specimens, and sensors that write down all they put out. Times are the emulators' monotonic."""

import math
import zlib
from dataclasses import dataclass

import numpy as np

from creepwatch.demo.specimens import CAPACITY_N, EMBEDMENT_MM, TEMPERATURE_DEGC
from daq.emulators.specimens import Anchor, Epoxy

HOUR, DAY = 3600.0, 86400.0
# The year's slowest poll, and the unit in which its faults are timed.
ROUND_S = 3 * HOUR
RAMP_S = 3.0
# Names that must stay text in SQL, line protocol, mail and file names.
AWKWARD = (
    "",
    ' "M16", cured',
    " <script>x</script>",
    " ../../x",
    " a=b\\",
    " '; DROP TABLE tests; --",
    " µε",
)


@dataclass
class Specimen:
    name: str
    solid: Anchor | Epoxy
    mounted_at: float
    full_at: float = math.inf
    had_stuck_sensor: bool = False

    @property
    def life_s(self):
        return self.solid.life_s if isinstance(self.solid, Anchor) else math.inf

    @property
    def breaks_at(self):
        return self.full_at + self.life_s

    @property
    def slowest_at(self):
        """When its creep rate is least, which is where tertiary creep begins."""
        if isinstance(self.solid, Epoxy):
            return math.inf
        t = np.linspace(0, self.life_s, 1001)
        return self.full_at + t[np.diff(self.solid.displacement_mm(t)).argmin()]

    def strain(self, t):
        if isinstance(self.solid, Epoxy):
            return self.solid.strain(self._age(t))
        return self.solid.displacement_mm(self._age(t)) / EMBEDMENT_MM

    def force_N(self, t):
        return self.solid.force_N(self._age(t))

    def _age(self, t):
        return np.maximum(t - self.full_at, -1e9)


def random_anchor(random, life_s):
    """Of the demo's mortar, with that mortar's scatter."""
    level = 0.88 * (50 * random.lognormal(0, 0.35) / life_s) ** (1 / 40)
    load_N = round(level * CAPACITY_N)
    return Anchor(
        life_s,
        load_N,
        initial_mm=0.55 * level,
        creep_mm=0.9 * random.lognormal(0, 0.12),
        exponent=random.normal(0.35, 0.03),
        damage=0.25 * random.lognormal(0, 0.2),
        ramp_N_per_s=load_N / RAMP_S,
    )


def random_epoxy(random):
    return Epoxy(
        stress_MPa=random.uniform(4, 12), kelvin_time_s=4e5 * random.lognormal(0, 0.5), ramp_s=RAMP_S
    )


def daily_wave_K(t):
    return np.sin(2 * np.pi * t / DAY)


class Sensor:
    """A `Signal`. Its ledger is a file, so that it takes none of the memory that is being measured."""

    def __init__(self, name, keys, signal, noise, folder, seed):
        self.name, self.keys = name, keys
        self.fixed_at = None  # what a faulty one puts out
        self.last = math.nan
        self._signal, self._noise = signal, noise
        self._random = np.random.default_rng([seed, zlib.crc32(name.encode())])
        self._ledger = (folder / f"{name}.sent").open("wb")

    def __call__(self, t):
        if self.fixed_at is None:
            values = self._signal(t) + self._random.normal(0, self._noise, len(t))
        else:
            values = np.full(len(t), self.fixed_at)
        if len(t):
            self.last = values[-1]
            self._ledger.write(np.column_stack([t, values]).tobytes())
        return values

    def sent(self):
        """Times and values."""
        self._ledger.flush()
        return np.fromfile(self._ledger.name).reshape(-1, 2).T

    def close(self):
        self._ledger.close()


class Rig:
    """A pair of deformation sensors that feel the daily wave, a thermometer, and for anchors the load."""

    PISTON_MM2 = 4660.0

    def __init__(self, name, load_by, folder, seed):
        """`load_by` is "cell", "pressure", or None for a lever frame with epoxy."""
        self.name, self.takes_anchors = name, load_by is not None
        self.specimens = []
        self.readings_since_break = 0
        self.table = {"temperature_band": ["40 °C", "46 °C"]}

        def sensor(part, keys, signal, noise):
            return Sensor(f"{name}_{part}", keys, signal, noise, folder, seed)

        if self.takes_anchors:
            self.table |= {"kind": "hydraulic", "specimen": {"embedment": "75 mm", "diameter": "16 mm"}}
            keys = {"role": "displacement", "unit": "mm", "scale": [[-10, 0], [10, 20]]}
            keys["valid"] = ["0.2 mm", "19.8 mm"]
            volts_per_strain, self.strain_per_K, noise = EMBEDMENT_MM, 0.0015 / EMBEDMENT_MM, 0.001
        else:
            self.table |= {"kind": "lever", "weight_arm": "375 mm", "specimen_arm": "125 mm"}
            keys = {"role": "strain", "unit": "%", "scale": [[0, 0], [5, 1]], "valid": ["-1.9 %", "1.9 %"]}
            volts_per_strain, self.strain_per_K, noise = 500.0, 5e-6, 0.001
        self.strain_noise = noise / volts_per_strain
        self.pair = [
            sensor("a", keys, lambda t: -7.1 + volts_per_strain * 1.02 * self._felt(t, counted=True), noise),
            sensor("b", keys, lambda t: -6.8 + volts_per_strain * 0.98 * self._felt(t), noise),
        ]
        keys = {"role": "temperature", "unit": "°C", "scale": [[0, 0], [10, 100]]}
        self.sensors = [
            *self.pair,
            sensor("t", keys, lambda t: (TEMPERATURE_DEGC + daily_wave_K(t)) / 10, 0.002),
        ]
        if load_by == "cell":
            keys = {"role": "force", "unit": "kN", "scale": [[0, 0], [10, 200]]}
            self.sensors.append(sensor("load", keys, lambda t: self._force_N(t) / 20_000, 0.002))
        elif load_by == "pressure":
            self.table["piston_area"] = f"{self.PISTON_MM2} mm^2"
            keys = {"role": "pressure"}
            self.sensors.append(sensor("load", keys, lambda t: 10 * self._force_N(t) / self.PISTON_MM2, 0.1))
        self.table["channels"] = [each.name for each in self.sensors]

    @property
    def specimen(self):
        return self.specimens[-1] if self.specimens else None

    def mount(self, specimen):
        self.specimens.append(specimen)
        self.readings_since_break = 0

    def _felt(self, t, counted=False):
        specimen = self.specimen
        if specimen and counted:
            self.readings_since_break += np.count_nonzero(t > specimen.breaks_at)
        return (specimen.strain(t) if specimen else 0) + self.strain_per_K * daily_wave_K(t)

    def _force_N(self, t):
        return self.specimen.force_N(t) if self.specimen else np.zeros(len(t))
