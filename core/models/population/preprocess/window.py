"""Decide which detections make up the event, from their times and fluxes alone, and so alike for every type.

Detections fall into runs, which long gaps divide, and the best run is the event. Each point gets an outlier prior: the
probability, before any fit, that it is unrelated to the event. Arguments called ``members`` are indices of points.
"""

import math
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Bools, Floats, Ints
from sntype.core.models.population.compiling import helper, kernel
from sntype.core.photometry.lightcurve import LightCurve

__all__ = ["DETECTION_SIGMA", "NIGHT", "OUTSIDE", "UNRELATED", "Window", "find_window"]

DETECTION_SIGMA = 4.0
NIGHT = 0.5  # days

# In place of a bin's index.
OUTSIDE = -1  # a quiet point, far from the event
UNRELATED = -2  # a detection of something else

# Outlier priors.
_ORDINARY_PRIOR = 0.005
_ISOLATED_PRIOR = 0.4
_OTHER_RUN_PRIOR = 0.5
_RULED_OUT = 1.0

_DAYS_BEFORE = 60.0  # of quiet points that are kept around the detections
_DAYS_AFTER = 150.0
_LONGEST_EVENT = 900.0  # days

_RUN_GAP = 60.0  # days without a detection that end a run
_LONGEST_GAP = 300.0  # past this, a run is never the same event
_LEAST_NIGHTS = 3  # of a run that is joined to the main one
_LATEST_RUN_BONUS = 2.5  # how much more the latest run counts, if it cannot be the tail of an earlier one
_OPENING_DAYS = 25.0
_SLOW_CHANGE = 1.8  # a run opens slowly if its flux changes by less than this factor in `_OPENING_DAYS`

_ISOLATED_GAP = 12.0  # days from any other detection, at which a night at either end of a run is suspect
_ISOLATED_PAIR_GAP = 1.7 * _ISOLATED_GAP  # the same for two nights
_FAINT_LEAD = 0.08  # of the peak
_SPIKE_DAYS = 15.0  # within which quiet neighbours make a detection a spike
_PEAK_NEIGHBOURS = 6  # on each side
_MOST_ABOVE_NEIGHBOURS = 1.5  # a ratio of fluxes

# A residual of the subtraction.
_SETTLING_DAYS = 100.0  # after the first detection
_STEADY_DAYS = 300.0  # for which it stays constant
_LEAST_STEADY_POINTS = 6
_MOST_DRIFT = 0.16  # between its two halves, as a fraction of its flux
_MOST_SCATTER = 0.3  # likewise
_SPOILING_FRACTION = 0.2  # of the band's peak
_LEAST_SOUND_POINTS = 3


class Window(NamedTuple):
    outlier_prior: Floats  # of each point
    bin_index: Ints  # of each point: `OUTSIDE`, `UNRELATED`, or zero until it is binned
    start: float  # MJD of the first sure detection
    peak: int  # the index of the brightest point


class _Points(NamedTuple):
    time: Floats
    band: Ints
    flux: Floats
    error: Floats


class _Scratch(NamedTuple):
    detected: Bools  # for each point
    quiet_neighbours: Ints  # for each point
    members: Ints
    run_edges: Ints  # where each run starts among the members, and where the last ends
    latest_point: Ints  # for each band
    residual_flux: Floats  # for each band
    peak_flux: Floats  # for each band


def find_window(curve: LightCurve) -> Window:
    size = len(curve.time)
    bands = len(curve.bands)
    scratch = _Scratch(
        detected=np.empty(size, np.bool_),
        quiet_neighbours=np.zeros(size, np.int64),
        members=np.empty(size, np.int64),
        run_edges=np.empty(size + 1, np.int64),
        latest_point=np.empty(bands, np.int64),
        residual_flux=np.zeros(bands),
        peak_flux=np.zeros(bands),
    )
    outlier_prior = np.empty(size)
    bin_index = np.empty(size, np.int64)
    points = _Points(curve.time, curve.band, curve.flux, curve.fluxerr)
    start, peak = _find_window(points, scratch, outlier_prior, bin_index)
    return Window(outlier_prior, bin_index, start, peak)


