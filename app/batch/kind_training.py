"""Train the model of kinds on several processes, with progress and an account of what was used."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from sntype.app.config import load_settings
from sntype.app.engine.engine import EngineSettings
from sntype.app.runtime.parallel import parallel_map
from sntype.app.runtime.progress import tracked
from sntype.core.models.kinds.model import KindModel
from sntype.core.models.registry import DEFAULT_MODEL
from sntype.core.records import Json
from sntype.core.training.corpus import FOLDS
from sntype.core.training.kinds.corpus import KindSample, folds_of, gather_sources
from sntype.core.training.kinds.examples import Labelled, Row, rows_of
from sntype.core.training.kinds.fit import fit_kinds

__all__ = ["TrainedKinds", "train_kinds"]


@dataclass(frozen=True)
class TrainedKinds:
    """Each of ``folds`` was trained without the objects that its record lists as ``held_out``."""

    model: KindModel
    folds: list[KindModel]


def train_kinds(
    samples: Sequence[KindSample], *, credits: Sequence[str], seed: int, with_folds: bool, workers: int | None
) -> TrainedKinds:
    settings = EngineSettings.of(load_settings())
    sources, files = gather_sources(samples, settings.engine.bands)
    for file in files:
        used = ", ".join(f"{count} {kind}" for kind, count in file["objects"].most_common()) or "nothing"
        left = ", ".join(f"{count} {why}" for why, count in file["skipped"].items())
        print(f"{file['file']}: {used}" + (f"; left out {left}" if left else ""), file=sys.stderr)

    measured = parallel_map(partial(_rows, settings, seed), sources, workers)
    rows = [row for own in tracked(measured, len(sources), "Measuring") for row in own]
    record = {"seed": seed, "sources": files, "credits": list(credits)}

    jobs = [(rows, record)]
    fold_of = folds_of(sources)
    for fold in range(FOLDS if with_folds else 0):
        held_out = [name for name, own in fold_of.items() if own == fold]
        jobs.append(([row for row in rows if fold_of[row.name] != fold], record | {"held_out": held_out}))
    fitted = parallel_map(_fit, jobs, workers if with_folds else 1, chunk=1, small=1)
    model, *folds = tracked(fitted, len(jobs), "Fitting")
    return TrainedKinds(model, folds)


def _rows(settings: EngineSettings, seed: int, source: Labelled) -> list[Row]:
    return rows_of(source, settings.engine.models.get(DEFAULT_MODEL), seed)


def _fit(job: tuple[list[Row], Json]) -> KindModel:
    rows, record = job
    return fit_kinds(rows, fit_model=DEFAULT_MODEL, training=record)
