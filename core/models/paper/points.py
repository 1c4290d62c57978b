"""Photometry in the form that the kernel sums over."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from sntype.core.arrays import Bools, Floats, Ints
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.lightcurve import LightCurve

__all__ = ["Points", "pack_points"]

_DARKEST = 1e-6  # counts; keeps a count on no background, where a template is dark, unlikely instead of impossible


@dataclass(frozen=True, eq=False)
class Points:
    """Each table starts with time and band. Times count from ``origin``, the MJD of the highest signal-to-noise.

    fluxes
        Then flux / variance, 1 / variance, and the sum of (flux / error)^2 before this row. A last row ends the sum.
    limits
        Then 1 / depth, the number of sigmas below which the measurement stayed, and the chance of that with no source.
    counts
        Then counts per unit flux, counts and background.
    blank
        The misfit of fluxes and counts to no source at all: chi-squared, plus the Poisson deviance.
    log_norm
        ln(likelihood) is this minus half the misfit.
    """

    origin: float
    fluxes: Floats
    limits: Floats
    counts: Floats
    blank: float
    log_norm: float


def pack_points(curve: LightCurve, used: Bools, *, poisson: bool) -> Points:
    """With ``poisson``, points that came as raw counts are weighed as counts, and the others stay Gaussian."""
    counts: Floats = np.empty((0, 5))
    deviance = log_norm = 0.0
    origin = float(curve.time[np.where(used, curve.snr, -np.inf).argmax()])
    if poisson:
        if curve.gain is None or curve.background is None:
            message = "a Poisson likelihood needs photometry given as counts and background"
            raise InvalidInputError(message, field="priors.likelihood")
        counted = used & np.isfinite(curve.gain)
        used = used & ~counted
        number = np.maximum(curve.flux * curve.gain + curve.background, 0.0)
        columns = curve.time - origin, curve.band, curve.gain, number, np.maximum(curve.background, _DARKEST)
        counts = np.column_stack(columns).astype(np.float64)[counted]
        deviance, log_norm = _poisson_terms(counts[:, 3], counts[:, 4], (curve.fluxerr * curve.gain)[counted])
    fluxes, limits = _tables(curve.time - origin, curve.band, curve.flux, curve.fluxerr, curve.limit_sigma, used)
    log_norm -= 0.5 * math.log(2.0 * math.pi) * (len(fluxes) - 1)
    if len(limits):
        log_norm += float(np.log(limits[:, 4]).sum())
    return Points(origin, fluxes, limits, counts, float(fluxes[-1, 4]) + deviance, log_norm)


def _poisson_terms(number: Floats, background: Floats, error: Floats) -> tuple[float, float]:
    """The deviance from the background alone, and the greatest log likelihood in units of each point's error."""
    from scipy.special import gammaln, xlogy

    deviance = 2.0 * (background - number + xlogy(number, number / background))
    greatest = xlogy(number, number) - number - gammaln(number + 1.0) + np.log(error)
    return float(deviance.sum()), float(greatest.sum())


@njit(cache=True, nogil=True, error_model="numpy")
def _tables(
    time: Floats, band: Ints, flux: Floats, error: Floats, sigmas: Floats, used: Bools
) -> tuple[Floats, Floats]:
    fluxes, limits = np.zeros((len(time) + 1, 5)), np.zeros((len(time), 5))
    measured = limited = 0
    for i in range(len(time)):
        if used[i] and sigmas[i] > 0.0:
            row = limits[limited]
            row[0], row[1], row[2], row[3] = time[i], band[i], 1.0 / error[i], sigmas[i]
            row[4] = 0.5 * math.erfc(-sigmas[i] / math.sqrt(2.0))
            limited += 1
        elif used[i]:
            row = fluxes[measured]
            row[0], row[1], row[2], row[3] = time[i], band[i], flux[i] / error[i] ** 2, 1.0 / error[i] ** 2
            measured += 1
            fluxes[measured, 4] = row[4] + (flux[i] / error[i]) ** 2
    return fluxes[: measured + 1], limits[:limited]
