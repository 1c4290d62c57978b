"""Measures of a light curve's shape that need no model.

Each takes points in order of time, and ignores one whose weight (inverse variance) is zero. They are plain loops,
because numba takes many seconds to compile the same in array operations.
"""

import math

import numpy as np
from numba import njit

from sntype.core.arrays import Floats, Ints

__all__ = ["single_peak_chi2", "spread", "wander_evidence"]

_SCATTER = 0.03  # of the flux, from point to point
_WANDER_DAYS = (10.0, 60.0, 360.0, 2000.0, 20_000.0)  # in which a random walk strays by its own greatest flux


@njit(cache=True, nogil=True, error_model="numpy")
def spread(time: Floats, band: Ints, bands: int, flux: Floats, weight: Floats) -> tuple[float, int, float, float]:
    """The fit of a constant flux in each band, or of one for all if ``bands`` is 1.

    Returns chi-squared, its degrees of freedom, the constants' squared signal-to-noise ratio, and the standard
    deviation of the times that carry it.
    """
    chi2 = signal = days = 0.0
    dof = 0
    for which in range(bands):
        total = level = squares = when = when_squares = 0.0
        for i in range(len(time)):
            if weight[i] > 0.0 and (bands == 1 or band[i] == which):
                dof += 1 if total > 0.0 else 0
                share, miss, late = weight[i] / (total + weight[i]), flux[i] - level, time[i] - when
                squares += total * share * miss * miss
                when_squares += total * share * late * late
                total, level, when = total + weight[i], level + share * miss, when + share * late
        chi2, signal, days = chi2 + squares, signal + total * level * level, days + when_squares * level * level
    return chi2, dof, signal, math.sqrt(days / signal) if signal > 0.0 else 0.0


@njit(cache=True, nogil=True, error_model="numpy")
def single_peak_chi2(band: Ints, bands: int, flux: Floats, weight: Floats) -> float:
    """The least chi-squared of any curves that, in each band, only rise and then only fall."""
    size = len(flux)
    level, mass, rising = np.empty(size), np.empty(size), np.empty(size + 1)
    total = 0.0
    for which in range(bands):
        least = math.inf
        # The best rising curve through the first n points pools neighbours that fall. Then the same from the far end.
        for backward in range(2):
            chi2, top = 0.0, -1
            for n in range(size + 1):
                if backward:
                    least = min(least, rising[size - n] + chi2)
                else:
                    rising[n] = chi2
                i = size - 1 - n if backward else n
                if n == size or band[i] != which or weight[i] == 0.0:
                    continue
                top += 1
                level[top], mass[top] = flux[i], weight[i]
                while top > 0 and level[top] < level[top - 1]:
                    share, step = mass[top] / (mass[top] + mass[top - 1]), level[top] - level[top - 1]
                    top -= 1
                    chi2 += mass[top] * share * step * step
                    level[top], mass[top] = level[top] + share * step, mass[top] + mass[top + 1]
        total += least
    return total


@njit(cache=True, nogil=True, error_model="numpy")
def wander_evidence(time: Floats, band: Ints, bands: int, flux: Floats, error: Floats, limit: Floats) -> float:
    """ln p(fluxes | a random walk in each band), in units of each point's error, averaged over how fast it wanders.

    A limit tells the walk that the flux was near zero, and costs only as much as it surprises.
    """
    scale = 0.0
    for i in range(len(flux)):
        scale = max(scale, flux[i] * flux[i])
    evidence = -math.inf
    for days in _WANDER_DAYS:
        total = 0.0
        for which in range(bands):
            level, variance, last = 0.0, 0.0, -math.inf
            for i in range(len(time)):
                if band[i] == which:
                    variance += min((time[i] - last) / days, 1.0) * scale
                    sigma, scatter = error[i] * max(0.5 * limit[i], 1.0), _SCATTER * flux[i]
                    noise = sigma * sigma + scatter * scatter
                    miss, both = flux[i] - level, variance + noise
                    unit = noise if limit[i] > 0.0 else error[i] * error[i] / (2.0 * math.pi)
                    total -= 0.5 * (miss * miss / both + math.log(both / unit))
                    level, variance, last = level + miss * variance / both, variance * noise / both, time[i]
        evidence = max(evidence, total) + math.log1p(math.exp(-abs(evidence - total)))
    return evidence - math.log(float(len(_WANDER_DAYS)))
