"""The rest-frame grid on which a component's surface is defined, and how a band sees it.

A surface holds ln(f_nu) at 10 pc, in maggies: a quadratic B-spline in age, linear in ln(wavelength). Age is
rest-frame days since explosion, divided by the object's stretch. Changing anything here changes the file format.
"""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.dust import milky_way_curve
from sntype.core.models.population.compiling import inline, kernel
from sntype.core.photometry.bands import Bandpass
from sntype.core.units import LOG_PER_MAG

__all__ = [
    "AGES",
    "N_AGES",
    "N_WAVES",
    "ONSETS",
    "ONSET_WIDTHS",
    "WAVES",
    "age_design",
    "band_nodes",
    "locate",
    "wave_weights",
]


WAVES = np.array([1200, 2000, 2600, 3100, 3600, 4100, 4600, 5200, 5800, 6500, 7300, 8200, 9400, 12000, 20000.0])
N_WAVES = len(WAVES)
_LOG_WAVES = np.log(WAVES)
_BAND_NODES = 12

# Knots are even in (age + 8)^(1/4): 1.7 days apart at explosion, 4 at a type Ia's peak and 12 at 100 days.
N_AGES = 30
_LAST_AGE = 320.0
_ORIGIN = 8.0**0.25
_KNOTS_PER_ROOT = (N_AGES - 2) / ((_LAST_AGE + 8.0) ** 0.25 - _ORIGIN)
AGES = ((np.arange(N_AGES) - 0.5) / _KNOTS_PER_ROOT + _ORIGIN) ** 4 - 8.0
_IGNITION = 6.0  # the age by which the t^2 rise from explosion has handed over to the surface
_LATE_DECAY = 0.006  # per day of age, past the last knot

# The prior on the onset, the rest-frame days from explosion to first detection, is a sum of normals at these places.
# It is negative when the first detection was not the event's.
ONSETS = np.array([-75, -45, -26, -14, -6, -1, 2.5, 6, 10, 14.5, 20, 27, 36, 48, 65, 90, 125, 175, 250.0])
ONSET_WIDTHS = 0.55 * np.gradient(ONSETS)


@inline
def locate(age: float) -> tuple[int, float, float, float, float]:
    """The first of three knots, the fraction past it and its rate per day; the fixed ln(flux) term and its rate."""
    soft, rate = age, 1.0
    if age < 0.5:  # the flux never quite vanishes, so that a fit can climb back from before the explosion
        soft = 0.25 / (1.0 - age)
        rate = 4.0 * soft * soft
    if not soft < _LAST_AGE:
        return N_AGES - 3, 1.0, 0.0, -_LATE_DECAY * (soft - _LAST_AGE), -_LATE_DECAY
    fourth = math.sqrt(math.sqrt(soft + 8.0))
    position = (fourth - _ORIGIN) * _KNOTS_PER_ROOT
    knot = max(0, min(int(position), N_AGES - 3))
    speed = rate * _KNOTS_PER_ROOT * 0.25 / (fourth * fourth * fourth)
    if soft >= _IGNITION:
        return knot, position - knot, speed, 0.0, 0.0
    y = soft / _IGNITION
    rise = y * (2.0 - y)
    return knot, position - knot, speed, 2.0 * math.log(rise), rate * 4.0 * (1.0 - y) / (rise * _IGNITION)


@kernel
def age_design(ages: Floats) -> tuple[Floats, Floats]:
    """The spline weights, of shape (age, knot), and the fixed ln(flux) term at each age."""
    weights, fixed = np.zeros((len(ages), N_AGES)), np.empty(len(ages))
    for i in range(len(ages)):
        knot, u, _, fixed[i], _ = locate(ages[i])
        weights[i, knot] = 0.5 * (1.0 - u) ** 2
        weights[i, knot + 1] = 0.5 + u * (1.0 - u)
        weights[i, knot + 2] = 0.5 * u * u
    return weights, fixed


def band_nodes(bands: Iterable[Bandpass]) -> tuple[Floats, Floats]:
    """`_nodes` of each band, as new arrays of shape (band, node) and (band,)."""
    nodes, dimming = zip(*map(_nodes, bands), strict=True)
    return np.array(nodes), np.array(dimming)


@lru_cache(maxsize=512)
def _nodes(band: Bandpass) -> tuple[Floats, float]:
    """ln(wavelength) of nodes that each carry an equal share of a band's AB flux; its ln dimming per unit E(B-V)."""
    share = band.transmission / band.wave
    cumulative = np.concatenate([[0.0], np.cumsum(0.5 * (share[1:] + share[:-1]) * np.diff(band.wave))])
    waves = np.interp((np.arange(_BAND_NODES) + 0.5) / _BAND_NODES, cumulative / cumulative[-1], band.wave)
    return np.log(waves), LOG_PER_MAG * float(np.mean(milky_way_curve(waves)))


@kernel
def wave_weights(nodes: Floats, redshift: float) -> Floats:
    """Each band's share in each wavelength knot, of shape (band, knot). Past the grid, the end knot takes it."""
    weights = np.zeros((len(nodes), N_WAVES))
    shift = math.log1p(redshift)
    for band in range(len(nodes)):
        knot = 0
        for node in nodes[band]:
            rest = min(max(node - shift, _LOG_WAVES[0]), _LOG_WAVES[-1])
            while _LOG_WAVES[knot + 1] < rest:
                knot += 1
            u = (rest - _LOG_WAVES[knot]) / (_LOG_WAVES[knot + 1] - _LOG_WAVES[knot])
            weights[band, knot] += (1.0 - u) / _BAND_NODES
            weights[band, knot + 1] += u / _BAND_NODES
    return weights
