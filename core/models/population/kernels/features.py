"""What the calibration sees of a fit: the evidences, and the event's rest-frame light curve as the model infers it.

It also sees the number and span of the detections, but not which bands they are in or whether there are limits.
"""

import math

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import helper, kernel
from sntype.core.models.population.grid import WAVES
from sntype.core.models.population.kernels.posterior import (
    LOG_RISE_DAYS,
    LOG_WIDTH_DAYS,
    PEAK_COLOUR,
    PEAK_MAGNITUDE,
    PEAK_TIME,
    REDSHIFT,
    moments,
)
from sntype.core.models.population.kernels.search import LocalFits
from sntype.core.models.population.kernels.surface import amplitudes, log_flux_at
from sntype.core.models.population.layout import LOG_STRETCH, ONSET, Tables
from sntype.core.models.population.preprocess.distances import Distances
from sntype.core.models.population.preprocess.event import BRIGHT, Event
from sntype.core.models.population.simd import load, total

__all__ = ["N_FEATURES", "calibration_features", "sum_by_type"]

_BLUE_KNOT = int(np.argmin(np.abs(WAVES - 4600.0)))
_RED_KNOT = int(np.argmin(np.abs(WAVES - 6500.0)))
_PHASES = (-10.0, 0.0, 10.0, 20.0, 35.0, 60.0)  # rest-frame days from peak
_YOUNGEST_AGE = 2.0  # at which the surface is read
_TEMPERING = 0.5  # the power of the odds with which the types' views of the event are averaged
_LEAST_WEIGHT = 0.02
_BRIGHTEST_ORDINARY = -19.8  # a peak magnitude that few but superluminous supernovae pass

# The features. Their order and their scaling are a part of the model file's format.
_MAGNITUDE = 0
_COLOUR = 1
_LOG_WIDTH = 2
_LOG_RISE = 3
_MAGNITUDE_VARIANCE = 4
_WIDTH_VARIANCE = 5
_LAST_PHASE = 6  # of the last detection
_DETECTED_SPAN = 7
_ONSET = 8
_DETECTIONS = 9
_SUPERLUMINOSITY = 10  # magnitudes above `_BRIGHTEST_ORDINARY`
_RED_CURVE = 11  # ln(flux) at each of `_PHASES`, relative to the peak
_COLOUR_CURVE = _RED_CURVE + len(_PHASES)  # ln(blue flux / red flux) at each
N_FEATURES = _COLOUR_CURVE + len(_PHASES)


#   Z[t] = sum_c share[c] Z[c],   over the components c of the type t; see `search`
def sum_by_type(fits: LocalFits, type_index: Ints, log_share: Floats, types: int) -> tuple[Floats, Ints]:
    """Each type's ln(evidence), and the index of its best fit. ``type_index`` and ``log_share`` are by component."""
    log_evidence = np.empty(types)
    best_fit = np.zeros(types, np.int64)
    _sum_by_type(fits.component, fits.log_weight, type_index, log_share, log_evidence, best_fit)
    return log_evidence, best_fit


@kernel
def _sum_by_type(
    components: Ints, log_weights: Floats, type_index: Ints, log_share: Floats, log_evidence: Floats, best_fit: Ints
) -> None:
    for type in range(len(log_evidence)):
        greatest = -np.inf
        relative_sum = 0.0
        for index in range(len(components)):
            component = components[index]
            if type_index[component] == type:
                log_weight = log_weights[index] + log_share[component]
                if log_weight > greatest:
                    relative_sum *= math.exp(greatest - log_weight)
                    greatest = log_weight
                    best_fit[type] = index
                relative_sum += math.exp(log_weight - greatest)
        log_evidence[type] = greatest + math.log(relative_sum)


#   features = sum_t w[t] F[t] / sum_t w[t],   w[t] = max(sqrt(O[t] / max O) - 0.02, 0)
#
# F[t]  the features of a type's best fit
# O[t]  its odds: its evidence times its rate
def calibration_features(
    event: Event, tables: Tables, distances: Distances, fits: LocalFits, best_fit: Ints, log_odds: Floats
) -> Floats:
    """`N_FEATURES` numbers, averaged over the best fits of the likely types."""
    weights = np.exp(_TEMPERING * (log_odds - max(log_odds.tolist()))) - _LEAST_WEIGHT
    likely = weights > 0.0
    chosen = best_fit[likely]
    mean, variance = moments(event, tables, distances, fits, chosen)
    features = np.zeros(N_FEATURES)
    _average_features(
        start=event.start,
        time=event.time,
        regime=event.regime,
        surfaces=tables.surface,
        readouts=tables.readouts,
        components=fits.component,
        states=fits.state,
        chosen=chosen,
        weights=weights[likely],
        mean=mean,
        variance=variance,
        features=features,
    )
    return features


@helper
def _add_curves(
    surface: Floats, readouts: Floats, state: Floats, rise_time: float, weight: float, features: Floats
) -> None:
    stretch = math.exp(total(load(readouts, LOG_STRETCH) * amplitudes(load(state, 0))))
    blue = surface[_BLUE_KNOT]
    red = surface[_RED_KNOT]
    red_at_peak = log_flux_at(red, state, rise_time / stretch)
    for k in range(len(_PHASES)):
        age = max((rise_time + _PHASES[k]) / stretch, _YOUNGEST_AGE)
        red_log_flux = log_flux_at(red, state, age)
        features[_RED_CURVE + k] += weight * (red_log_flux - red_at_peak)
        features[_COLOUR_CURVE + k] += weight * (log_flux_at(blue, state, age) - red_log_flux)


@kernel
def _average_features(
    start: float,
    time: Floats,
    regime: Ints,
    surfaces: Floats,
    readouts: Floats,
    components: Ints,
    states: Floats,
    chosen: Ints,
    weights: Floats,
    mean: Floats,
    variance: Floats,
    features: Floats,
) -> None:
    last_detection = 0.0
    detections = 0
    for i in range(len(time)):
        if regime[i] == BRIGHT:
            last_detection = max(last_detection, time[i])
            detections += 1

    total_weight = 0.0
    for column in range(len(chosen)):
        weight = weights[column]
        component = components[chosen[column]]
        state = states[chosen[column]]
        dilation = 1.0 + mean[REDSHIFT, column]
        last_phase = (start + last_detection - mean[PEAK_TIME, column]) / dilation
        log_rise = mean[LOG_RISE_DAYS, column]
        features[_MAGNITUDE] += weight * mean[PEAK_MAGNITUDE, column]
        features[_COLOUR] += weight * mean[PEAK_COLOUR, column]
        features[_LOG_WIDTH] += weight * mean[LOG_WIDTH_DAYS, column]
        features[_LOG_RISE] += weight * log_rise
        features[_MAGNITUDE_VARIANCE] += weight * math.log(variance[PEAK_MAGNITUDE, column] + 0.02)
        features[_WIDTH_VARIANCE] += weight * math.log(variance[LOG_WIDTH_DAYS, column] + 0.002)
        features[_LAST_PHASE] += weight * math.asinh(last_phase / 10.0)
        features[_DETECTED_SPAN] += weight * math.log1p(last_detection / dilation)
        features[_ONSET] += weight * math.asinh(state[ONSET] / 5.0)
        features[_DETECTIONS] += weight * math.log(1.0 + detections)
        _add_curves(surfaces[component], readouts[component], state, math.exp(log_rise), weight, features)
        total_weight += weight
    for k in range(N_FEATURES):
        features[k] /= total_weight
    features[_SUPERLUMINOSITY] = max(_BRIGHTEST_ORDINARY - features[_MAGNITUDE], 0.0)
