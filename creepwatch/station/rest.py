"""Whether a sensor is at rest, as it must be for a zero or a calibration point."""

import numpy as np

from daq.readings import Floats
from daq.roles import Role

# In each role's unit. A smaller movement within the second does no harm, and may be a flickering last digit.
NEGLIGIBLE = {
    Role.DISPLACEMENT: 0.025,
    Role.STRAIN: 5e-5,
    Role.FORCE: 100.0,
    Role.PRESSURE: 0.1,
    Role.TEMPERATURE: 0.5,
    Role.HUMIDITY: 2.0,
}
# A fifth of a second holds whole cycles of mains hum, at 50 Hz and at 60 Hz.
PARTS = 5
ABOVE_NOISE = 8.0
# The median size of white noise's second differences, in standard deviations: 0.6745 √6.
_MEDIAN_BEND = 1.652


def is_moving(values: Floats, role: Role) -> bool:
    """`values` are the last second's. One alone shows no movement."""
    parts = np.array_split(values, min(len(values), PARTS))
    moved = np.ptp([part.mean() for part in parts])
    # Second differences leave a steady movement out of the noise.
    noise = np.median(np.abs(np.diff(values, 2))) / _MEDIAN_BEND if len(values) >= PARTS else 0.0
    return bool(moved > max(NEGLIGIBLE[role], ABOVE_NOISE * noise / np.sqrt(len(parts[-1]))))
