"""Extinction by dust, and how much of it the Milky Way puts along a line of sight."""

import math
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from sntype.core.arrays import Floats

__all__ = ["MILKY_WAY_R_V", "extinction_magnitudes", "milky_way_curve", "milky_way_ebv"]

MILKY_WAY_R_V = 3.1
_SFD_SCALE = 0.86  # Schlafly & Finkbeiner (2011) found that the map overstates E(B-V) by this much


def extinction_magnitudes(wave: ArrayLike, a_v: float, r_v: float) -> Floats:
    """The law of Cardelli, Clayton and Mathis (1989) at ``wave`` in Angstrom, of any shape.

    A(wave) = A_V (a(x) + b(x) / R_V), where x is the wavenumber in inverse microns. The law was fitted from 1000 to
    33,000 Angstrom, and its first and last pieces are continued beyond that.
    """
    x = 1e4 / np.asarray(wave, dtype=float)
    ranges = [x < 1.1, x < 3.3, x < 8.0]
    a, b = np.select(ranges, [_infrared(x), _optical(x), _ultraviolet(x)], default=_far_ultraviolet(x))
    return a_v * (a + b / r_v)


def _infrared(x: Floats) -> Floats:
    return np.array([0.574 * x**1.61, -0.527 * x**1.61])


def _optical(x: Floats) -> Floats:
    a = polyval(x - 1.82, [1.0, 0.17699, -0.50447, -0.02427, 0.72085, 0.01979, -0.77530, 0.32999])
    b = polyval(x - 1.82, [0.0, 1.41338, 2.28305, 1.07233, -5.38434, -0.62251, 5.30260, -2.09002])
    return np.array([a, b])


def _ultraviolet(x: Floats) -> Floats:
    """A line, the bump at 2175 Angstrom, and a curvature that starts at x = 5.9."""
    beyond = np.maximum(x - 5.9, 0.0)
    a = 1.752 - 0.316 * x - 0.104 / ((x - 4.67) ** 2 + 0.341) - 0.04473 * beyond**2 - 0.009779 * beyond**3
    b = -3.090 + 1.825 * x + 1.206 / ((x - 4.62) ** 2 + 0.263) + 0.2130 * beyond**2 + 0.1207 * beyond**3
    return np.array([a, b])


def _far_ultraviolet(x: Floats) -> Floats:
    a = polyval(x - 8.0, [-1.073, -0.628, 0.137, -0.070])
    b = polyval(x - 8.0, [13.670, 4.257, -0.420, 0.374])
    return np.array([a, b])


def milky_way_curve(wave: ArrayLike) -> Floats:
    """Magnitudes of extinction per unit E(B-V), at observed wavelengths."""
    return extinction_magnitudes(wave, MILKY_WAY_R_V, MILKY_WAY_R_V)


def milky_way_ebv(ra: float, dec: float) -> float:
    """E(B-V) toward J2000 degrees, from the rescaled map of Schlegel et al. (1998), to about a degree."""
    table = _sfd_table()
    rows, columns = table.shape
    y = (dec + 90.0) / 180.0 * (rows - 1)
    x = ra % 360.0 / 360.0 * (columns - 1)
    row = min(int(y), rows - 2)
    column = min(int(x), columns - 2)
    corners = table[row : row + 2, column : column + 2].tolist()
    south, north = (west + (x - column) * (east - west) for west, east in corners)
    return round(_SFD_SCALE * math.exp(south + (y - row) * (north - south)), 4)


@cache
def _sfd_table() -> Floats:
    """ln E(B-V) on an even grid of declination (-90 to 90) by right ascension (0 to 360), ends included."""
    with (files(__package__) / "sfd.npz").open("rb") as stream, np.load(stream) as table:
        return table["offset"] + table["scale"] * table["levels"]