@kernel
def _find_window(points: _Points, scratch: _Scratch, outlier_prior: Floats, bin_index: Ints) -> tuple[float, int]:
    time = points.time
    for i in range(len(time)):
        outlier_prior[i] = _ORDINARY_PRIOR
    _flag_detections(points, scratch)
    count = _list_members(scratch.detected, outlier_prior, scratch.members)
    _rule_out_residuals(points, scratch.members[:count], scratch.residual_flux, scratch.peak_flux, outlier_prior)
    count = _list_members(scratch.detected, outlier_prior, scratch.members)
    _judge_runs(points, scratch.members[:count], scratch.run_edges, outlier_prior)
    count = _list_members(scratch.detected, outlier_prior, scratch.members)
    members = scratch.members[:count]

    start = time[_first_sure(members, outlier_prior)]
    end = min(time[members[-1]], start + _LONGEST_EVENT)
    for i in range(len(time)):
        if outlier_prior[i] >= _RULED_OUT:
            bin_index[i] = UNRELATED
        elif start - _DAYS_BEFORE <= time[i] <= end + _DAYS_AFTER:
            bin_index[i] = 0
        elif abs(points.flux[i]) >= DETECTION_SIGMA * points.error[i]:
            bin_index[i] = UNRELATED
        else:
            bin_index[i] = OUTSIDE
    return start, _brightest(time, points.flux, members)


@helper
def _flag_detections(points: _Points, scratch: _Scratch) -> None:
    """The points above `DETECTION_SIGMA`, or the best if none is; less any spikes, unless there are only spikes.

    A spike stands far above the points just before and just after it in its band.
    """
    time, band, flux, error = points
    best_snr = -np.inf
    for i in range(len(time)):
        best_snr = max(best_snr, flux[i] / error[i])
    threshold = min(DETECTION_SIGMA, min(0.75 * best_snr, best_snr)) - 1e-9 * abs(best_snr)

    quiet_neighbours = scratch.quiet_neighbours
    latest_point = scratch.latest_point
    for each_band in range(len(latest_point)):
        latest_point[each_band] = -1
    for i in range(len(time)):
        previous = latest_point[band[i]]
        latest_point[band[i]] = i
        if previous >= 0 and time[i] - time[previous] < _SPIKE_DAYS:
            quiet_neighbours[i] += _is_quiet_beside(flux[previous], error[previous], flux[i], threshold)
            quiet_neighbours[previous] += _is_quiet_beside(flux[i], error[i], flux[previous], threshold)

    only_spikes = True
    for i in range(len(time)):
        if flux[i] / error[i] >= threshold and quiet_neighbours[i] < 2:
            only_spikes = False
    for i in range(len(time)):
        scratch.detected[i] = flux[i] / error[i] >= threshold and (quiet_neighbours[i] < 2 or only_spikes)


@helper
def _is_quiet_beside(flux: float, error: float, other_flux: float, threshold: float) -> bool:
    """Whether a point is undetected, and well under half of another."""
    return max(flux, 0.0) + 0.5 * error < 0.5 * other_flux and flux < threshold * error


@helper
def _list_members(detected: Bools, outlier_prior: Floats, members: Ints) -> int:
    """List the detections that are not ruled out, and return their number. There is always one."""
    count = 0
    for i in range(len(detected)):
        if detected[i] and outlier_prior[i] < _RULED_OUT:
            members[count] = i
            count += 1
    return count


