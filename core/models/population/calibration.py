"""Turn raw evidences into ones whose probabilities hold on objects that the model has not seen.

Real supernovae scatter more than a Gaussian population allows, so large differences of ln(evidence) are
compressed. A small linear correction then moves probability between the types that had labels to learn it from.
"""

from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats

__all__ = [
    "CLIP",
    "KNEE",
    "LEAST_LOG_PROBABILITY",
    "TEMPERING",
    "Calibration",
    "compressed",
    "correction_inputs",
    "log_sum",
]

KNEE = 4.0  # differences beyond this many nats are compressed
CLIP = 2.5  # standard deviations: a survey unlike the training one must not drive the correction far
TEMPERING = 0.6  # the power of each probability that the correction sees
LEAST_LOG_PROBABILITY = -5.0  # the floor on that


class Calibration(NamedTuple):
    slopes: Floats  # of the differences and of their logarithm
    centre: Floats  # of each input
    scale: Floats
    weights: Floats  # (input and then a constant, type)
    corrected: Floats  # one for each type that the correction applies to, zero for the others

    def apply(self, raw: Floats, features: Floats | None, log_rates: Floats) -> Floats:
        """The calibrated ln(evidence) of each type, with the same total under ``log_rates`` as the raw one.

        Without ``features`` there is only the compression. Leading axes are kept. This is the definition of
        `calibrate`, which answers use.
        """
        log_odds = raw + log_rates
        calibrated = compressed(log_odds) @ self.slopes
        if features is not None and np.count_nonzero(self.corrected):
            inputs = (correction_inputs(log_odds, features) - self.centre) / self.scale
            inputs = np.minimum(np.maximum(inputs, -CLIP), CLIP)
            # The correction moves probability among its own types, and keeps their total.
            applies = self.corrected > 0.0
            before = np.where(applies, calibrated, -np.inf)
            after = before + inputs @ self.weights[:-1] + self.weights[-1]
            calibrated = np.where(applies, after - log_sum(after) + log_sum(before), calibrated)
        return calibrated - log_sum(calibrated) + log_sum(log_odds) - log_rates


def log_sum(logs: Floats) -> Floats:
    return np.logaddexp.reduce(logs, axis=-1, keepdims=True)


def compressed(log_odds: Floats) -> Floats:
    """Each type's ln(odds) against the best type, d, and -4 ln(1 - d / 4), on a new last axis."""
    difference = log_odds - np.maximum.reduce(log_odds, axis=-1, keepdims=True)
    terms = np.empty((*log_odds.shape, 2))
    terms[..., 0] = difference
    terms[..., 1] = -KNEE * np.log1p(difference / -KNEE)
    return terms


def correction_inputs(log_odds: Floats, features: Floats) -> Floats:
    """Each type's ln(probability), tempered and with a floor, and then the features."""
    log_probability = log_odds - log_sum(log_odds)
    return np.concatenate([np.logaddexp(TEMPERING * log_probability, LEAST_LOG_PROBABILITY), features], axis=-1)
