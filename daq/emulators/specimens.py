"""Specimens for the emulated instruments to measure. Times are seconds since full load, and may be negative.

They are made up, in the shapes that the literature reports, and share nothing with the analysis.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from daq.emulators.signal import Signal
from daq.readings import Floats


@dataclass(frozen=True)
class Anchor:
    """Creeps by a power law, accelerates towards the end of its life, and is then pulled out."""

    life_s: float
    load_N: float
    initial_mm: float = 0.5
    creep_mm: float = 0.9
    exponent: float = 0.35
    damage: float = 0.25  # the weight of tertiary creep; with 0 the anchor breaks without warning
    pull_out_mm: float = 8.0
    ramp_N_per_s: float = 9000.0

    @property
    def ramp_s(self) -> float:
        return self.load_N / self.ramp_N_per_s

    def force_N(self, t: Floats) -> Floats:
        return self.load_N * self._ramp(t) * self._left(t, decay_s=0.15)

    def displacement_mm(self, t: Floats) -> Floats:
        age = np.clip(t / self.life_s, 0, 1)
        # The logarithm less its first three terms: no share in early life, and unbounded rate at the end.
        runaway = -np.log1p(-0.999 * age) - 0.999 * age - age**2 / 2 - age**3 / 3
        creep = self.creep_mm * (age**self.exponent + self.damage * runaway)
        total: Floats = (
            self.initial_mm * self._ramp(t) + creep + self.pull_out_mm * (1 - self._left(t, decay_s=0.1))
        )
        return total

    def _ramp(self, t: Floats) -> Floats:
        return np.clip(1 + t / self.ramp_s, 0, 1)

    def _left(self, t: Floats, decay_s: float) -> Floats:
        left: Floats = np.exp(-np.clip((t - self.life_s) / decay_s, 0, 50))
        return left


@dataclass(frozen=True)
class Epoxy:
    """A Burgers solid with a stretched Kelvin unit, which creeps ever more slowly, and recovers."""

    stress_MPa: float = 7.4
    modulus_MPa: float = 7500.0
    kelvin_modulus_MPa: float = 4500.0
    kelvin_time_s: float = 4e5
    viscosity_MPa_s: float = 1.2e11
    ramp_s: float = 2.0
    unloaded_s: float = np.inf

    def strain(self, t: Floats) -> Floats:
        return self._step_response(t) - self._step_response(np.maximum(t - self.unloaded_s, -self.ramp_s))

    def _step_response(self, t: Floats) -> Floats:
        held = np.maximum(t, 0)
        elastic = np.clip(1 + t / self.ramp_s, 0, 1) / self.modulus_MPa
        delayed = -np.expm1(-np.sqrt(held / self.kelvin_time_s)) / self.kelvin_modulus_MPa
        strain: Floats = self.stress_MPa * (elastic + delayed + held / self.viscosity_MPa_s)
        return strain


@dataclass(frozen=True)
class RecordedCurve:
    """Plays a measured curve back. After its last point it stays there, or with `break_strain` breaks."""

    t_s: Floats
    strains: Floats
    break_strain: float = 0.0

    def strain(self, t: Floats) -> Floats:
        last = self.strains[-1] + self.break_strain
        return np.asarray(np.interp(t, self.t_s, self.strains, left=0, right=last))


@dataclass
class Loading:
    """When the load is full, on the emulators' monotonic clock. It can be set while they run."""

    full_at: float = np.inf

    def sensor(
        self,
        quantity: Callable[[Floats], Floats],
        gain: float = 1,
        offset: float = 0,
        noise: float = 0,
        seed: int = 0,
    ) -> Signal:
        """What a sensor puts out when it measures one of a specimen's quantities."""
        random = np.random.default_rng(seed)
        # A finite time before any ramp stands for "not loaded yet".
        return lambda t: (
            gain * quantity(np.maximum(t - self.full_at, -1e9)) + offset + random.normal(0, noise, len(t))
        )