@helper
def _judge_runs(points: _Points, members: Ints, edges: Ints, outlier_prior: Floats) -> None:
    """Choose the main run. Join to it the runs that may be the same event, and rule out the others."""
    time = points.time
    runs = 0
    for k in range(len(members)):
        if k == 0 or time[members[k]] - time[members[k - 1]] > _RUN_GAP:
            edges[runs] = k
            runs += 1
    edges[runs] = len(members)

    main = 0
    best_score = -1.0
    for run in range(runs):
        run_members = members[edges[run] : edges[run + 1]]
        # A run on one night scores nothing, however bright. Among equals the latest wins.
        peak_flux = max(points.flux[_brightest(time, points.flux, run_members)], 0.0)
        score = math.sqrt(_count_nights(time, run_members) - 1.0) * peak_flux
        if run == runs - 1 and run > 0 and _gap(time, members, edges, run - 1, run) > _LONGEST_GAP:
            score *= _LATEST_RUN_BONUS
        if score >= best_score:
            main = run
            best_score = score

    main_members = members[edges[main] : edges[main + 1]]
    may_have_begun_earlier = _opens_slowly(points, main_members)
    for direction in (-1, 1):
        last_joined = main
        run = main + direction
        while 0 <= run < runs:
            run_members = members[edges[run] : edges[run + 1]]
            if direction == 1:
                near = _gap(time, members, edges, last_joined, run) < _LONGEST_GAP
            else:
                near = may_have_begun_earlier and _gap(time, members, edges, run, last_joined) < _LONGEST_GAP
            joined = near and _count_nights(time, run_members) >= _LEAST_NIGHTS
            _set_prior(outlier_prior, run_members, _OTHER_RUN_PRIOR if joined else _RULED_OUT)
            if joined:
                last_joined = run
            run += direction
    _suspect_isolated_ends(time, main_members, outlier_prior)
    _suspect_faint_lead(time, points.flux, main_members, outlier_prior)


@helper
def _gap(time: Floats, members: Ints, edges: Ints, earlier_run: int, later_run: int) -> float:
    """Days from the end of one run to the start of another."""
    return time[members[edges[later_run]]] - time[members[edges[earlier_run + 1] - 1]]


@helper
def _set_prior(outlier_prior: Floats, members: Ints, prior: float) -> None:
    for i in members:
        outlier_prior[i] = prior


@helper
def _brightest(time: Floats, flux: Floats, members: Ints) -> int:
    """The brightest of these points, counting none as much brighter than its neighbours on other nights."""
    brightest = members[0]
    greatest_flux = -np.inf
    for k in range(len(members)):
        i = members[k]
        neighbours_flux = 0.0
        for near in range(k - _PEAK_NEIGHBOURS, k + _PEAK_NEIGHBOURS + 1):
            if 0 <= near < len(members) and abs(time[members[near]] - time[i]) > NIGHT:
                neighbours_flux = max(neighbours_flux, flux[members[near]])
        counted_flux = flux[i]
        if neighbours_flux > 0.0:
            counted_flux = min(counted_flux, _MOST_ABOVE_NEIGHBOURS * neighbours_flux)
        if counted_flux > greatest_flux:
            brightest = i
            greatest_flux = counted_flux
    return brightest


@helper
def _opens_slowly(points: _Points, members: Ints) -> bool:
    """Whether a run opens so slowly that it may be the rest of an earlier one, after a season's gap."""
    time, band, flux, _ = points
    opening = time[members[0]]
    if time[members[-1]] - opening < _OPENING_DAYS:
        return False
    for i in members:
        for j in members:
            if time[j] - opening > _OPENING_DAYS or time[i] - opening > _OPENING_DAYS:
                break
            if band[i] == band[j] and flux[i] > _SLOW_CHANGE * flux[j]:
                return False
    return True


@helper
def _first_sure(members: Ints, outlier_prior: Floats) -> int:
    """The first of these points that is not an isolated one."""
    for i in members:
        if outlier_prior[i] != _ISOLATED_PRIOR:
            return i
    return members[0]


@helper
def _count_nights(time: Floats, members: Ints) -> int:
    nights = 1
    for k in range(1, len(members)):
        nights += time[members[k]] - time[members[k - 1]] > NIGHT
    return nights


