"""Invented supernovae from a formula, so that they owe nothing to a model, a data set or a random generator."""

import math
from typing import NamedTuple

PEAK = 60020.0  # MJD
MICROJANSKY = 23.9  # zero point


class Shape(NamedTuple):
    """Time scales are in days, and colours in magnitudes from one band to the next redder one."""

    rise: float
    fall: float
    colour_at_peak: float
    reddening_per_day: float


# They are named for what they resemble, and no model need agree.
IA = Shape(rise=3.0, fall=15.0, colour_at_peak=-0.1, reddening_per_day=0.02)
STRIPPED = Shape(rise=3.0, fall=20.0, colour_at_peak=0.55, reddening_per_day=0.015)
PLATEAU = Shape(rise=1.5, fall=130.0, colour_at_peak=0.0, reddening_per_day=0.012)
SLOW = Shape(rise=9.0, fall=70.0, colour_at_peak=-0.1, reddening_per_day=0.003)


class Point(NamedTuple):
    """Fluxes are in microjanskys."""

    time: float
    band: str
    flux: float
    error: float

    @property
    def mag(self):
        return round(MICROJANSKY - 2.5 * math.log10(self.flux), 3)

    @property
    def magerr(self):
        return round(1.0857 * self.error / self.flux, 3)


def points(shape=IA, *, mag=18.6, bands=("ztfg", "ztfr"), days=range(-12, 36, 3), precision=0.05):
    """Bazin's function, which is near ``mag`` at `PEAK`, seen on ``days`` from then in each of the bands in turn."""
    to_maximum = shape.rise * math.log(shape.fall / shape.rise - 1.0)

    def bazin(day):
        since = day + to_maximum
        return math.exp(-since / shape.fall) / (1.0 + math.exp(-since / shape.rise))

    peak_flux = 10.0 ** (0.4 * (MICROJANSKY - mag))
    error = precision * peak_flux
    found = []
    for index, day in enumerate(days):
        place = index % len(bands)
        colour = shape.colour_at_peak + shape.reddening_per_day * max(day, 0)
        flux = peak_flux * bazin(day) / bazin(0) * 10.0 ** (0.4 * colour * (place / max(len(bands) - 1, 1) - 0.5))
        noise = error * math.sin(1.0 + 2.4 * index**2)
        found.append(Point(PEAK + day + 0.25, bands[place], round(flux + noise, 3), round(error, 3)))
    return found


def flux_rows(curve, **more):
    return [
        {"time": point.time, "band": point.band, "flux": point.flux, "fluxerr": point.error, "zp": MICROJANSKY} | more
        for point in curve
    ]


def magnitude_rows(curve, **more):
    return [
        {"time": point.time, "band": point.band, "mag": point.mag, "magerr": point.magerr} | more for point in curve
    ]


def count_rows(curve, background=400.0):
    """One count is one microjansky."""
    return [
        {
            "time": point.time,
            "band": point.band,
            "counts": round(point.flux + background),
            "background": background,
            "zp": MICROJANSKY,
        }
        for point in curve
    ]


def limit_rows(days=(-24, -20), band="ztfr", depth=20.6):
    return [{"time": PEAK + day, "band": band, "limiting_mag": depth} for day in days]
