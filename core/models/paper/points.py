"""Photometry in the form that the kernel sums over."""

import math
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Bools, Floats, Ints
from sntype.core.errors import InvalidInputError
from sntype.core.models.paper.columns import COUNT, FLUX, LIMIT
from sntype.core.models.paper.compiling import exact_kernel
from sntype.core.photometry.lightcurve import LightCurve

__all__ = ["Points", "pack_points"]

_DARKEST = 1e-6  # counts; keeps a count on no background, where a template is dark, unlikely instead of impossible


class Points(NamedTuple):
    """ln(likelihood) = log_norm - misfit / 2."""

    origin: float  # the MJD of the highest signal-to-noise, from which the tables' times count
    fluxes: Floats  # rows of `FLUX`
    limits: Floats  # rows of `LIMIT`
    counts: Floats  # rows of `COUNT`
    null_misfit: float  # with no source at all: the fluxes' chi-squared, plus the counts' Poisson deviance
    log_norm: float


def pack_points(curve: LightCurve, used: Bools, *, poisson: bool) -> Points:
    """With ``poisson``, points that came as raw counts are weighed as counts, and the others stay Gaussian."""
    origin = float(curve.time[np.where(used, curve.snr, -np.inf).argmax()])
    time = curve.time - origin
    counts: Floats = np.empty((0, len(COUNT)))
    deviance = log_norm = 0.0
    if poisson:
        counts = _count_table(curve, time)
        counted = used & np.isfinite(counts[:, COUNT.gain])
        used = used & ~counted
        counts = counts[counted]
        deviance, log_norm = _poisson_terms(counts, curve.fluxerr[counted])

    fluxes, limits = _flux_and_limit_tables(time, curve.band, curve.flux, curve.fluxerr, curve.limit_sigma, used)
    log_norm -= 0.5 * math.log(2.0 * math.pi) * (len(fluxes) - 1)
    if len(limits):
        log_norm += float(np.log(limits[:, LIMIT.null_probability]).sum())
    null_misfit = float(fluxes[-1, FLUX.chi2_before]) + deviance
    return Points(origin, fluxes, limits, counts, null_misfit, log_norm)


def _count_table(curve: LightCurve, time: Floats) -> Floats:
    """A row for every point, with NaN where it has no raw counts."""
    if curve.gain is None or curve.background is None:
        message = "a Poisson likelihood needs photometry given as counts and background"
        raise InvalidInputError(message, field="priors.likelihood")
    counts = np.empty((len(curve), len(COUNT)))
    counts[:, COUNT.time] = time
    counts[:, COUNT.band] = curve.band
    counts[:, COUNT.gain] = curve.gain
    counts[:, COUNT.observed] = np.maximum(curve.flux * curve.gain + curve.background, 0.0)
    counts[:, COUNT.background] = np.maximum(curve.background, _DARKEST)
    return counts


def _poisson_terms(counts: Floats, flux_error: Floats) -> tuple[float, float]:
    """The deviance from the background alone, and the greatest log likelihood in units of each point's error."""
    from scipy.special import gammaln, xlogy

    observed = counts[:, COUNT.observed]
    background = counts[:, COUNT.background]
    error = flux_error * counts[:, COUNT.gain]
    deviance = 2.0 * (background - observed + xlogy(observed, observed / background))
    greatest = xlogy(observed, observed) - observed - gammaln(observed + 1.0) + np.log(error)
    return float(deviance.sum()), float(greatest.sum())


@exact_kernel
def _flux_and_limit_tables(
    time: Floats, band: Ints, flux: Floats, error: Floats, limit_sigma: Floats, used: Bools
) -> tuple[Floats, Floats]:
    fluxes = np.zeros((len(time) + 1, len(FLUX)))
    limits = np.zeros((len(time), len(LIMIT)))
    flux_rows = limit_rows = 0
    for i in range(len(time)):
        if used[i] and limit_sigma[i] > 0.0:
            row = limits[limit_rows]
            row[LIMIT.time] = time[i]
            row[LIMIT.band] = band[i]
            row[LIMIT.inverse_error] = 1.0 / error[i]
            row[LIMIT.sigmas] = limit_sigma[i]
            row[LIMIT.null_probability] = 0.5 * math.erfc(-limit_sigma[i] / math.sqrt(2.0))
            limit_rows += 1
        elif used[i]:
            row = fluxes[flux_rows]
            row[FLUX.time] = time[i]
            row[FLUX.band] = band[i]
            row[FLUX.weighted_flux] = flux[i] / error[i] ** 2
            row[FLUX.weight] = 1.0 / error[i] ** 2
            flux_rows += 1
            fluxes[flux_rows, FLUX.chi2_before] = row[FLUX.chi2_before] + (flux[i] / error[i]) ** 2
    return fluxes[: flux_rows + 1], limits[:limit_rows]