@helper
def _suspect_isolated_ends(time: Floats, members: Ints, outlier_prior: Floats) -> None:
    """Suspect the night at either end of a run if a gap sets it apart, or two nights if a wider gap does."""
    nights = _count_nights(time, members)
    for k in range(1, len(members)):
        gap = time[members[k]] - time[members[k - 1]]
        if gap > _ISOLATED_GAP:
            for end in (members[:k], members[k:]):
                end_nights = _count_nights(time, end)
                isolated = end_nights == 1 or (end_nights == 2 and gap > _ISOLATED_PAIR_GAP)
                if isolated and end_nights < nights - end_nights:
                    _set_prior(outlier_prior, end, _ISOLATED_PRIOR)


@helper
def _suspect_faint_lead(time: Floats, flux: Floats, members: Ints, outlier_prior: Floats) -> None:
    """Suspect faint detections long before the run gets bright: a bright host leaves such residuals."""
    bright_flux = _FAINT_LEAD * flux[_brightest(time, flux, members)]
    first_bright = np.inf
    for i in members:
        if flux[i] >= bright_flux:
            first_bright = min(first_bright, time[i])
    for i in members:
        if time[i] < first_bright - _ISOLATED_GAP < np.inf:
            outlier_prior[i] = _ISOLATED_PRIOR


@helper
def _rule_out_residuals(
    points: _Points, members: Ints, residual_flux: Floats, peak_flux: Floats, outlier_prior: Floats
) -> None:
    """Rule out a source whose flux stays constant for most of a year, long after the event.

    That is what a subtraction leaves when its reference image caught the supernova. If the residual is a good part of
    the band's peak, the band is spoilt from the start, and all of it goes so long as another band is sound.
    """
    time, band, flux, _ = points
    settled = time[members[0]] + _SETTLING_DAYS
    if time[members[-1]] - settled < _STEADY_DAYS:
        return
    for each_band in range(len(residual_flux)):
        residual_flux[each_band] = _steady_flux(points, members, each_band, settled)
    for i in members:
        peak_flux[band[i]] = max(peak_flux[band[i]], flux[i])

    sound_points = 0
    for i in members:
        residual = residual_flux[band[i]]
        spoilt = residual > _SPOILING_FRACTION * peak_flux[band[i]]
        if not spoilt and (residual == 0.0 or time[i] <= settled):
            sound_points += 1
    for i in range(len(time)):
        residual = residual_flux[band[i]]
        spoilt = residual > _SPOILING_FRACTION * peak_flux[band[i]]
        if residual > 0.0 and (time[i] > settled or (spoilt and sound_points >= _LEAST_SOUND_POINTS)):
            outlier_prior[i] = _RULED_OUT


@helper
def _steady_flux(points: _Points, members: Ints, chosen_band: int, settled: float) -> float:
    """The mean flux of a band's late detections if they are many, long-lived and constant; otherwise zero."""
    time, band, flux, _ = points
    count = 0
    first_time = np.inf
    last_time = -np.inf
    for i in members:
        if band[i] == chosen_band and time[i] > settled:
            count += 1
            first_time = min(first_time, time[i])
            last_time = time[i]
    if count < _LEAST_STEADY_POINTS or last_time - first_time < _STEADY_DAYS:
        return 0.0

    half = count // 2
    seen = 0
    early_sum = 0.0
    late_sum = 0.0
    sum_of_squares = 0.0
    for i in members:
        if band[i] == chosen_band and time[i] > settled:
            if seen < half:
                early_sum += flux[i]
            else:
                late_sum += flux[i]
            sum_of_squares += flux[i] ** 2
            seen += 1
    mean = (early_sum + late_sum) / count
    drift = early_sum / half - late_sum / (count - half)
    variance = sum_of_squares / count - mean**2
    steady = abs(drift) < _MOST_DRIFT * mean and variance < (_MOST_SCATTER * mean) ** 2
    return mean if steady else 0.0
