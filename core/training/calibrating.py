"""Fit a `Calibration` to what models said of objects that they were not trained on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from sntype.core.arrays import Floats, Ints
from sntype.core.astro.redshift import Redshift
from sntype.core.models.population.calibration import CLIP, Calibration, compressed, correction_inputs
from sntype.core.models.population.kernels.features import N_FEATURES
from sntype.core.models.population.model import PopulationModel
from sntype.core.models.population.parameters import Parameters
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Priors
from sntype.core.taxonomy import TYPES
from sntype.core.training.examples import Example

__all__ = ["Trials", "fit_calibration", "run_trials", "uncalibrated"]

_CUTS = (-8.0, -4.0, 2.0, 15.0)  # days from the brightest point at which each curve is also tried
_DEFAULT_SLOPES = np.array([0.3, 0.6])
_LEAST_SLOPE = 0.25  # so that overwhelming evidence still overwhelms the rates
_LEAST_OBJECTS = 8  # of a type, for the correction to apply to it
_WRONG_LABELS = 0.004
_RIDGE_OF_ODDS, _RIDGE_OF_FEATURES, _RIDGE_OF_CONSTANT = 6.0, 15.0, 2.0


class Trials(NamedTuple):
    """One row for each way in which each example was tried."""

    raw: Floats
    features: Floats
    truth: Ints
    weight: Floats
    whole: Floats  # one for the trial of the whole curve with its redshift, which stands for the object


def uncalibrated(types: int) -> Calibration:
    inputs = types + N_FEATURES
    return Calibration(
        _DEFAULT_SLOPES, np.zeros(inputs), np.ones(inputs), np.zeros((inputs + 1, types)), np.zeros(types)
    )


def run_trials(parameters: Parameters, examples: Sequence[Example]) -> Trials:
    """Each example whole, cut short at several phases, and without its redshift."""
    model, rows = PopulationModel(parameters), []
    for item in examples:
        for turn, curve in enumerate(_variants(item)):
            fit = model.fit(curve, Priors())
            truth, weight = parameters.types.index(item.type), 0.5 if turn else 1.0
            rows.append((list(fit.raw_log_evidence.values()), fit.features, truth, weight, float(turn == 0)))
    if not rows:
        return Trials(
            np.zeros((0, len(parameters.types))), np.zeros((0, N_FEATURES)), np.zeros(0, int), *np.zeros((2, 0))
        )
    return Trials._make(np.array(column) for column in zip(*rows, strict=True))


def _variants(item: Example) -> list[LightCurve]:
    whole, peak = item.curve, item.event.start + item.event.peak_time
    counts = {int(np.searchsorted(whole.time, peak + days)) for days in _CUTS} - {len(whole)}
    parts = [whole.select(np.arange(len(whole)) < count) for count in sorted(counts)]
    parts = [part for part in parts if np.count_nonzero(part.snr > 4.0) >= 2]
    return [whole, *parts, *(replace(curve, redshift=Redshift()) for curve in [whole, *parts[1:2]])]


def fit_calibration(parts: Sequence[Trials], types: Sequence[str], log_rates: Floats) -> Calibration:
    trials = Trials._make(np.concatenate(column) for column in zip(*parts, strict=True))
    counts = np.bincount(trials.truth, trials.whole, len(log_rates))
    corrected = counts >= _LEAST_OBJECTS
    if corrected.sum() < 2:
        return uncalibrated(len(log_rates))
    trials = Trials._make(column[corrected[trials.truth]] for column in trials)
    odds = trials.raw + log_rates
    inputs = correction_inputs(odds, trials.features)
    centre, scale = inputs.mean(axis=0), inputs.std(axis=0) + 1e-3
    inputs = np.column_stack([((inputs - centre) / scale).clip(-CLIP, CLIP), np.ones(len(inputs))])
    truth = trials.truth[:, None] == np.flatnonzero(corrected)
    terms = compressed(odds)[:, corrected]

    # The slopes first and alone: they also serve the types, and the priors, to which the correction does not apply.
    def slope_loss(slopes: Floats) -> tuple[float, Floats]:
        loss, pull = _loss(terms @ slopes, truth, trials.weight)
        return loss, np.einsum("nk,nkt->t", pull, terms)

    slopes = minimize(slope_loss, _DEFAULT_SLOPES, jac=True, bounds=[(_LEAST_SLOPE, 1.0), (0.0, 1.0)]).x
    base = terms @ slopes
    ridge = np.repeat([_RIDGE_OF_ODDS, _RIDGE_OF_FEATURES, _RIDGE_OF_CONSTANT], [len(log_rates), N_FEATURES, 1])[
        :, None
    ]

    families = np.array([TYPES[type].calibrated_with or type for type in types])[corrected]
    sharing = (np.unique(families)[:, None] == families).astype(float)

    def correction_loss(flat: Floats) -> tuple[float, Floats]:
        weights = flat.reshape(len(ridge), -1)
        loss, pull = _loss(base + inputs @ weights @ sharing, truth, trials.weight)
        return loss + 0.5 * np.sum(ridge * weights**2), (inputs.T @ pull @ sharing.T + ridge * weights).ravel()

    weights = np.zeros((len(ridge), len(log_rates)))
    start = np.zeros(len(ridge) * len(sharing))
    weights[:, corrected] = (
        minimize(correction_loss, start, jac=True, method="L-BFGS-B").x.reshape(len(ridge), -1) @ sharing
    )
    return Calibration(slopes, centre, scale, weights, corrected.astype(float))


def _loss(logits: Floats, truth: np.ndarray, weight: Floats) -> tuple[float, Floats]:
    """The weighted log loss, allowing for a few wrong labels, and its gradient by the logits."""
    chances = softmax(logits, axis=1)
    right = chances[truth]
    allowed = right + _WRONG_LABELS / logits.shape[1]
    return float(-weight @ np.log(allowed)), (weight * right / allowed)[:, None] * (chances - truth)
