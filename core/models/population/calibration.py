"""Turn raw evidences into ones whose probabilities hold on objects that the model has not seen.

Real supernovae stray further from a Gaussian population than it allows, so large differences of ln(evidence) are
compressed. A small linear correction then moves probability between the types that had labels to learn it from.
"""

from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats

__all__ = ["CLIP", "Calibration", "compressed", "head_inputs", "log_sum"]

_KNEE = 4.0  # differences beyond this many nats are compressed
CLIP = 2.5  # standard deviations: a survey unlike the training one must not drive the correction far


class Calibration(NamedTuple):
    slopes: Floats  # of the differences and of their logarithm
    centre: Floats  # of each input
    scale: Floats
    weights: Floats  # (input and then a constant, type)
    corrected: Floats  # one for each type that the correction applies to, zero for the others

    def apply(self, raw: Floats, features: Floats | None, log_rates: Floats) -> Floats:
        """The calibrated ln(evidence) of each type, with the same total under ``log_rates`` as the raw one.

        Without ``features`` there is only the compression. Leading axes are kept.
        """
        odds = raw + log_rates
        calibrated = compressed(odds) @ self.slopes
        if features is not None and self.corrected.any():
            among = np.where(self.corrected > 0.0, calibrated, -np.inf)
            inputs = ((head_inputs(odds, features) - self.centre) / self.scale).clip(-CLIP, CLIP)
            moved = among + inputs @ self.weights[:-1] + self.weights[-1]
            calibrated = np.where(self.corrected > 0.0, moved - log_sum(moved) + log_sum(among), calibrated)
        return calibrated - log_sum(calibrated) + log_sum(odds) - log_rates


def log_sum(logs: Floats) -> Floats:
    return np.logaddexp.reduce(logs, axis=-1, keepdims=True)


def compressed(odds: Floats) -> Floats:
    """The two terms of each type's ln(odds) against the best type, on a new last axis."""
    terms = np.empty((*odds.shape, 2))
    terms[..., 0] = odds - odds.max(axis=-1, keepdims=True)
    terms[..., 1] = -_KNEE * np.log1p(terms[..., 0] / -_KNEE)
    return terms


def head_inputs(odds: Floats, features: Floats) -> Floats:
    return np.concatenate([np.logaddexp(0.6 * (odds - log_sum(odds)), -5.0), features], axis=-1)
