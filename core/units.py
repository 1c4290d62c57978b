"""Constants of photometry and time, and the conversions between magnitudes and fluxes."""

import math

__all__ = [
    "JD_OFFSET",
    "LATEST_MJD",
    "LOG_PER_MAG",
    "MAG_PER_LOG",
    "MICROJANSKY",
    "NANOJANSKY",
    "SPEED_OF_LIGHT",
    "ZERO_POINT",
    "magnitude_of",
]

# Zero points: the AB magnitude of unit flux.
ZERO_POINT = 25.0  # of every flux inside core
MICROJANSKY = 23.9
NANOJANSKY = 31.4

LOG_PER_MAG = 0.4 * math.log(10.0)  # the change of ln(flux) for one magnitude
MAG_PER_LOG = 2.5 / math.log(10.0)

JD_OFFSET = 2_400_000.5  # JD - MJD
LATEST_MJD = 100_000.0  # the year 2132; days from any nearer origin also pass

SPEED_OF_LIGHT = 299_792.458  # km/s


def magnitude_of(flux: float) -> float:
    """The AB magnitude, to a thousandth, of a positive flux on `ZERO_POINT`."""
    return round(ZERO_POINT - 2.5 * math.log10(flux), 3)
