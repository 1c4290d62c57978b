"""Run a model over labelled files, giving each object that it trained on to the fold model that did not."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from sntype.app.batch.training import run_training
from sntype.app.engine.engine import EngineSettings
from sntype.app.runtime.parallel import parallel_map
from sntype.app.runtime.progress import tracked
from sntype.core.analysis.evaluation.trials import Conditions, ScoredObject, try_object
from sntype.core.models.interface import Model
from sntype.core.models.population import PopulationModel, load_model
from sntype.core.records import Json
from sntype.core.request.labelled import read_labelled
from sntype.core.training.corpus import identity
from sntype.core.training.folds import fold_path, load_folds, recipe_of, save_folds

__all__ = ["Judge", "outcomes_of", "prepare_folds"]


@dataclass(frozen=True)
class Judge:
    """What a worker needs to try an object. ``folds`` is the folder of the fold models, which workers must share."""

    settings: EngineSettings
    name: str
    conditions: Conditions
    folds: Path

    @property
    def model(self) -> Model:
        return self.settings.engine.models.get(self.name)

    def fold_of(self, body: Mapping[str, Any]) -> int | None:
        """None if the model was not trained on this object."""
        model = self.model
        return model.parameters.training["folds"].get(identity(body)) if isinstance(model, PopulationModel) else None

    def model_for(self, body: Mapping[str, Any]) -> Model:
        fold = self.fold_of(body)
        return self.model if fold is None else _fold_model(fold_path(self.folds, fold), self.model.info.version)

    def __call__(self, body: Mapping[str, Any]) -> ScoredObject | None:
        return try_object(self.model_for(body), body, self.settings.engine.bands, self.conditions)


@lru_cache(maxsize=8)
def _fold_model(path: Path, parent_version: str) -> Model:
    """The version is in the key because a Dask worker outlives a run, and a folder may get another model's folds."""
    return load_model(path)


def prepare_folds(judge: Judge, sources: Sequence[Path], *, workers: int | None, scheduler: str | None) -> None:
    """Train the fold models into the judge's folder, unless they are there."""
    model = judge.model
    if isinstance(model, PopulationModel) and load_folds(judge.folds, model.parameters) is None:
        recipe = recipe_of(model.parameters, sources)
        print("The model was trained on some of these objects, so its folds are trained again.", file=sys.stderr)
        save_folds(run_training(recipe, workers=workers, scheduler=scheduler).folds, judge.folds)


def outcomes_of(
    judge: Judge,
    files: Sequence[Path],
    sources: Sequence[Path],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> tuple[list[ScoredObject], int]:
    """Each object's outcome, and how many of the files' objects were cross-validated. Curves are not kept in memory."""

    def bodies() -> Iterator[Json]:
        return (body for path in files for body in read_labelled(path))

    # Bad rates are one error, not a wrong answer for each object.
    judge.model.info.type_weights(judge.conditions.priors)
    trained_on = [judge.fold_of(body) is not None for body in bodies()]
    if any(trained_on):
        prepare_folds(judge, sources, workers=workers, scheduler=scheduler)
    with closing(parallel_map(judge, bodies(), workers, scheduler)) as results:
        found = list(tracked(results, len(trained_on), "Objects"))
    counted = [(outcome, seen) for outcome, seen in zip(found, trained_on, strict=True) if outcome is not None]
    return [outcome for outcome, _ in counted], sum(seen for _, seen in counted)
