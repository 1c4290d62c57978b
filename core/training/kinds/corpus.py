"""Gather the labelled sources on which the model of kinds is trained, and split them into folds by object."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from sntype.core.errors import InvalidInputError, SntypeError
from sntype.core.fields import validated
from sntype.core.photometry.bands import BandCatalog
from sntype.core.records import Json
from sntype.core.request.body import ClassifyRequest
from sntype.core.request.labelled import read_labelled
from sntype.core.request.submission import submission_from
from sntype.core.taxonomy import SUPERNOVA, parse_label
from sntype.core.training.corpus import FOLDS, identity
from sntype.core.training.kinds.examples import Labelled

__all__ = ["KindSample", "folds_of", "gather_sources", "kind_of"]

# How far a label can be trusted, by its ``label_quality``. One that has none is trusted fully.
_LABEL_WEIGHTS = {"machine": 0.3}
_PRESUMED_WEIGHT = 0.7
_SAME_PLACE = np.radians(2.0 / 3600.0)


@dataclass(frozen=True)
class KindSample:
    """A file of labelled sources. Those that have no label are of the ``presumed`` kind, or else are left out."""

    path: Path
    presumed: str | None = None


def kind_of(body: Mapping[str, Any]) -> str | None:
    """From its ``label``, or else from a ``published_type`` that rests on a spectrum."""
    has_spectrum = body.get("label_quality") in (None, "spectroscopic")
    for key in ("label", "published_type") if has_spectrum else ("label",):
        if isinstance(body.get(key), str) and (label := parse_label(body[key])):
            return label.kind.name
    return None


def gather_sources(samples: Sequence[KindSample], bands: BandCatalog) -> tuple[list[Labelled], list[Json]]:
    """The sources, and a record of each file with what it gave and what was left out."""
    sources: list[Labelled] = []
    records = []
    for sample in samples:
        skipped = Counter[str]()
        found = list(_read(sample, bands, skipped))
        sources += found
        records.append(
            {
                "file": sample.path.name,
                "sha256": hashlib.sha256(sample.path.read_bytes()).hexdigest(),
                "presumed": sample.presumed,
                "objects": Counter(source.kind for source in found),
                "skipped": skipped,
            }
        )
    if not any(source.kind == SUPERNOVA for source in sources):
        raise InvalidInputError("training needs supernovae, and found none", field="label")
    return sources, records


def folds_of(sources: Sequence[Labelled]) -> dict[str, int]:
    """The fold of each name. Names at one place are one object, and share a fold."""
    names = sorted({source.name for source in sources})
    index = {name: place for place, name in enumerate(names)}
    placed = [(index[each.name], each.facts.position.unit_vector) for each in sources if each.facts.position]
    ends = np.empty((0, 2), dtype=int)
    if placed:
        owners, vectors = zip(*placed, strict=True)
        ends = np.array(owners)[KDTree(vectors).query_pairs(_SAME_PLACE, output_type="ndarray")]
    graph = coo_array((np.ones(len(ends)), ends.T), shape=(len(names), len(names)))
    _, objects = connected_components(graph, directed=False)
    fold_of_object = np.random.default_rng(0).permutation(objects.max() + 1) % FOLDS
    return dict(zip(names, fold_of_object[objects].tolist(), strict=True))


def _read(sample: KindSample, bands: BandCatalog, skipped: Counter[str]) -> Iterator[Labelled]:
    for body in read_labelled(sample.path):
        labelled = kind_of(body)
        if (kind := labelled or sample.presumed) is None:
            skipped["with no label of a known kind"] += 1
            continue
        try:
            submission = submission_from(validated(ClassifyRequest, body), bands)
        except SntypeError as error:
            skipped[f"with a bad {error.field or 'body'}".split("[")[0].split(".")[0]] += 1
            continue
        yield Labelled(
            name=identity(body),
            kind=kind,
            curve=submission.facts.light_curve(submission.points, bands),
            facts=submission.facts,
            sample=sample.path.name,
            weight=_LABEL_WEIGHTS.get(str(body.get("label_quality")), 1.0) if labelled else _PRESUMED_WEIGHT,
        )
