"""The rest-frame grid on which a component's surface is defined, and how a band sees it.

A surface holds ln(f_nu) at 10 pc, in maggies: a quadratic B-spline in age, linear in ln(wavelength). Age is
rest-frame days since explosion, divided by the object's stretch. Changing anything here changes the file format.
"""

import math
from functools import lru_cache

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.dust import milky_way_curve
from sntype.core.models.population.compiling import helper, inline, kernel
from sntype.core.photometry.bands import Bandpass
from sntype.core.units import LOG_PER_MAG

__all__ = [
    "AGES",
    "N_AGES",
    "N_ONSETS",
    "N_WAVES",
    "ONSETS",
    "ONSET_WIDTHS",
    "WAVES",
    "age_design",
    "band_nodes",
    "fill_wave_weights",
    "locate_age",
    "wave_weights",
]


WAVES = np.array([1200, 2000, 2600, 3100, 3600, 4100, 4600, 5200, 5800, 6500, 7300, 8200, 9400, 12000, 20000.0])
N_WAVES = len(WAVES)
_LOG_WAVES = np.log(WAVES)
_BAND_NODES = 12

# Knots are even in (age + 8)^(1/4): 1.7 days apart at explosion, 4 at a type Ia's peak and 12 at 100 days.
N_AGES = 30
_LAST_FIRST_KNOT = N_AGES - 3  # each age lies under three splines
_LAST_AGE = 320.0
_ORIGIN = 8.0**0.25
_KNOTS_PER_ROOT = (N_AGES - 2) / ((_LAST_AGE + 8.0) ** 0.25 - _ORIGIN)
AGES = ((np.arange(N_AGES) - 0.5) / _KNOTS_PER_ROOT + _ORIGIN) ** 4 - 8.0
_SOFTENED_BELOW = 0.5  # an age; the flux never quite vanishes, so that a fit can climb back from before the explosion
_RISE_END = 6.0  # the age by which the t^2 rise from explosion has handed over to the surface
_LATE_DECAY = 0.006  # per day of age, past the last knot

# The prior on the onset, the rest-frame days from explosion to first detection, is a sum of normals at these places.
# It is negative when the first detection was not the event's.
ONSETS = np.array([-75, -45, -26, -14, -6, -1, 2.5, 6, 10, 14.5, 20, 27, 36, 48, 65, 90, 125, 175, 250.0])
N_ONSETS = len(ONSETS)
ONSET_WIDTHS = 0.55 * np.gradient(ONSETS)


# The spline's coordinate, in knots, and the fixed term h that is added to every surface's ln(flux):
#
#   position = K ((a + 8)^(1/4) - 8^(1/4))
#   h = 2 ln(y (2 - y)) with y = a / 6, up to an age of 6;   h = -0.006 (a - 320) past 320;   h = 0 between
#
# a  the age, or 0.25 / (1 - age) below an age of 0.5
# K  `_KNOTS_PER_ROOT`
@inline
def locate_age(age: float) -> tuple[int, float, float, float, float]:
    """The first of three knots, the fraction past it and its rate per day; the fixed term and its rate per day."""
    softened = age
    softened_rate = 1.0
    if age < _SOFTENED_BELOW:
        softened = 0.25 / (1.0 - age)
        softened_rate = 4.0 * softened * softened
    if not softened < _LAST_AGE:
        return _LAST_FIRST_KNOT, 1.0, 0.0, -_LATE_DECAY * (softened - _LAST_AGE), -_LATE_DECAY
    fourth_root = math.sqrt(math.sqrt(softened + 8.0))
    position = (fourth_root - _ORIGIN) * _KNOTS_PER_ROOT
    knot = max(0, min(int(position), _LAST_FIRST_KNOT))
    knot_rate = softened_rate * _KNOTS_PER_ROOT * 0.25 / (fourth_root * fourth_root * fourth_root)
    if softened >= _RISE_END:
        return knot, position - knot, knot_rate, 0.0, 0.0
    y = softened / _RISE_END
    rise = y * (2.0 - y)
    fixed_slope = softened_rate * 4.0 * (1.0 - y) / (rise * _RISE_END)
    return knot, position - knot, knot_rate, 2.0 * math.log(rise), fixed_slope


def age_design(ages: Floats) -> tuple[Floats, Floats]:
    """The spline weights, of shape (age, knot), and the fixed ln(flux) term at each age."""
    weights = np.zeros((len(ages), N_AGES))
    fixed_terms = np.empty(len(ages))
    _age_design(ages, weights, fixed_terms)
    return weights, fixed_terms


@kernel
def _age_design(ages: Floats, weights: Floats, fixed_terms: Floats) -> None:
    for i in range(len(ages)):
        knot, u, _, fixed_term, _ = locate_age(ages[i])
        weights[i, knot] = 0.5 * (1.0 - u) ** 2
        weights[i, knot + 1] = 0.5 + u * (1.0 - u)
        weights[i, knot + 2] = 0.5 * u * u
        fixed_terms[i] = fixed_term


@lru_cache(maxsize=256)
def band_nodes(bands: tuple[Bandpass, ...]) -> tuple[Floats, Floats]:
    """`_nodes` of each band, as arrays of shape (band, node) and (band,). They are shared: do not change them."""
    nodes, extinction = zip(*map(_nodes, bands), strict=True)
    return np.array(nodes), np.array(extinction)


@lru_cache(maxsize=512)
def _nodes(band: Bandpass) -> tuple[Floats, float]:
    """ln(wavelength) of nodes that each carry an equal share of a band's AB flux.

    Also the band's extinction, in ln(flux) per unit E(B-V).
    """
    share = band.transmission / band.wave
    cumulative = np.concatenate([[0.0], np.cumsum(0.5 * (share[1:] + share[:-1]) * np.diff(band.wave))])
    waves = np.interp((np.arange(_BAND_NODES) + 0.5) / _BAND_NODES, cumulative / cumulative[-1], band.wave)
    return np.log(waves), LOG_PER_MAG * float(np.mean(milky_way_curve(waves)))


def wave_weights(nodes: Floats, redshift: float) -> Floats:
    """Each band's share in each wavelength knot, of shape (band, knot). Past the grid, the end knot takes it."""
    weights = np.empty((len(nodes), N_WAVES))
    _wave_weights(nodes, redshift, weights)
    return weights


@kernel
def _wave_weights(nodes: Floats, redshift: float, weights: Floats) -> None:
    fill_wave_weights(nodes, redshift, weights)


#   W[b, w] = mean_n hat[w](nodes[b, n] - ln(1 + z))
#
# hat[w]  the function of ln(wavelength) that is one at the knot w, zero at the others, and linear between them
@helper
def fill_wave_weights(nodes: Floats, redshift: float, weights: Floats) -> None:
    log_waves = _LOG_WAVES
    log_dilation = math.log1p(redshift)
    for band in range(len(nodes)):
        for knot in range(N_WAVES):
            weights[band, knot] = 0.0
        knot = 0
        for node in range(_BAND_NODES):
            log_wave = min(max(nodes[band, node] - log_dilation, log_waves[0]), log_waves[-1])
            while log_waves[knot + 1] < log_wave:
                knot += 1
            u = (log_wave - log_waves[knot]) / (log_waves[knot + 1] - log_waves[knot])
            weights[band, knot] += (1.0 - u) / _BAND_NODES
            weights[band, knot + 1] += u / _BAND_NODES
