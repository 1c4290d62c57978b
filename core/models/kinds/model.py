"""The model of kinds: a score for each kind that is a sum over the features, one curve each, and its file.

    ln p(data | kind) = sum over sources s of a[s, kind] + sum over features f of g[f, kind](x[f]) + constant

Only the sources and features that a candidate has take part. Each g is linear between its knots and level beyond them.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.errors import InvalidInputError
from sntype.core.models.kinds.features import FEATURES
from sntype.core.records import Json
from sntype.core.taxonomy import SUPERNOVA

__all__ = ["KindModel", "Table", "load_kind_model", "ramps"]

_FORMAT = "sntype model of kinds"
_FORMAT_VERSION = 1
_SHIPPED = Path(__file__).with_name("kinds.json")
_DECIMALS = 3


@dataclass(frozen=True)
class Table:
    """One feature's g: its ``scores``, of shape (knot, kind), at its increasing ``knots``."""

    knots: Floats
    scores: Floats


@dataclass(frozen=True, eq=False)
class KindModel:
    """``offsets`` are a, by source. ``fit_model`` names the model whose fits the features of a fit were learnt on."""

    kinds: tuple[str, ...]
    offsets: Mapping[str, Floats]
    tables: Mapping[str, Table]
    fit_model: str
    training: Json

    def contributions(self, features: Mapping[str, float]) -> tuple[list[str], Floats]:
        """The names of the features that count, and each one's score for each kind."""
        rows, starts, widths, first_scores, steps = self._stacked
        names = [name for name, value in features.items() if name in rows and value == value]  # not NaN
        chosen = [rows[name] for name in names]
        values = np.array([features[name] for name in names])
        climbed = ramps(values[:, None], starts[chosen], widths[chosen])
        return names, first_scores[chosen] + np.einsum("fk,fkc->fc", climbed, steps[chosen])

    def offset(self, names: list[str]) -> Floats:
        sources = {FEATURES[name].source for name in names}
        return sum((own for source, own in self.offsets.items() if source in sources), np.zeros(len(self.kinds)))

    @cached_property
    def version(self) -> str:
        return hashlib.sha256(json.dumps(self._numbers()).encode()).hexdigest()[:12]

    def save(self, path: Path) -> None:
        """As JSON that a person can read, with a line for each feature."""
        header: Json = {"format": _FORMAT, "format_version": _FORMAT_VERSION, "training": self.training}
        document = header | self._numbers()
        tables: Json = document.pop("features")
        lines = [f" {json.dumps(key)}: {json.dumps(value)}," for key, value in document.items()]
        rows = ",\n".join(f"  {json.dumps(name)}: {json.dumps(table)}" for name, table in tables.items())
        path.write_text("\n".join(["{", *lines, ' "features": {', rows, " }", "}", ""]), encoding="utf-8")

    @classmethod
    def load(cls, path: Path) -> "KindModel":
        """Raises `InvalidInputError` for a file that is damaged, foreign, or from a newer release."""
        try:
            return cls._read(json.loads(path.read_bytes()))
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            message = f"{path} is not a usable model of kinds: {error}"
            raise InvalidInputError(message, code="bad_model_file") from error

    @classmethod
    def _read(cls, document: Json) -> "KindModel":
        if document["format"] != _FORMAT:
            raise ValueError("it was not written by `sntype train --kinds`")
        if document["format_version"] > _FORMAT_VERSION or document["features"].keys() - FEATURES.keys():
            raise ValueError("it is from a newer release; upgrade sntype to read it")
        kinds = tuple(document["kinds"])
        if SUPERNOVA not in kinds:
            raise ValueError("it does not know supernovae")

        def scores(by_kind: Json) -> Floats:
            found = np.array([by_kind[kind] for kind in kinds], dtype=float).T
            if not np.isfinite(found).all():
                raise ValueError("it holds numbers that are not finite")
            return found

        tables = {}
        for name, entry in document["features"].items():
            table = tables[name] = Table(np.array(entry["knots"], dtype=float), scores(entry["scores"]))
            if len(table.knots) != len(table.scores) or len(table.knots) < 2 or not (np.diff(table.knots) > 0).all():
                raise ValueError(f"the knots of {name} must increase, and each have a score")
        offsets = {source: scores(own) for source, own in document["offsets"].items()}
        return cls(kinds, offsets, tables, document["fit_model"], document["training"])

    def _numbers(self) -> Json:
        def by_kind(scores: Floats) -> Json:
            return dict(zip(self.kinds, (scores.T.round(_DECIMALS) + 0.0).tolist(), strict=True))

        return {
            "kinds": self.kinds,
            "fit_model": self.fit_model,
            "offsets": {source: by_kind(own) for source, own in self.offsets.items()},
            "features": {
                name: {"knots": table.knots.tolist(), "scores": by_kind(table.scores)}
                for name, table in self.tables.items()
            },
        }

    @cached_property
    def _stacked(self) -> tuple[dict[str, int], Floats, Floats, Floats, Floats]:
        """Every table padded to one length: its row, its segments' starts and widths, its first score and its steps."""
        segments = max(len(table.knots) for table in self.tables.values()) - 1
        starts = np.zeros((len(self.tables), segments))
        widths = np.ones_like(starts)
        steps = np.zeros((*starts.shape, len(self.kinds)))
        for row, table in enumerate(self.tables.values()):
            used = len(table.knots) - 1
            starts[row, :used] = table.knots[:-1]
            widths[row, :used] = np.diff(table.knots)
            steps[row, :used] = np.diff(table.scores, axis=0)
        first_scores = np.array([table.scores[0] for table in self.tables.values()])
        return {name: row for row, name in enumerate(self.tables)}, starts, widths, first_scores, steps


def ramps(values: Floats, starts: Floats, widths: Floats) -> Floats:
    """How much of each segment between two knots lies below a value, from 0 to 1."""
    return np.minimum(np.maximum((values - starts) / widths, 0.0), 1.0)


@cache
def _shipped() -> KindModel:
    return KindModel.load(_SHIPPED)


def load_kind_model(path: Path | None = None) -> KindModel:
    """The model in a file from `sntype train --kinds`, or the one that ships with the package."""
    return _shipped() if path is None else KindModel.load(path)
