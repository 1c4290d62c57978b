"""A light curve as the kernels see it. No type is favoured here: every type sees the same points."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import kernel
from sntype.core.models.population.grid import band_nodes
from sntype.core.models.population.preprocess.binning import Bins, bin_points
from sntype.core.models.population.preprocess.noise import error_scale
from sntype.core.models.population.preprocess.window import DETECTION_SIGMA, find_window
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.units import LOG_PER_MAG, ZERO_POINT

__all__ = ["BRIGHT", "FAINT", "LIMIT", "Event", "find_event"]

# How a bin is compared with the model.
BRIGHT = 0  # in ln(flux)
FAINT = 1  # in flux
LIMIT = 2  # as an upper bound

_OUTLIER_LIMIT_CHANCE = 0.2  # the likelihood of a limit that is unrelated to the event
_OUTLIER_RANGE = 14.0  # an unrelated measurement could lie anywhere in this many times (its flux + 3 sigma)


class Event(NamedTuple):
    """Binned photometry. ``time`` counts days from the first detection, which was at MJD ``start``."""

    time: Floats
    band: Ints
    regime: Ints  # `BRIGHT`, `FAINT` or `LIMIT`
    value: Floats  # ln(flux), flux or the limiting flux
    variance: Floats  # of ``value``
    inlier_weight: Floats  # the prior probability of belonging to the event, times the unit of the density
    outlier_density: Floats  # the rest of that probability, times the density of an unrelated point
    error_scale_likelihood: Floats  # what the bins say of the scale of their errors; see `error_scale`
    nodes: Floats  # of each band; see `band_nodes`
    extinction: Floats  # of each band by the Milky Way, in ln(flux)
    start: float
    peak_time: float  # of the brightest part of the curve
    peak_log_flux: float  # there, in maggies, without Milky Way dust


def find_event(curve: LightCurve, noise: Mapping[str, float]) -> tuple[Event, Ints]:
    """The event, and for each point of the curve its bin, `OUTSIDE` or `UNRELATED`.

    ``noise`` is the ln(factor) by which each band's errors usually have to be scaled, where that is not zero.
    """
    window = find_window(curve)
    bins = bin_points(curve, window)
    bands = len(curve.bands)
    usual_log_scale = sum(noise.get(band.name, 0.0) for band in curve.bands) / bands
    scale, error_scale_likelihood = error_scale(bins, bands, usual_log_scale)

    nodes, extinction_per_ebv = band_nodes(curve.bands)
    extinction = curve.mwebv * extinction_per_ebv
    mean_extinction = sum(extinction.tolist()) / bands
    peak_flux = max(curve.flux[window.peak], curve.fluxerr[window.peak])
    size = len(bins.time)
    event = Event(
        time=bins.time,
        band=bins.band,
        regime=np.empty(size, np.int64),
        value=np.empty(size),
        variance=np.empty(size),
        inlier_weight=np.empty(size),
        outlier_density=np.empty(size),
        error_scale_likelihood=error_scale_likelihood,
        nodes=nodes,
        extinction=extinction,
        start=window.start,
        peak_time=float(curve.time[window.peak]) - window.start,
        peak_log_flux=math.log(peak_flux) + mean_extinction - LOG_PER_MAG * ZERO_POINT,
    )
    _fill_in_bins(bins, scale, event)
    return event, window.bin_index


# A measurement's densities are per unit of its stated error, so that they are alike in flux and in ln(flux):
#
#   inlier weight = (1 - p) sqrt(V),   outlier density = p sigma / (14 (|f| + 3 sigma)),   variance = scale^2 V
#
# f, sigma, p  the bin's flux, stated error and outlier prior
# V            (sigma / f)^2 for a bright bin, and sigma^2 for a faint one
@kernel
def _fill_in_bins(bins: Bins, scale: float, event: Event) -> None:
    for i in range(len(bins.time)):
        flux = bins.flux[i]
        variance = bins.variance[i]
        sigma = math.sqrt(variance)
        outlier_prior = bins.outlier_prior[i]
        if bins.limit_sigma[i] > 0.0:
            event.regime[i] = LIMIT
            event.value[i] = bins.limit_sigma[i] * sigma
            event.variance[i] = variance
            event.inlier_weight[i] = 1.0 - outlier_prior
            event.outlier_density[i] = outlier_prior * _OUTLIER_LIMIT_CHANCE
            continue
        if flux >= DETECTION_SIGMA * sigma:
            event.regime[i] = BRIGHT
            event.value[i] = math.log(flux)
            variance /= flux**2
        else:
            event.regime[i] = FAINT
            event.value[i] = flux
        event.variance[i] = variance * scale**2
        event.inlier_weight[i] = (1.0 - outlier_prior) * math.sqrt(variance)
        event.outlier_density[i] = outlier_prior * (sigma / (_OUTLIER_RANGE * (abs(flux) + 3.0 * sigma)))
