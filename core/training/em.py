"""Fit one type's mixture by expectation-maximisation.

Each round finds every example's best hypothesis with the fast kernel, linearises the model there, and then works with
the full covariance: the means by generalised least squares under their smooth priors, the covariances by an EM step
shrunk towards theirs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.grid import ONSETS
from sntype.core.models.population.kernels.search import search
from sntype.core.models.population.layout import ONSET, Tables
from sntype.core.training.compress import compress
from sntype.core.training.examples import Example
from sntype.core.training.seeds import SIZE, Seed, own_mean_prior, scatter_prior, shared_mean_prior
from sntype.core.training.statistics import Statistics

__all__ = ["Mixture", "improve", "start"]

_PRIOR_OBJECTS = 10.0  # what the prior on a covariance is worth
_PRIOR_SHARES = 10.0
_KIN_OBJECTS = 12.0  # what the covariance of a type's other components is worth
# The part of a mean's uncertainty that is added to the scatter. All of it would spend too many modes.
_MEAN_UNCERTAINTY_SHARE = 0.3
_MEAN_ONLY_ROUNDS = 2  # until the means have settled, their error would pass for scatter
_DEPTH = 12.0
_LEAST_SHARE = 0.1  # an example teaches only the components that claim this much of it
_PRIOR_ONSETS = 25.0
_ONSET_PRIOR = np.gradient(ONSETS) * np.where(ONSETS < -2.0, 0.02, 1.0) / (1.0 + (np.abs(ONSETS - 4.0) / 14.0) ** 2)
_ONSET_PRIOR /= _ONSET_PRIOR.sum()


@dataclass(frozen=True)
class Mixture:
    """One type's components in full, and compressed for the kernel."""

    seeds: tuple[Seed, ...]
    means: list[Floats]
    covariances: list[Floats]
    log_share: Floats
    tables: Tables
    rounds: int = 0


def start(seeds: Sequence[Seed]) -> Mixture:
    means, covariances = [seed.mean() for seed in seeds], [seed.scatter() for seed in seeds]
    shares = np.array([seed.share for seed in seeds])
    tables = _tables(means, covariances, [_ONSET_PRIOR] * len(seeds))
    return Mixture(tuple(seeds), means, covariances, np.log(shares / shares.sum()), tables)


def improve(mixture: Mixture, examples: Sequence[Example]) -> Mixture:
    """One round."""
    gathered = [
        Statistics(covariance, robust=mixture.rounds >= _MEAN_ONLY_ROUNDS) for covariance in mixture.covariances
    ]
    onsets = np.zeros((len(gathered), len(ONSETS)))
    for item in examples:
        fits = search(item.event, mixture.tables, item.distances, _candidates(mixture, item), _DEPTH)
        weights = fits.log_weight + mixture.log_share[fits.component]
        weights = np.exp(weights - weights.max())
        weights /= weights.sum()
        if item.representative:
            np.add.at(onsets, (fits.component, np.abs(fits.state[:, ONSET, None] - ONSETS).argmin(axis=1)), weights)
        shares = np.bincount(fits.component, weights, len(gathered))
        shares *= shares >= _LEAST_SHARE
        for component in np.flatnonzero(shares):
            best = int(np.argmax(weights * (fits.component == component)))
            gathered[component].add(item, mixture.tables, fits, best, item.weight * shares[component] / shares.sum())
    return _maximise(mixture, gathered, onsets)


def _candidates(mixture: Mixture, item: Example) -> Ints:
    """A published subtype picks its component, so that the rare ones are not swallowed by the common."""
    claiming = [index for index, seed in enumerate(mixture.seeds) if item.subtype in seed.subtypes]
    return np.array(claiming[:1] if claiming else range(len(mixture.seeds)))


def _maximise(mixture: Mixture, gathered: list[Statistics], onsets: Floats) -> Mixture:
    means, mean_covariances = _means(mixture, gathered)
    covariances = _covariances(mixture, gathered) if mixture.rounds >= _MEAN_ONLY_ROUNDS else mixture.covariances
    # What is not known of a mean is as good as scatter to the next object, and matters most for rare types.
    predictive = [
        covariance + _MEAN_UNCERTAINTY_SHARE * of_mean
        for covariance, of_mean in zip(covariances, mean_covariances, strict=True)
    ]
    prior_shares = np.array([seed.share for seed in mixture.seeds])
    shares = onsets.sum(axis=1) + _PRIOR_SHARES * prior_shares / prior_shares.sum()
    pooled = 0.85 * (onsets.sum(axis=0) + _PRIOR_ONSETS * _ONSET_PRIOR) / (onsets.sum() + _PRIOR_ONSETS)
    smoothed = [
        0.9 * (own + _PRIOR_ONSETS * pooled) / (own.sum() + _PRIOR_ONSETS) + 0.1 * _ONSET_PRIOR for own in onsets
    ]
    tables = _tables(means, predictive, smoothed)
    return Mixture(mixture.seeds, means, covariances, np.log(shares / shares.sum()), tables, mixture.rounds + 1)


def _covariances(mixture: Mixture, gathered: list[Statistics]) -> list[Floats]:
    scatters = [known.scatter() for known in gathered]
    priors = [seed.scatter() for seed in mixture.seeds]
    # The components of a type differ from object to object in much the same ways, each to its own degree.
    scales = [seed.diversity**2 for seed in mixture.seeds]
    pooled = sum(scatter / scale for scatter, scale in zip(scatters, scales, strict=True))
    pooled = (pooled + _PRIOR_OBJECTS * scatter_prior(1.0)) / (sum(known.count for known in gathered) + _PRIOR_OBJECTS)
    kin = _KIN_OBJECTS if mixture.seeds[0].type != "Ia" else 0.0  # Ia components have enough objects of their own
    return [
        (scatter + _PRIOR_OBJECTS * prior + kin * scale * pooled) / (known.count + _PRIOR_OBJECTS + kin)
        for scatter, prior, scale, known in zip(scatters, priors, scales, gathered, strict=True)
    ]


def _means(mixture: Mixture, gathered: list[Statistics]) -> tuple[list[Floats], list[Floats]]:
    """Each mean and its covariance. It is its seed, plus a change that the whole type shares, plus one of its own."""
    identity, seeds = np.eye(SIZE), [seed.mean() for seed in mixture.seeds]
    own_priors = [own_mean_prior(seed.diversity) for seed in mixture.seeds]
    loosened = [
        np.linalg.solve(
            identity + known.information @ prior,
            np.column_stack([known.information, known.pull() + known.information @ (mean - seed)]),
        )
        for known, prior, mean, seed in zip(gathered, own_priors, mixture.means, seeds, strict=True)
    ]
    pooled = np.sum(loosened, axis=0)
    shared_covariance = np.linalg.solve(identity + shared_mean_prior() @ pooled[:, :-1], shared_mean_prior())
    shared = shared_covariance @ pooled[:, -1]
    means, mean_covariances = [], []
    for seed, prior, part in zip(seeds, own_priors, loosened, strict=True):
        left = identity - prior @ part[:, :-1]
        means.append(seed + left @ shared + prior @ part[:, -1])
        mean_covariances.append(left @ (prior + shared_covariance @ left.T))
    return means, mean_covariances


def _tables(means: list[Floats], covariances: list[Floats], onsets: list[Floats]) -> Tables:
    parts = [
        compress(mean, covariance, np.log(onset / onset.sum()))
        for mean, covariance, onset in zip(means, covariances, onsets, strict=True)
    ]
    return Tables._make(np.ascontiguousarray(np.stack(column)) for column in zip(*parts, strict=True))
