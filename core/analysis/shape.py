"""Two measures of a light curve's shape that need no model. Neither changes when a band is scaled with its errors."""

from collections.abc import Iterator

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.photometry.lightcurve import LightCurve

__all__ = ["dip_depth", "variation"]

_DEGREES_OF_FREEDOM = 7.0  # of a Student-t, so that a few points cannot make a constant source vary
_VARIATION_OF_NOISE = 0.5  # per point; less than pure noise would give only means that the errors are overstated
_CLEAR_VARIATION = 1.0  # per point; more is no more like a supernova
_OFF_THE_LINE = 0.83  # the median distance, in sigmas, of a point of noise from the mean of its two neighbours
_DIP_FLOOR = 0.04  # of the band's peak, added to each error
_DIP_SIGMAS = 3.0  # a shallower dip is noise


def variation(curve: LightCurve) -> float:
    """How badly a constant flux in each band fits: minus its log-likelihood, but for a constant term."""
    total = 0.0
    for flux, error in _bands(curve):
        residual = (flux - np.median(flux)) / error
        total += 0.5 * (_DEGREES_OF_FREEDOM + 1.0) * np.log1p(residual**2 / _DEGREES_OF_FREEDOM).sum()
    return float(np.clip(total, _VARIATION_OF_NOISE * len(curve), _CLEAR_VARIATION * len(curve)))


def dip_depth(curve: LightCurve) -> float:
    """How far points lie below both an earlier and a later one of their band: half of chi-squared beyond 3 sigma.

    It is zero for a curve that rises once and falls once. A running median first takes out any lone bad point,
    and the errors are scaled up to the scatter from one point to the next.
    """
    total = 0.0
    for flux, error in _bands(curve):
        if len(flux) < 5:
            continue
        smooth = np.median([flux[:-2], flux[1:-1], flux[2:]], axis=0)
        highest_before = np.maximum.accumulate(smooth)
        highest_after = np.maximum.accumulate(smooth[::-1])[::-1]
        depth = np.minimum(highest_before, highest_after) - smooth
        off_the_line = np.abs(flux[1:-1] - 0.5 * (flux[:-2] + flux[2:]))
        error_scale = max(float(np.median(off_the_line / error[1:-1])) / _OFF_THE_LINE, 1.0)
        sigma = np.hypot(error_scale * error[1:-1], _DIP_FLOOR * smooth.max())
        total += 0.5 * np.maximum((depth / sigma) ** 2 - _DIP_SIGMAS**2, 0.0).sum()
    return float(total)


def _bands(curve: LightCurve) -> Iterator[tuple[Floats, Floats]]:
    """Each band's fluxes and errors. A limit is a flux of zero, give or take half the limit."""
    error = curve.fluxerr * np.maximum(0.5 * curve.limit_sigma, 1.0)
    for band in range(len(curve.bands)):
        own = curve.band == band
        yield curve.flux[own], error[own]
