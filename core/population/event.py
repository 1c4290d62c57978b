"""Find the event in a light curve, and bin it. No type is favoured here: every type sees the same points."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.lightcurve import ZERO_POINT, LightCurve
from core.population.compiling import kernel
from core.population.grid import LOG_PER_MAG, band_nodes
from core.population.noise import log_likelihoods, noise_scale

__all__ = ["BRIGHT", "FAINT", "LIMIT", "OUTSIDE", "UNRELATED", "Event", "find_event"]

BRIGHT, FAINT, LIMIT = 0, 1, 2  # a bin is compared in ln(flux), in flux, or as a bound
OUTSIDE, UNRELATED = -1, -2  # a point in no bin: quiet and far from the event, or a detection of something else

_DETECTED = 4.0  # sigma
_GAP = 60.0  # days without a detection that end a run of them
_LONGEST_GAP = 300.0  # past this, a run is never the same event
_BEFORE, _AFTER = 60.0, 150.0  # days of quiet points that are kept around the detections
_LONGEST = 900.0
_SETTLED, _STEADY_SPAN = 100.0, 300.0
_NIGHT = 0.5
_BIN_GROWTH = 0.05  # bins widen to this fraction of the time from the first detection
_LONELY = 12.0  # days from any other detection, at which a point at either end is suspect
_STRAY, _STRAY_IF_LONELY, _STRAY_IF_APART = 0.005, 0.2, 0.5  # the prior probability that a bin is unrelated


class Event(NamedTuple):
    """Binned photometry. ``time`` counts days from the first detection, which was at MJD ``start``."""

    time: Floats
    band: Ints
    kind: Ints
    value: Floats  # ln(flux), flux or the limiting flux
    variance: Floats  # of ``value``
    trust: Floats  # the prior probability of belonging to the event, times the unit of the density
    stray: Floats  # the rest of that probability, times the density of an unrelated point
    noise: Floats  # what the bins say of the scale of their errors; see `log_likelihoods`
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
    nodes, dimming = (np.array(column) for column in zip(*map(band_nodes, curve.bands), strict=True))
    *bins, start, peak_time, peak, owner = _build(
        curve.time, curve.band, curve.flux, curve.fluxerr, curve.limit_sigma, expected
    )
    dimming *= curve.mwebv
    level = peak + dimming.mean() - LOG_PER_MAG * ZERO_POINT
    return Event._make((*bins, nodes, dimming, start, peak_time, level)), owner


@kernel
def _build(time: Floats, band: Ints, flux: Floats, error: Floats, limit: Floats, expected: float) -> tuple:
    snr = flux / error
    detected = snr >= min(_DETECTED, 0.75 * snr.max(), snr.max())  # never none
    steady = _steady(time, band, flux, detected)
    detected &= ~steady
    doubt = _doubt(time, flux, detected)
    doubt[steady] = 1.0
    members = np.flatnonzero(detected & (doubt < 1.0))
    start, end = time[members[0]], min(time[members[-1]], time[members[0]] + _LONGEST)
    owner = np.zeros(len(time), np.int64)
    for i in range(len(time)):
        if not start - _BEFORE <= time[i] <= end + _AFTER or doubt[i] >= 1.0:
            owner[i] = UNRELATED if abs(snr[i]) >= _DETECTED else OUTSIDE
    when, where, level, variance, bound, suspicion = _bin(time - start, band, flux, error, limit, doubt, owner)

    evidence = log_likelihoods(when, where, level, variance, bound)
    scale = noise_scale(evidence, expected)
    kind, value, trust, stray = np.empty(len(when), np.int64), level.copy(), 1.0 - suspicion, suspicion.copy()
    for i in range(len(when)):
        sigma = math.sqrt(variance[i])
        if bound[i] > 0.0:
            kind[i], value[i] = LIMIT, bound[i] * sigma
            stray[i] *= 0.2
            continue
        stray[i] *= sigma / (14.0 * (abs(level[i]) + 3.0 * sigma))
        if level[i] >= _DETECTED * sigma:
            kind[i], value[i], variance[i] = BRIGHT, math.log(level[i]), variance[i] / level[i] ** 2
        else:
            kind[i] = FAINT
        trust[i] *= math.sqrt(variance[i])
        variance[i] *= scale**2
    peak = _brightest(time, flux, members)
    peak_level = math.log(max(flux[peak], error[peak]))
    return when, where, kind, value, variance, trust, stray, evidence, start, time[peak] - start, peak_level, owner


@kernel
def _steady(time: Floats, band: Ints, flux: Floats, detected: Bools) -> Bools:
    """The points of a source that stays level for most of a year, long after the event.

    That is what a subtraction leaves when its reference image caught the supernova. If the level is a good part of
    the band's peak, the band is spoilt from the start, and all of it goes so long as another band is sound.
    """
    steady, spoilt = np.zeros(len(time), np.bool_), np.zeros(len(time), np.bool_)
    first = time[detected][0]
    if time[-1] - first < _SETTLED + _STEADY_SPAN:
        return steady
    for index in range(band.max() + 1):
        own = band == index
        late = np.flatnonzero(own & detected & (time > first + _SETTLED))
        if len(late) < 6 or time[late[-1]] - time[late[0]] < _STEADY_SPAN:
            continue
        half = len(late) // 2
        before, after = flux[late[:half]].mean(), flux[late[half:]].mean()
        if abs(before - after) < 0.08 * (before + after) and flux[late].std() < 0.15 * (before + after):
            steady |= own & (time > first + _SETTLED)
            if after > 0.2 * flux[own].max():
                spoilt |= own
    return steady | spoilt if np.count_nonzero(detected & ~steady & ~spoilt) >= 3 else steady


@kernel
def _brightest(time: Floats, flux: Floats, members: Ints) -> int:
    """The brightest detection that a neighbour on another night bears out, within a factor of two or so."""
    best, top = members[0], -np.inf
    for k in range(len(members)):
        i, support = members[k], 0.0
        for j in members[max(k - 6, 0) : k + 7]:
            if abs(time[j] - time[i]) > _NIGHT:
                support = max(support, flux[j])
        level = min(flux[i], 1.5 * support) if support > 0.0 else flux[i]
        if level > top:
            best, top = i, level
    return best


@kernel
def _doubt(time: Floats, flux: Floats, detected: Bools) -> Floats:
    """The prior probability that each point is unrelated, from how the detections fall into runs."""
    doubt = np.full(len(time), _STRAY)
    index = np.flatnonzero(detected)
    edges = np.concatenate((np.zeros(1, np.int64), np.flatnonzero(np.diff(time[index]) > _GAP) + 1))
    edges = np.append(edges, len(index))
    nights, main, top = np.zeros(len(edges) - 1, np.int64), 0, -1.0
    for run in range(len(nights)):
        part = index[edges[run] : edges[run + 1]]
        nights[run] = 1 + np.count_nonzero(np.diff(time[part]) > _NIGHT)
        # A run on one night scores nothing, however bright; among equals the latest is the news.
        score = math.sqrt(nights[run] - 1.0) * max(flux[_brightest(time, flux, part)], 0.0)
        if score >= top:
            main, top = run, score
    for step in (-1, 1):
        last, run = main, main + step
        while 0 <= run < len(nights):
            early, late = min(run, last), max(run, last)
            gap = time[index[edges[late]]] - time[index[edges[early + 1] - 1]]
            joined = nights[run] >= 3 and gap < _LONGEST_GAP
            doubt[index[edges[run] : edges[run + 1]]] = _STRAY_IF_APART if joined else 1.0
            last, run = run if joined else last, run + step
    part = index[edges[main] : edges[main + 1]]
    if nights[main] >= 3:
        for end in (time[part[0]], time[part[-1]]):
            away = np.abs(time[part] - end)
            if away[away > _NIGHT].min() > _LONELY:
                doubt[part[away <= _NIGHT]] = _STRAY_IF_LONELY
    return doubt


@kernel
def _bin(time: Floats, band: Ints, flux: Floats, error: Floats, limit: Floats, doubt: Floats, owner: Ints) -> tuple:
    """Average neighbours that agree, and keep the deepest of neighbouring limits. Fills in ``owner``."""
    size = len(time)
    opened, when, level, weight = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    where, bound, suspicion = np.empty(size, np.int64), np.empty(size), np.empty(size)
    current, count = np.full(2 * (band.max() + 1), -1), 0
    for i in range(size):
        if owner[i] < 0:
            continue
        slot, w = 2 * band[i] + (limit[i] > 0.0), 1.0 / error[i] ** 2
        k = current[slot]
        joins = k >= 0 and time[i] - opened[k] <= max(_NIGHT, _BIN_GROWTH * abs(time[i]))
        if joins and (flux[i] - level[k]) ** 2 > 12.0 * (1.0 / w + 1.0 / weight[k]) + (0.1 * level[k]) ** 2:
            joins = False
        if not joins:
            k = current[slot] = count
            count += 1
            opened[k], when[k], where[k], level[k], weight[k] = time[i], time[i], band[i], flux[i], w
            bound[k], suspicion[k] = limit[i], doubt[i]
        elif limit[i] == 0.0:
            weight[k] += w
            when[k] += (time[i] - when[k]) * w / weight[k]
            level[k] += (flux[i] - level[k]) * w / weight[k]
            suspicion[k] = max(suspicion[k], doubt[i])
        elif limit[i] * error[i] < bound[k] / math.sqrt(weight[k]):
            when[k], weight[k], bound[k] = time[i], w, limit[i]
        owner[i] = k
    return when[:count], where[:count], level[:count], 1.0 / weight[:count], bound[:count], suspicion[:count]
