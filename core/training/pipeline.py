"""From a corpus to a model, and to the fold models that cross-validate it.

The populations are fitted once to everything and once without each fold. The calibration is fitted to what the fold
models say of their held-out objects; a fold model's own calibration leaves that fold's objects out as well.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sntype.core.arrays import Floats
from sntype.core.models.population.layout import Tables
from sntype.core.models.population.parameters import Parameters
from sntype.core.taxonomy import TYPES
from sntype.core.training import em
from sntype.core.training.calibrating import Trials, fit_calibration, run_trials, uncalibrated
from sntype.core.training.corpus import FOLDS, Corpus
from sntype.core.training.examples import Example
from sntype.core.training.generic_seed import seeds_of

__all__ = ["Mapper", "Trained", "fit_type", "train"]

# Like `map`, given also the number of items and what they are, for a progress bar.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any], int, str], Iterable[Any]]

_MANY = 600  # examples of a type, beyond which the early rounds each see a third of them
_FULL_ROUNDS = 4


@dataclass(frozen=True)
class Trained:
    model: Parameters
    folds: tuple[Parameters, ...]


def _in_process(function: Callable[[Any], Any], items: Iterable[Any], count: int, what: str) -> Iterable[Any]:
    return map(function, items)


def train(corpus: Corpus, mapper: Mapper = _in_process) -> Trained:
    types = tuple(type for type in TYPES if any(item.type == type for item in corpus.examples))
    splits, rounds = [None, *range(FOLDS)], corpus.record["rounds"]
    jobs = (
        (type, [item for item in corpus.outside(fold) if item.type == type], rounds)
        for fold in splits
        for type in types
    )
    fitted = iter(list(mapper(fit_type, jobs, len(splits) * len(types), "Fitting populations")))
    whole, *models = (_assemble(corpus, fold, types, [next(fitted) for _ in types]) for fold in splits)

    held_out = (
        (model, [item for item in corpus.inside(fold) if item.representative]) for fold, model in enumerate(models)
    )
    trials = list(mapper(_try, held_out, FOLDS, "Calibrating"))

    def calibrated(model: Parameters, parts: Sequence[Trials]) -> Parameters:
        with threadpool_limits(1):
            return replace(model, calibration=fit_calibration(parts, types, model.log_rates))

    folds = (calibrated(model, trials[:fold] + trials[fold + 1 :]) for fold, model in enumerate(models))
    return Trained(calibrated(whole, trials), tuple(folds))


def fit_type(job: tuple[str, Sequence[Example], int]) -> tuple[Floats, Tables]:
    """The ln(share) and the tables of a type's components, after some rounds on its examples."""
    type, examples, rounds = job
    with threadpool_limits(1):  # the matrices are small, and threads would make the result vary
        mixture = em.start(seeds_of(type, examples))
        for done in range(rounds):
            thinned = len(examples) > _MANY and done < rounds - _FULL_ROUNDS
            mixture = em.improve(mixture, examples[done % 3 :: 3] if thinned else examples)
    return mixture.log_share, mixture.tables


def _try(job: tuple[Parameters, Sequence[Example]]) -> Trials:
    return run_trials(*job)


def _assemble(
    corpus: Corpus, fold: int | None, types: tuple[str, ...], parts: list[tuple[Floats, Tables]]
) -> Parameters:
    examples = corpus.outside(fold)
    seeds = [seed for type in types for seed in seeds_of(type, examples)]
    counts = np.array([sum(item.representative and item.type == type for item in examples) + 1.0 for type in types])
    return Parameters(
        types=types,
        names=tuple(seed.name for seed in seeds),
        type_index=np.array([types.index(seed.type) for seed in seeds]),
        log_share=np.concatenate([log_share for log_share, _ in parts]),
        tables=Tables._make(np.concatenate(column) for column in zip(*(tables for _, tables in parts), strict=True)),
        rates=dict(zip(types, (counts / counts.sum()).tolist(), strict=True)),
        noise=corpus.noise,
        calibration=uncalibrated(len(types)),
        training=corpus.record | {"held_out_fold": fold},
    )
