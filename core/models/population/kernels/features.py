"""What the calibration sees of a fit: the evidences, and the event's rest-frame light curve as the model infers it.

It also sees the number and span of the detections, but not which bands they are in or whether there are limits.
"""

import math

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import kernel, leaf
from sntype.core.models.population.grid import WAVES
from sntype.core.models.population.kernels.posterior import level_at, moments
from sntype.core.models.population.kernels.search import LOG_STRETCH, LocalFits, Tables
from sntype.core.models.population.preprocess.distances import Distances
from sntype.core.models.population.preprocess.event import BRIGHT, Event
from sntype.core.models.population.simd import load, put, total

__all__ = ["N_FEATURES", "evidence_and_features"]

_BLUE, _RED = int(np.argmin(np.abs(WAVES - 4600.0))), int(np.argmin(np.abs(WAVES - 6500.0)))
_DAYS = np.array([-10.0, 0.0, 10.0, 20.0, 35.0, 60.0])  # from peak, in the rest frame
_SCALARS = 11
N_FEATURES = _SCALARS + 2 * len(_DAYS)
_TEMPER = 0.5  # the power of the evidence with which the types' views of the event are averaged
_LEAST_WEIGHT = 0.02
_BRIGHTEST_ORDINARY = -19.8  # a peak magnitude that few but superluminous supernovae pass


@leaf
def _add_shape(tables: Tables, component: int, state: Floats, rise: float, weight: float, out: Floats) -> None:
    """The red light curve relative to its level at peak, and the colour curve."""
    stretch = math.exp(total(load(tables.readouts[component], LOG_STRETCH) * put(put(load(state, 0), 0, 1.0), 1, 0.0)))
    blue, red = tables.surface[component, _BLUE], tables.surface[component, _RED]
    peak = level_at(red, state, rise / stretch)
    for k in range(len(_DAYS)):
        age = max((rise + _DAYS[k]) / stretch, 2.0)
        level = level_at(red, state, age)
        out[_SCALARS + k] += weight * (level - peak)
        out[_SCALARS + len(_DAYS) + k] += weight * (level_at(blue, state, age) - level)


@kernel
def evidence_and_features(
    event: Event,
    tables: Tables,
    distances: Distances,
    found: LocalFits,
    kind: Ints,
    log_share: Floats,
    log_rates: Floats,
) -> tuple[Floats, Floats]:
    """Each type's ln(evidence), and `N_FEATURES` numbers averaged over the best hypotheses of the likely types."""
    types = len(log_rates)
    top, best, mass = np.full(types, -np.inf), np.full(types, 0), np.zeros(types)
    for index in range(len(found.component)):
        own, height = kind[found.component[index]], found.log_weight[index] + log_share[found.component[index]]
        if height > top[own]:
            mass[own] *= math.exp(top[own] - height)
            top[own], best[own] = height, index
        mass[own] += math.exp(height - top[own])
    evidence, highest = np.empty(types), -np.inf
    for own in range(types):
        evidence[own] = top[own] + math.log(mass[own])
        highest = max(highest, evidence[own] + log_rates[own])
    last, detections = 0.0, 1.0
    for i in range(len(event.time)):
        if event.regime[i] == BRIGHT:
            last, detections = max(last, event.time[i]), detections + 1.0

    out, weights = np.zeros(N_FEATURES), 0.0
    for own in range(types):
        weight = math.exp(_TEMPER * (evidence[own] + log_rates[own] - highest)) - _LEAST_WEIGHT
        if weight > 0.0:
            mean, variance = moments(event, tables, distances, found, best[own : own + 1])
            index, dilation = best[own], 1.0 + mean[6, 0]
            for k in range(4):  # magnitude, colour, width and rise
                out[k] += weight * mean[1 + k, 0]
            out[4] += weight * math.log(variance[1, 0] + 0.02)
            out[5] += weight * math.log(variance[3, 0] + 0.002)
            out[6] += weight * math.asinh((event.start + last - mean[0, 0]) / dilation / 10.0)
            out[7] += weight * math.log1p(last / dilation)
            out[8] += weight * math.asinh(found.state[index, 0] / 5.0)
            out[9] += weight * math.log(detections)
            _add_shape(tables, found.component[index], found.state[index], math.exp(mean[4, 0]), weight, out)
            weights += weight
    for k in range(N_FEATURES):
        out[k] /= weights
    out[10] = max(_BRIGHTEST_ORDINARY - out[0], 0.0)
    return evidence, out
