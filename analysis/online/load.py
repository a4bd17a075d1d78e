"""Follows the stress, where the rig measures it."""

import math
from dataclasses import dataclass

LOAD_STEP = 0.08  # a pump's cycle stays inside this share of the load, and a deliberate step does not
SCATTERS = 5.0
SCATTER_MEMORY = HELD_MEMORY = 32  # records
CONFIRMED = 3  # records in a row
UNLOADED = 0.5  # of the full load
RAMP = 0.015  # a load this far above its own mean is still going up


@dataclass
class Load:
    held_MPa: float = math.nan  # the mean of the last records since the load changed
    full_MPa: float = 0.0  # the highest load that was held
    last_MPa: float = math.nan
    count: int = 0
    scatter_MPa: float = 0.0
    strays: int = 0

    @property
    def measured(self) -> bool:
        """A stress that never changes at all is a nominal one, and says nothing."""
        return self.scatter_MPa > 0

    @property
    def removed(self) -> bool:
        return self.held_MPa < UNLOADED * self.full_MPa

    @property
    def rising(self) -> bool:
        return self.last_MPa > (1 + RAMP) * self.held_MPa

    def update(self, stress_MPa: float) -> bool:
        """Take a reading, and say whether the load has moved to another level."""
        stress_MPa = abs(stress_MPa)
        if not self.count:
            self.held_MPa = self.last_MPa = stress_MPa
        off_MPa = stress_MPa - self.held_MPa
        strayed = abs(off_MPa) > LOAD_STEP * self.held_MPa and abs(off_MPa) > SCATTERS * self.scatter_MPa
        self.scatter_MPa += (abs(stress_MPa - self.last_MPa) - self.scatter_MPa) / SCATTER_MEMORY
        self.last_MPa = stress_MPa
        if not strayed:
            self.strays = 0
            self.count += 1
            self.held_MPa += off_MPa / min(self.count, HELD_MEMORY)
            if self.count >= CONFIRMED and self.held_MPa > self.full_MPa:
                self.full_MPa = self.held_MPa
            return False
        self.strays += 1
        if self.strays < CONFIRMED:
            return False
        self.held_MPa, self.count, self.strays = stress_MPa, 1, 0
        return True
