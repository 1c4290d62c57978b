"""Extinction by dust, and how much of it the Milky Way puts along a line of sight."""

import math
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from sntype.core.arrays import Floats

__all__ = ["MILKY_WAY_R_V", "extinction_magnitudes", "milky_way_curve", "milky_way_ebv"]

MILKY_WAY_R_V = 3.1
_SFD_SCALE = 0.86  # Schlafly & Finkbeiner (2011) found that the map overstates E(B-V) by this much


def extinction_magnitudes(wave: ArrayLike, a_v: float, r_v: float) -> Floats:
    """The law of Cardelli, Clayton and Mathis (1989) at ``wave`` in Angstrom, of any shape."""
    import extinction

    wave = np.asarray(wave, dtype=float)
    return extinction.ccm89(wave.flatten(), float(a_v), float(r_v)).reshape(wave.shape)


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
