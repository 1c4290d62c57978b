"""How far a light curve's error bars can be believed, judged from its own smoothness and so alike for every type.

ZTF's alert errors, for one, are about 1.6 times its real scatter, while forced photometry's are often too small.
"""

import math

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import helper, kernel
from sntype.core.models.population.preprocess.binning import Bins

__all__ = ["LOG_SCALES", "error_scale"]

_N_SCALES = 16
LOG_SCALES = np.linspace(math.log(0.4), math.log(3.0), _N_SCALES)
_SQUARED_SCALES = np.exp(2.0 * LOG_SCALES)
_PRIOR_WIDTH = 0.25  # of a Student-t in ln(scale)
_TRIPLE_WEIGHT = 0.6  # neighbouring triples share two points, so each counts for less than one
_BAD_POINT = 0.01  # a floor on the density, so that a few bad points do not inflate every error
_FLUX_SCATTER = 0.015  # of the brightest points, as a fraction of the flux
_MOST_INTRINSIC_VARIANCE = 4.0  # in units of the noise; a triple with more says nothing of the errors
_MOST_CHI2 = 1e6


def error_scale(bins: Bins, bands: int, usual_log_scale: float) -> tuple[float, Floats]:
    """The factor to put on every error, and the ln(likelihood) of each of `LOG_SCALES`."""
    log_likelihood = np.zeros(_N_SCALES)
    earlier_bins = np.empty((2, bands), np.int64)
    scale = _error_scale(bins, usual_log_scale, log_likelihood, np.empty(_N_SCALES), *earlier_bins)
    return scale, log_likelihood


# Each bin b is compared with the line between its neighbours a and c in the same band:
#
#   ln L(s) = 0.6 sum_b ln[(1 + chi2 / (7 V))^-4 / sqrt(V) + 0.01],   V = s^2 + intrinsic variance / N
#   chi2 = (f[b] - (1 - u) f[a] - u f[c])^2 / N,   N = var[b] + (1 - u)^2 var[a] + u^2 var[c]
#
# s       the scale of the errors
# f, var  the bins' fluxes and stated variances
# u       how far b lies from a towards c, in time
#
# The intrinsic variance allows for the curvature of a supernova's light curve, which is greatest when it is young.
@kernel
def _error_scale(
    bins: Bins, usual_log_scale: float, log_likelihood: Floats, product: Floats, second_last: Ints, last: Ints
) -> float:
    """The last three arguments are working space: for each scale, and for the latest bins of each band."""
    time = bins.time
    flux = bins.flux
    variance = bins.variance
    for k in range(_N_SCALES):
        product[k] = 1.0
    for band in range(len(last)):
        second_last[band] = -1
        last[band] = -1

    for c in range(len(time)):
        if bins.limit_sigma[c] > 0.0:
            continue
        band = bins.band[c]
        a = second_last[band]
        b = last[band]
        second_last[band] = b
        last[band] = c
        if a < 0 or not time[a] < time[b] < time[c]:
            continue
        u = (time[b] - time[a]) / (time[c] - time[a])
        noise = variance[b] + (1.0 - u) ** 2 * variance[a] + u * u * variance[c]
        chi2 = min((flux[b] - (1.0 - u) * flux[a] - u * flux[c]) ** 2 / noise, _MOST_CHI2)
        relative_curvature = 3.0 / (abs(time[b]) + 9.0) ** 2 + 0.0005  # per day squared
        bend = 0.5 * (time[b] - time[a]) * (time[c] - time[b]) * relative_curvature
        greatest_flux = max(max(flux[a], flux[b]), max(flux[c], 0.0))
        intrinsic_variance = greatest_flux**2 * (bend**2 + _FLUX_SCATTER**2) / noise
        if intrinsic_variance > _MOST_INTRINSIC_VARIANCE:
            continue
        for k in range(_N_SCALES):
            total_variance = _SQUARED_SCALES[k] + intrinsic_variance
            product[k] *= (1.0 + chi2 / total_variance / 7.0) ** -4 / math.sqrt(total_variance) + _BAD_POINT
            if not 1e-100 < product[k] < 1e100:
                log_likelihood[k] += math.log(product[k])
                product[k] = 1.0
    for k in range(_N_SCALES):
        log_likelihood[k] = _TRIPLE_WEIGHT * (log_likelihood[k] + math.log(product[k]))
    return math.exp(_mean_log_scale(log_likelihood, usual_log_scale))


@helper
def _mean_log_scale(log_likelihood: Floats, usual_log_scale: float) -> float:
    """Of the posterior, under a Student-t prior with five degrees of freedom."""
    greatest = -np.inf
    for k in range(_N_SCALES):
        greatest = max(greatest, log_likelihood[k])
    total_weight = 0.0
    weighted_sum = 0.0
    for k in range(_N_SCALES):
        departure = (LOG_SCALES[k] - usual_log_scale) / _PRIOR_WIDTH
        weight = math.exp(log_likelihood[k] - greatest) / (1.0 + departure**2 / 5.0) ** 3
        total_weight += weight
        weighted_sum += weight * LOG_SCALES[k]
    return weighted_sum / total_weight
