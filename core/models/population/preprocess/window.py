"""Decide which detections make up the event, from their times and levels alone, and so alike for every type."""

import math

import numpy as np

from sntype.core.arrays import Bools, Floats, Ints
from sntype.core.models.population.compiling import inner, leaf

__all__ = ["NIGHT", "brightest", "detections", "first_sure", "indices", "stray_chances"]

NIGHT = 0.5  # days
_GAP = 60.0  # days without a detection that end a run of them
_LONGEST_GAP = 300.0  # past this, a run is never the same event
_LONELY = 12.0  # days from any other detection, at which a night at either end is suspect
_SETTLED, _STEADY_SPAN = 100.0, 300.0  # days after the first detection, and days for which a residual stays level
_STRAY, _STRAY_IF_LONELY, _STRAY_IF_APART = 0.005, 0.4, 0.5
_OPENING, _SLOW = 25.0, 1.8  # a run is slow if its first days change by less than this factor
_BLIP_DAYS = 15.0
_FAINT_LEAD = 0.08  # of the peak
_NEWS = 2.5  # how much more the latest run counts, if it cannot be the tail of an earlier one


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
        # A run on one night scores nothing, however bright. Among equals the latest wins.
        score = math.sqrt(_nights(time, part) - 1.0) * max(flux[brightest(time, flux, part)], 0.0)
        if run == runs - 1 and run > 0 and time[part[0]] - time[index[edges[run] - 1]] > _LONGEST_GAP:
            score *= _NEWS
        if score >= top:
            main, top = run, score
    under_way = _under_way(time, band, flux, index[edges[main] : edges[main + 1]])
    for step in (-1, 1):
        last, run = main, main + step
        while 0 <= run < runs:
            part = index[edges[run] : edges[run + 1]]
            gap = time[index[edges[max(run, last)]]] - time[index[edges[min(run, last) + 1] - 1]]
            joined = _nights(time, part) >= 3 and gap < _LONGEST_GAP and (step == 1 or under_way)
            for i in part:
                chances[i] = _STRAY_IF_APART if joined else 1.0
            last, run = run if joined else last, run + step
    _doubt_lonely_ends(time, index[edges[main] : edges[main + 1]], chances)
    _doubt_faint_lead(time, flux, index[edges[main] : edges[main + 1]], chances)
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
def _under_way(time: Floats, band: Ints, flux: Floats, index: Ints) -> bool:
    """Whether a run opens so slowly that it may be the rest of an earlier one, after a season's gap."""
    opening = time[index[0]]
    if time[index[-1]] - opening < _OPENING:
        return False
    for i in index:
        for j in index:
            if time[j] - opening > _OPENING or time[i] - opening > _OPENING:
                break
            if band[i] == band[j] and flux[i] > _SLOW * flux[j]:
                return False
    return True


@inner
def detections(time: Floats, band: Ints, bands: int, flux: Floats, error: Floats, sigma: float) -> Bools:
    """The points above ``sigma``, or the best if none is; less any blips, unless there are only blips.

    A blip stands far above the points just before and just after it in its band.
    """
    top = -np.inf
    for i in range(len(time)):
        top = max(top, flux[i] / error[i])
    bar = min(sigma, min(0.75 * top, top)) - 1e-9 * abs(top)
    detected, quiet = np.empty(len(time), np.bool_), np.full(len(time), 0)
    latest, sound = np.full(bands, -1), 0
    for i in range(len(time)):
        before, latest[band[i]] = latest[band[i]], i
        if before >= 0 and time[i] - time[before] < _BLIP_DAYS:
            quiet[i] += (
                max(flux[before], 0.0) + 0.5 * error[before] < 0.5 * flux[i] and flux[before] < bar * error[before]
            )
            quiet[before] += max(flux[i], 0.0) + 0.5 * error[i] < 0.5 * flux[before] and flux[i] < bar * error[i]
    for i in range(len(time)):
        sound += flux[i] / error[i] >= bar and quiet[i] < 2
    for i in range(len(time)):
        detected[i] = flux[i] / error[i] >= bar and (quiet[i] < 2 or sound == 0)
    return detected


@leaf
def first_sure(index: Ints, chances: Floats) -> int:
    """The first of these points that is not a lonely one."""
    for i in index:
        if chances[i] != _STRAY_IF_LONELY:
            return i
    return index[0]


@leaf
def _nights(time: Floats, index: Ints) -> int:
    nights = 1
    for k in range(1, len(index)):
        nights += time[index[k]] - time[index[k - 1]] > NIGHT
    return nights


@leaf
def _doubt_lonely_ends(time: Floats, index: Ints, chances: Floats) -> None:
    """Suspect the night at either end of a run if a gap sets it apart, or two nights if a wider gap does."""
    nights = _nights(time, index)
    for k in range(1, len(index)):
        gap = time[index[k]] - time[index[k - 1]]
        if gap > _LONELY:
            for part in (index[:k], index[k:]):
                few = _nights(time, part)
                if few <= 2 and few < nights - few and gap > _LONELY * (1.0 if few == 1 else 1.7):
                    for i in part:
                        chances[i] = _STRAY_IF_LONELY


@leaf
def _doubt_faint_lead(time: Floats, flux: Floats, index: Ints, chances: Floats) -> None:
    """Suspect faint detections long before the run gets bright: a bright host leaves such residuals."""
    bright, begun = _FAINT_LEAD * flux[brightest(time, flux, index)], np.inf
    for i in index:
        if flux[i] >= bright:
            begun = min(begun, time[i])
    for i in index:
        if time[i] < begun - _LONELY < np.inf:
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
