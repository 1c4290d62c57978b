"""`Calibration.apply` for one fit, compiled: on so few numbers, NumPy's calls would be a twentieth of an answer."""

import math

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.models.population.calibration import CLIP, KNEE, LEAST_LOG_PROBABILITY, TEMPERING, Calibration
from sntype.core.models.population.compiling import helper, kernel

__all__ = ["calibrate"]

_NO_FEATURES = np.empty(0)


#   c = a d - 4 b ln(1 - d / 4) + correction,   d = ln O - max ln O
#
# O     each type's raw odds: its evidence times its rate
# a, b  the calibration's slopes
# c     the calibrated ln(odds), which are then shifted so that their total is that of O
def calibrate(calibration: Calibration, raw: Floats, features: Floats | None, log_rates: Floats) -> Floats:
    """The calibrated ln(evidence) of each type. Without ``features`` there is no correction."""
    types = len(raw)
    calibrated = np.empty(types)
    features = _NO_FEATURES if features is None else features
    _calibrate(calibration, raw + log_rates, features, np.empty(types), np.empty(types), calibrated)
    return calibrated - log_rates


@helper
def _greatest(values: Floats) -> float:
    greatest = -np.inf
    for k in range(len(values)):
        greatest = max(greatest, values[k])
    return greatest


@helper
def _log_sum(logs: Floats) -> float:
    greatest = _greatest(logs)
    relative_sum = 0.0
    for k in range(len(logs)):
        relative_sum += math.exp(logs[k] - greatest)
    return greatest + math.log(relative_sum)


@kernel
def _calibrate(
    calibration: Calibration, log_odds: Floats, features: Floats, before: Floats, after: Floats, calibrated: Floats
) -> None:
    """``before`` and ``after`` are working space, for the types that the correction applies to."""
    slopes, centre, scale, weights, corrected = calibration
    types = len(log_odds)
    greatest = _greatest(log_odds)
    log_total = _log_sum(log_odds)
    for type in range(types):
        difference = log_odds[type] - greatest
        calibrated[type] = slopes[0] * difference - slopes[1] * KNEE * math.log1p(difference / -KNEE)
        before[type] = calibrated[type] if corrected[type] > 0.0 else -np.inf
        after[type] = before[type] + weights[-1, type]

    if len(features) > 0:
        for k in range(len(centre)):
            if k < types:
                value = math.log(math.exp(TEMPERING * (log_odds[k] - log_total)) + math.exp(LEAST_LOG_PROBABILITY))
            else:
                value = features[k - types]
            standardised = min(max((value - centre[k]) / scale[k], -CLIP), CLIP)
            for type in range(types):
                after[type] += standardised * weights[k, type]
        change_of_total = _log_sum(after) - _log_sum(before)
        for type in range(types):
            if corrected[type] > 0.0:
                calibrated[type] = after[type] - change_of_total

    shift = log_total - _log_sum(calibrated)
    for type in range(types):
        calibrated[type] += shift
