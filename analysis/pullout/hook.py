"""A rigid concrete cone, pulled off an elastic layer that softens as it opens."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from analysis.arrays import Floats

_MOST_BRITTLE = 2.0  # the brittleness number of a layer that breaks without softening


@dataclass(frozen=True)
class HookAnchor:
    """The layer's stress rises to σ_u at the opening w_u, and falls to zero at w_c.

    It falls in a straight line, or through a `kink` (w_b in mm, σ_b in MPa) for bilinear softening.
    """

    radius_mm: float
    sigma_u_MPa: float
    w_u_mm: float
    w_c_mm: float
    kink: tuple[float, float] | None = None

    @property
    def _corners(self) -> Floats:
        middle = [self.kink] if self.kink else []
        return np.transpose([(0.0, 0.0), (self.w_u_mm, self.sigma_u_MPa), *middle, (self.w_c_mm, 0.0)])

    @property
    def fracture_energy_N_per_mm(self) -> float:
        openings, stresses = self._corners
        return float(np.trapezoid(stresses, openings))

    @property
    def brittleness(self) -> float:
        return self.w_u_mm * self.sigma_u_MPa / self.fracture_energy_N_per_mm

    @property
    def beta(self) -> float:
        """The softening parameter by the paper's Eq. 16: 0.5 for a straight line."""
        return (1 / self.brittleness - 0.5) / (self.w_c_mm / self.w_u_mm - 1)

    def load_N(self, displacement_mm: Floats) -> Floats:
        """F = ∫ 2π r σ(u (1 − r/R)) dr, which gives the paper's Eq. 6 and its corrected Eq. 11.

        The stress is a sum of ramps, one from each corner, and each ramp integrates to a cube.
        """
        openings, bends = self._ramps()
        u = np.maximum(displacement_mm, 1e-12)
        cubes = np.maximum(u[..., None] - openings, 0) ** 3
        return np.asarray(math.pi / 3 * self.radius_mm**2 * (cubes @ bends) / u**2)

    def peak(self) -> tuple[float, float]:
        """The displacement in mm and the load in N."""
        openings, bends = self._ramps()

        def slope(u: float) -> float:
            return float(np.maximum(u - openings, 0) ** 2 * (u + 2 * openings) @ bends)

        u = brentq(slope, self.w_u_mm, 2 * self.w_c_mm, xtol=1e-15)
        return u, float(self.load_N(np.asarray(u)))

    def cone_angle_deg(self, embedment_mm: float) -> float:
        return math.degrees(math.atan2(embedment_mm, self.radius_mm))

    def real_fracture_energy_N_per_mm(self, observed_radius_mm: float) -> float:
        """The same work, spread over the cone that was seen after the test."""
        return self.fracture_energy_N_per_mm * (self.radius_mm / observed_radius_mm) ** 2

    def size_effect(self, scale: float) -> float:
        """F_u / (σ_u L²) of a like anchor `scale` times the size, over this one's.

        The elastic layer thickens with the size while the fracture energy stays, so brittleness grows.
        """
        return strength_share(scale * self.brittleness) / strength_share(self.brittleness)

    def _ramps(self) -> tuple[Floats, Floats]:
        openings, stresses = self._corners
        slopes = (stresses[1:] - stresses[:-1]) / (openings[1:] - openings[:-1])
        return openings, np.array([*slopes, 0]) - np.array([0, *slopes])


def strength_share(brittleness: float) -> float:
    """The peak load over σ_u π R² with single-linear softening: 1 if ductile, down to 3/8 if brittle.

    The paper's limit of 1/3 is the load at the first crack, which a brittle cone still exceeds a little.
    """
    w_u = min(brittleness / _MOST_BRITTLE, 1 - 1e-6)
    return HookAnchor(radius_mm=1.0, sigma_u_MPa=1.0, w_u_mm=w_u, w_c_mm=1.0).peak()[1] / math.pi
