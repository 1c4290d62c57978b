"""Measures of a light curve's shape that need no model.

Each takes points in order of time, and ignores one whose weight (inverse variance) is zero. They are plain loops,
because numba takes many seconds to compile the same in array operations.
"""

import math

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.compiling import leaf_kernel

__all__ = ["single_peak_chi2", "spread"]


@leaf_kernel
def spread(time: Floats, band: Ints, bands: int, flux: Floats, weight: Floats) -> tuple[float, int, float, float]:
    """The fit of a constant flux in each band, or of one for all if ``bands`` is 1.

    Returns chi-squared, its degrees of freedom, the constants' squared signal-to-noise ratio, and the standard
    deviation of the times that carry it.
    """
    chi2 = signal = days = 0.0
    dof = 0
    for which in range(bands):
        total = mean_flux = flux_squares = mean_time = time_squares = 0.0  # updated by Welford's method
        for i in range(len(time)):
            if weight[i] > 0.0 and (bands == 1 or band[i] == which):
                dof += 1 if total > 0.0 else 0
                share = weight[i] / (total + weight[i])
                flux_offset = flux[i] - mean_flux
                time_offset = time[i] - mean_time
                flux_squares += total * share * flux_offset * flux_offset
                time_squares += total * share * time_offset * time_offset
                total += weight[i]
                mean_flux += share * flux_offset
                mean_time += share * time_offset
        chi2 += flux_squares
        signal += total * mean_flux * mean_flux
        days += time_squares * mean_flux * mean_flux
    return chi2, dof, signal, math.sqrt(days / signal) if signal > 0.0 else 0.0


def single_peak_chi2(band: Ints, bands: int, flux: Floats, weight: Floats) -> float:
    """The least chi-squared of any curves that, in each band, only rise and then only fall."""
    return _single_peak_chi2(band, bands, flux, weight, np.empty((3, len(flux) + 1)))


@leaf_kernel
def _single_peak_chi2(band: Ints, bands: int, flux: Floats, weight: Floats, scratch: Floats) -> float:
    size = len(flux)
    level = scratch[0]  # of each pool of neighbouring points
    mass = scratch[1]  # its weight
    rising = scratch[2]  # the least chi-squared of a rising curve through the first n points
    total = 0.0
    for which in range(bands):
        least = math.inf
        # The best rising curve through the first n points pools neighbours that fall. Then the same from the far end.
        for backward in range(2):
            chi2 = 0.0
            top = -1
            for n in range(size + 1):
                if backward:
                    least = min(least, rising[size - n] + chi2)
                else:
                    rising[n] = chi2
                i = size - 1 - n if backward else n
                if n == size or band[i] != which or weight[i] == 0.0:
                    continue
                top += 1
                level[top] = flux[i]
                mass[top] = weight[i]
                while top > 0 and level[top] < level[top - 1]:
                    share = mass[top] / (mass[top] + mass[top - 1])
                    step = level[top] - level[top - 1]
                    top -= 1
                    chi2 += mass[top] * share * step * step
                    level[top] += share * step
                    mass[top] += mass[top + 1]
        total += least
    return total
