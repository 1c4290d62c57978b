"""Distances and volumes in a flat universe, tabulated once so that a look-up takes microseconds."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from sntype.core.arrays import Floats
from sntype.core.units import SPEED_OF_LIGHT

__all__ = ["Cosmology"]

_REDSHIFTS = np.linspace(0.0, 12.0, 6001)


@dataclass(frozen=True, slots=True)
class Cosmology:
    """Flat wCDM without radiation. ``h0`` is in km/s/Mpc."""

    h0: float = 70.0
    omega_m: float = 0.3
    w: float = -1.0

    def comoving_distance(self, redshift: ArrayLike) -> Floats:
        """In Mpc."""
        z = np.asarray(redshift, dtype=float)
        return SPEED_OF_LIGHT / self.h0 * z * np.interp(z, _REDSHIFTS, _tables(self.omega_m, self.w)[1])

    def distance_modulus(self, redshift: ArrayLike) -> Floats:
        z = np.asarray(redshift, dtype=float)
        return 5.0 * np.log10((1.0 + z) * self.comoving_distance(z)) + 25.0

    def event_density(self, redshift: ArrayLike) -> Floats:
        """Events per unit redshift and observer time at a constant comoving rate, up to a constant: dV/dz / (1+z)."""
        z = np.asarray(redshift, dtype=float)
        slowness = np.interp(z, _REDSHIFTS, _tables(self.omega_m, self.w)[0])
        return self.comoving_distance(z) ** 2 * slowness / (1.0 + z)


@lru_cache(maxsize=16)
def _tables(omega_m: float, w: float) -> tuple[Floats, Floats]:
    """1/E(z), and its mean from 0 to z: both smooth at z = 0, where the distance modulus is not."""
    a = 1.0 + _REDSHIFTS
    slowness = 1.0 / np.sqrt(omega_m * a**3 + (1.0 - omega_m) * a ** (3.0 * (1.0 + w)))
    mean = np.cumsum(0.5 * (slowness[1:] + slowness[:-1])) / np.arange(1, len(a))
    return slowness, np.concatenate([[1.0], mean])
