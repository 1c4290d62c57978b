"""Average neighbouring points of a band, so that the cost of a fit hardly grows with their number."""

import math
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import kernel
from sntype.core.models.population.preprocess.window import NIGHT, Window
from sntype.core.photometry.lightcurve import LightCurve

__all__ = ["Bins", "bin_points"]

_BIN_GROWTH = 0.05  # bins widen to this fraction of the time from the first detection
_MOST_CHI2 = 12.0  # of a point against the bin that it joins
_FLUX_TOLERANCE = 0.1  # the fraction of the bin's flux by which the point may differ besides


class Bins(NamedTuple):
    time: Floats  # days from the first detection
    band: Ints
    flux: Floats
    variance: Floats
    limit_sigma: Floats  # zero for a measurement
    outlier_prior: Floats


def bin_points(curve: LightCurve, window: Window) -> Bins:
    """Average neighbours that agree, and keep the deepest of neighbouring limits. Fills in ``window.bin_index``."""
    size = len(curve.time)
    points = Bins(
        time=curve.time - window.start,
        band=curve.band,
        flux=curve.flux,
        variance=curve.fluxerr * curve.fluxerr,
        limit_sigma=curve.limit_sigma,
        outlier_prior=window.outlier_prior,
    )
    bins = Bins._make([np.empty(size, column.dtype) for column in points])
    open_bin = np.empty(2 * len(curve.bands), np.int64)
    count = _bin_points(points, bins, window.bin_index, open_bin, np.empty(size), np.empty(size))
    return Bins._make([column[:count] for column in bins])


#   flux = sum_i w[i] f[i] / W,   time = sum_i w[i] t[i] / W,   variance = 1 / W,   W = sum_i w[i]
#
# t, f, w  each point's time, flux and inverse variance
@kernel
def _bin_points(points: Bins, bins: Bins, bin_index: Ints, open_bin: Ints, opened_at: Floats, weights: Floats) -> int:
    """Returns the number of bins. The last three arguments are working space.

    ``open_bin`` holds the latest bin of each band's measurements, and that of its limits.
    """
    for series in range(len(open_bin)):
        open_bin[series] = -1
    count = 0
    for i in range(len(bin_index)):
        if bin_index[i] < 0:
            continue
        time = points.time[i]
        flux = points.flux[i]
        weight = 1.0 / points.variance[i]
        limit_sigma = points.limit_sigma[i]
        series = 2 * points.band[i] + (limit_sigma > 0.0)
        k = open_bin[series]
        joins = k >= 0 and time - opened_at[k] <= max(NIGHT, _BIN_GROWTH * abs(time))
        if joins:
            allowed = _MOST_CHI2 * (1.0 / weight + 1.0 / weights[k]) + (_FLUX_TOLERANCE * bins.flux[k]) ** 2
            joins = not (flux - bins.flux[k]) ** 2 > allowed

        if not joins:
            k = count
            count += 1
            open_bin[series] = k
            opened_at[k] = time
            weights[k] = weight
            bins.time[k] = time
            bins.band[k] = points.band[i]
            bins.flux[k] = flux
            bins.limit_sigma[k] = limit_sigma
            bins.outlier_prior[k] = points.outlier_prior[i]
        elif limit_sigma == 0.0:
            weights[k] += weight
            bins.time[k] += (time - bins.time[k]) * weight / weights[k]
            bins.flux[k] += (flux - bins.flux[k]) * weight / weights[k]
            bins.outlier_prior[k] = max(bins.outlier_prior[k], points.outlier_prior[i])
        elif limit_sigma * math.sqrt(points.variance[i]) < bins.limit_sigma[k] / math.sqrt(weights[k]):
            weights[k] = weight
            bins.time[k] = time
            bins.limit_sigma[k] = limit_sigma
        bin_index[i] = k
    for k in range(count):
        bins.variance[k] = 1.0 / weights[k]
    return count
