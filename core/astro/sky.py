"""Positions on the sky."""

import math
from typing import NamedTuple

__all__ = ["Position"]

_ARCSEC_PER_RADIAN = 3600.0 * 180.0 / math.pi


class Position(NamedTuple):
    """In degrees, ICRS."""

    ra: float
    dec: float

    @property
    def unit_vector(self) -> tuple[float, float, float]:
        ra = math.radians(self.ra)
        dec = math.radians(self.dec)
        return math.cos(dec) * math.cos(ra), math.cos(dec) * math.sin(ra), math.sin(dec)

    @property
    def galactic_latitude(self) -> float:
        """In degrees."""
        sine = sum(own * pole for own, pole in zip(self.unit_vector, _GALACTIC_POLE, strict=True))
        return math.degrees(math.asin(max(min(sine, 1.0), -1.0)))

    def arcsec_from(self, other: "Position") -> float:
        """From the chord, because the cosine of an arcsecond is too near one."""
        chord = math.dist(self.unit_vector, other.unit_vector)
        return 2.0 * math.asin(min(0.5 * chord, 1.0)) * _ARCSEC_PER_RADIAN


_GALACTIC_POLE = Position(192.85948, 27.12825).unit_vector
