"""How far a light curve's error bars can be believed, judged from its own smoothness and so alike for every type.

ZTF's alert errors, for one, are about 1.6 times its real scatter, while forced photometry's are often too small.
"""

import math

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import inner

__all__ = ["LOG_SCALES", "log_likelihoods", "noise_scale"]

LOG_SCALES = np.linspace(math.log(0.4), math.log(3.0), 16)
_SQUARES = np.exp(2.0 * LOG_SCALES)
_PRIOR_WIDTH = 0.25  # of a Student-t in ln(scale)
_OVERLAP = 0.6  # neighbouring triples share two points, so each counts for less than one
_BAD_POINT = 0.01  # a floor on the density, so that a few bad points do not inflate every error
_FLOOR = 0.015  # the scatter of the brightest points, as a fraction of the flux


@inner
def log_likelihoods(time: Floats, band: Ints, bands: int, flux: Floats, variance: Floats, limit: Floats) -> Floats:
    """Of each of `LOG_SCALES`, from how far each point lies off the line between its neighbours in the same band.

    ``time`` counts days from the first detection.
    """
    log_likelihood, product, squares = np.full(len(LOG_SCALES), 0.0), np.full(len(LOG_SCALES), 1.0), _SQUARES
    before = np.full(2 * bands, -1)
    for c in range(len(time)):
        if limit[c] > 0.0:
            continue
        a, b = before[2 * band[c]], before[2 * band[c] + 1]
        before[2 * band[c]], before[2 * band[c] + 1] = b, c
        if a < 0 or not time[a] < time[b] < time[c]:
            continue
        u, level = (time[b] - time[a]) / (time[c] - time[a]), max(max(flux[a], flux[b]), max(flux[c], 0.0))
        noise = variance[b] + (1.0 - u) ** 2 * variance[a] + u * u * variance[c]
        bend = 0.5 * (time[b] - time[a]) * (time[c] - time[b]) * (3.0 / (abs(time[b]) + 9.0) ** 2 + 0.0005)
        signal = level**2 * (bend**2 + _FLOOR**2) / noise
        square = min((flux[b] - (1.0 - u) * flux[a] - u * flux[c]) ** 2 / noise, 1e6)
        if signal > 4.0:
            continue
        for k in range(len(squares)):
            spread = squares[k] + signal
            product[k] *= (1.0 + square / spread / 7.0) ** -4 / math.sqrt(spread) + _BAD_POINT
            if not 1e-100 < product[k] < 1e100:
                log_likelihood[k], product[k] = log_likelihood[k] + math.log(product[k]), 1.0
    for k in range(len(squares)):
        log_likelihood[k] = _OVERLAP * (log_likelihood[k] + math.log(product[k]))
    return log_likelihood


@inner
def noise_scale(log_likelihood: Floats, expected: float) -> float:
    """The factor to put on every error, given the ln(factor) that is usual for these bands."""
    top, total, moment = -np.inf, 0.0, 0.0
    for value in log_likelihood:
        top = max(top, value)
    for k in range(len(LOG_SCALES)):
        weight = math.exp(log_likelihood[k] - top) / (1.0 + ((LOG_SCALES[k] - expected) / _PRIOR_WIDTH) ** 2 / 5.0) ** 3
        total, moment = total + weight, moment + weight * LOG_SCALES[k]
    return math.exp(moment / total)
