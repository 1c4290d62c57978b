"""Answering anew, with another model, for candidates that are already stored."""

from collections.abc import Sequence
from typing import Literal

from sqlalchemy import Row

from sntype.app.services.candidates.classifier import Classifier
from sntype.app.storage.candidates import CandidateStore
from sntype.app.storage.database import Database
from sntype.core.errors import SntypeError
from sntype.core.models.interface import ModelInfo
from sntype.core.request.body import BodyOptions
from sntype.core.taxonomy import SUPERNOVA

__all__ = ["Outcome", "outdated", "upgrade"]

Outcome = Literal["same", "another_kind", "another_type", "failed"]


def outdated(database: Database, info: ModelInfo, kinds_model: str) -> Sequence[Row]:
    """Each candidate whose latest answer is not from this model and version, and this version of the model of kinds."""
    with database.transaction() as connection:
        return CandidateStore(connection).not_answered_by(info.name, info.version, kinds_model)


def upgrade(classifier: Classifier, candidate: Row, info: ModelInfo, *, store: bool) -> tuple[Outcome, str]:
    """With the default priors. Says what became of the kind and the type."""
    # Nearly all that a stream leaves is junk, and fitting it now would cost more than the stream did.
    was_skipped = candidate.status == "unclassified" and candidate.best_kind not in (None, SUPERNOVA)
    asked = BodyOptions(model=info.name, store=store, skip_junk=True if was_skipped else None)
    try:
        answer = classifier.reclassify(candidate.id, asked).answer
    except SntypeError as error:
        return "failed", str(error)

    before = _name(candidate.best_kind, candidate.best_type)
    after = _name(answer.best_kind, answer.best_type)
    change = f"{before} -> {after}"
    # An answer with no kind took its source for a supernova.
    if (candidate.best_kind or SUPERNOVA) != (answer.best_kind or SUPERNOVA):
        return "another_kind", change
    return "same" if before == after else "another_type", change


def _name(kind: str | None, type: str | None) -> str:
    if kind is None or kind == SUPERNOVA:
        return type or "unclassified"
    return kind
