"""Find the event in a light curve, and bin it. No type is favoured here: every type sees the same points."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import inner, kernel
from sntype.core.models.population.grid import band_nodes
from sntype.core.models.population.preprocess.noise import log_likelihoods, noise_scale
from sntype.core.models.population.preprocess.window import (
    NIGHT,
    brightest,
    detections,
    first_sure,
    indices,
    stray_chances,
)
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.units import LOG_PER_MAG, ZERO_POINT

__all__ = ["BRIGHT", "FAINT", "LIMIT", "OUTSIDE", "UNRELATED", "Event", "find_event"]

BRIGHT, FAINT, LIMIT = 0, 1, 2  # a bin is compared in ln(flux), in flux, or as a bound
OUTSIDE, UNRELATED = -1, -2  # a point in no bin: quiet and far from the event, or a detection of something else

_DETECTED = 4.0  # sigma
_BEFORE, _AFTER = 60.0, 150.0  # days of quiet points that are kept around the detections
_LONGEST = 900.0
_BIN_GROWTH = 0.05  # bins widen to this fraction of the time from the first detection


class Event(NamedTuple):
    """Binned photometry. ``time`` counts days from the first detection, which was at MJD ``start``."""

    time: Floats
    band: Ints
    regime: Ints
    value: Floats  # ln(flux), flux or the limiting flux
    variance: Floats  # of ``value``
    inlier_weight: Floats  # the prior probability of belonging to the event, times the unit of the density
    outlier_density: Floats  # the rest of that probability, times the density of an unrelated point
    error_scale_likelihood: Floats  # what the bins say of the scale of their errors; see `log_likelihoods`
    nodes: Floats  # of each band; see `band_nodes`
    dimming: Floats  # of each band by the Milky Way, in ln(flux)
    start: float
    peak_time: float  # of the brightest stretch of the curve
    peak_level: float  # its ln(flux) in maggies, without Milky Way dust


def find_event(curve: LightCurve, noise: Mapping[str, float]) -> tuple[Event, Ints]:
    """The event, and for each point of the curve its bin, `OUTSIDE` or `UNRELATED`.

    ``noise`` is the ln(factor) by which each band's errors usually have to be scaled, where that is not zero.
    """
    expected = sum(noise.get(band.name, 0.0) for band in curve.bands) / len(curve.bands)
    nodes, dimming = band_nodes(curve.bands)
    *bins, start, peak_time, peak, bin_index = _build(
        curve.time, curve.band, curve.flux, curve.fluxerr, curve.limit_sigma, expected
    )
    dimming *= curve.mwebv
    level = peak + dimming.mean() - LOG_PER_MAG * ZERO_POINT
    return Event._make((*bins, nodes, dimming, start, peak_time, level)), bin_index


@kernel
def _build(time: Floats, band: Ints, flux: Floats, error: Floats, limit: Floats, expected: float) -> tuple:
    bands = band[0] + 1
    for own in band:
        bands = max(bands, own + 1)
    detected, bin_index = detections(time, band, bands, flux, error, _DETECTED), np.empty(len(time), np.int64)
    doubt = stray_chances(time, band, bands, flux, detected)
    members = indices(detected, doubt)
    start = time[first_sure(members, doubt)]
    end = min(time[members[-1]], start + _LONGEST)
    for i in range(len(time)):
        inside = start - _BEFORE <= time[i] <= end + _AFTER and doubt[i] < 1.0
        bin_index[i] = (
            0 if inside else UNRELATED if doubt[i] >= 1.0 or abs(flux[i]) >= _DETECTED * error[i] else OUTSIDE
        )
    when, where, value, variance, bound, stray = _bin(time, start, band, bands, flux, error, limit, doubt, bin_index)

    evidence = log_likelihoods(when, where, bands, value, variance, bound)
    scale, kind, inlier_weight = noise_scale(evidence, expected), np.empty(len(when), np.int64), np.empty(len(when))
    for i in range(len(when)):
        level, sigma, inlier_weight[i] = value[i], math.sqrt(variance[i]), 1.0 - stray[i]
        if bound[i] > 0.0:
            kind[i], value[i] = LIMIT, bound[i] * sigma
            stray[i] *= 0.2
            continue
        stray[i] *= sigma / (14.0 * (abs(level) + 3.0 * sigma))
        if level >= _DETECTED * sigma:
            kind[i], value[i], variance[i] = BRIGHT, math.log(level), variance[i] / level**2
        else:
            kind[i] = FAINT
        inlier_weight[i] *= math.sqrt(variance[i])
        variance[i] *= scale**2
    peak = brightest(time, flux, members)
    peak_level = math.log(max(flux[peak], error[peak]))
    return (
        when,
        where,
        kind,
        value,
        variance,
        inlier_weight,
        stray,
        evidence,
        start,
        time[peak] - start,
        peak_level,
        bin_index,
    )


@inner
def _bin(
    time: Floats,
    start: float,
    band: Ints,
    bands: int,
    flux: Floats,
    error: Floats,
    limit: Floats,
    doubt: Floats,
    bin_index: Ints,
) -> tuple:
    """Average neighbours that agree, and keep the deepest of neighbouring limits. Fills in ``bin_index``.

    Returns each bin's time, band, flux, variance, limit and prior probability of being unrelated.
    """
    size = len(time)
    opened, when, level, weight = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    where, bound, suspicion = np.empty(size, np.int64), np.empty(size), np.empty(size)
    current, count = np.full(2 * bands, -1), 0
    for i in range(size):
        if bin_index[i] < 0:
            continue
        day, slot, w = time[i] - start, 2 * band[i] + (limit[i] > 0.0), 1.0 / error[i] ** 2
        k = current[slot]
        joins = k >= 0 and day - opened[k] <= max(NIGHT, _BIN_GROWTH * abs(day))
        if joins and (flux[i] - level[k]) ** 2 > 12.0 * (1.0 / w + 1.0 / weight[k]) + (0.1 * level[k]) ** 2:
            joins = False
        if not joins:
            k = current[slot] = count
            count += 1
            opened[k], when[k], where[k], level[k], weight[k] = day, day, band[i], flux[i], w
            bound[k], suspicion[k] = limit[i], doubt[i]
        elif limit[i] == 0.0:
            weight[k] += w
            when[k] += (day - when[k]) * w / weight[k]
            level[k] += (flux[i] - level[k]) * w / weight[k]
            suspicion[k] = max(suspicion[k], doubt[i])
        elif limit[i] * error[i] < bound[k] / math.sqrt(weight[k]):
            when[k], weight[k], bound[k] = day, w, limit[i]
        bin_index[i] = k
    for k in range(count):
        weight[k] = 1.0 / weight[k]
    return when[:count], where[:count], level[:count], weight[:count], bound[:count], suspicion[:count]
