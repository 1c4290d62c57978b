"""Decide which detections make up the event, from their times and levels alone, and so alike for every type."""

import math

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.population.compiling import inner, leaf

__all__ = ["NIGHT", "brightest", "indices", "stray_chances"]

NIGHT = 0.5  # days
_GAP = 60.0  # days without a detection that end a run of them
_LONGEST_GAP = 300.0  # past this, a run is never the same event
_LONELY = 12.0  # days from any other detection, at which a night at either end is suspect
_SETTLED, _STEADY_SPAN = 100.0, 300.0  # days after the first detection, and days for which a residual stays level
_STRAY, _STRAY_IF_LONELY, _STRAY_IF_APART = 0.005, 0.2, 0.5


@inner
def indices(chosen: Bools, chances: Floats) -> Ints:
    """Of the chosen points that are not ruled out."""
    found, count = np.empty(len(chosen), np.int64), 0
    for i in range(len(chosen)):
        if chosen[i] and chances[i] < 1.0:
            found[count] = i
            count += 1
    return found[:count]


@inner
def stray_chances(time: Floats, band: Ints, bands: int, flux: Floats, detected: Bools) -> Floats:
    """The prior probability that each point is unrelated to the event. Some detection always stays below one."""
    chances = np.full(len(time), _STRAY)
    _rule_out_residuals(time, band, bands, flux, indices(detected, chances), chances)
    index = indices(detected, chances)
    edges, runs = np.empty(len(index) + 1, np.int64), 0
    for k in range(len(index)):
        if k == 0 or time[index[k]] - time[index[k - 1]] > _GAP:
            edges[runs] = k
            runs += 1
    edges[runs] = len(index)

    main, top = 0, -1.0
    for run in range(runs):
        part = index[edges[run] : edges[run + 1]]
        # A run on one night scores nothing, however bright. Among equals the latest is the news.
        score = math.sqrt(_nights(time, part) - 1.0) * max(flux[brightest(time, flux, part)], 0.0)
        if score >= top:
            main, top = run, score
    for step in (-1, 1):
        last, run = main, main + step
        while 0 <= run < runs:
            part = index[edges[run] : edges[run + 1]]
            gap = time[index[edges[max(run, last)]]] - time[index[edges[min(run, last) + 1] - 1]]
            joined = _nights(time, part) >= 3 and gap < _LONGEST_GAP
            for i in part:
                chances[i] = _STRAY_IF_APART if joined else 1.0
            last, run = run if joined else last, run + step
    _doubt_lonely_ends(time, index[edges[main] : edges[main + 1]], chances)
    return chances


@leaf
def brightest(time: Floats, flux: Floats, index: Ints) -> int:
    """The brightest of these points, counting none as much brighter than its neighbours on other nights."""
    best, top = index[0], -np.inf
    for k in range(len(index)):
        i, support = index[k], 0.0
        for j in index[max(k - 6, 0) : k + 7]:
            if abs(time[j] - time[i]) > NIGHT:
                support = max(support, flux[j])
        level = min(flux[i], 1.5 * support) if support > 0.0 else flux[i]
        if level > top:
            best, top = i, level
    return best


@leaf
def _nights(time: Floats, index: Ints) -> int:
    nights = 1
    for k in range(1, len(index)):
        nights += time[index[k]] - time[index[k - 1]] > NIGHT
    return nights


@leaf
def _doubt_lonely_ends(time: Floats, index: Ints, chances: Floats) -> None:
    if _nights(time, index) < 3:
        return
    for end in (time[index[0]], time[index[-1]]):
        nearest = np.inf
        for i in index:
            if abs(time[i] - end) > NIGHT:
                nearest = min(nearest, abs(time[i] - end))
        for i in index:
            if nearest > _LONELY and abs(time[i] - end) <= NIGHT:
                chances[i] = _STRAY_IF_LONELY


@inner
def _rule_out_residuals(time: Floats, band: Ints, bands: int, flux: Floats, index: Ints, chances: Floats) -> None:
    """Rule out a source that stays level for most of a year, long after the event.

    That is what a subtraction leaves when its reference image caught the supernova. If the level is a good part of
    the band's peak, the band is spoilt from the start, and all of it goes so long as another band is sound.
    """
    settled = time[index[0]] + _SETTLED
    if time[index[-1]] - settled < _STEADY_SPAN:
        return
    level, peak = np.full(bands, 0.0), np.full(bands, 0.0)
    for own in range(bands):
        level[own] = _steady_level(time, band, flux, index, own, settled)
    for i in index:
        peak[band[i]] = max(peak[band[i]], flux[i])
    sound = 0
    for i in index:
        sound += level[band[i]] <= 0.2 * peak[band[i]] and (level[band[i]] == 0.0 or time[i] <= settled)
    for i in range(len(time)):
        own = band[i]
        if level[own] > 0.0 and (time[i] > settled or (sound >= 3 and level[own] > 0.2 * peak[own])):
            chances[i] = 1.0


@leaf
def _steady_level(time: Floats, band: Ints, flux: Floats, index: Ints, own: int, settled: float) -> float:
    """The mean flux of a band's late detections if they are many, long-lived and level; otherwise zero."""
    count, first, last = 0, np.inf, -np.inf
    for i in index:
        if band[i] == own and time[i] > settled:
            count, first, last = count + 1, min(first, time[i]), time[i]
    if count < 6 or last - first < _STEADY_SPAN:
        return 0.0
    seen, before, after, squares = 0, 0.0, 0.0, 0.0
    for i in index:
        if band[i] == own and time[i] > settled:
            before += flux[i] if seen < count // 2 else 0.0
            after += flux[i] if seen >= count // 2 else 0.0
            seen, squares = seen + 1, squares + flux[i] ** 2
    mean = (before + after) / count
    change = before / (count // 2) - after / (count - count // 2)
    return mean if abs(change) < 0.16 * mean and squares / count - mean**2 < (0.3 * mean) ** 2 else 0.0
