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

__all__ = ["outdated", "upgrade"]


def outdated(database: Database, info: ModelInfo) -> Sequence[Row]:
    """The ``id`` and ``best_type`` of each candidate whose latest answer is not from this model and version."""
    with database.transaction() as connection:
        return CandidateStore(connection).not_answered_by(info.name, info.version)


def upgrade(
    classifier: Classifier, candidate: Row, info: ModelInfo, *, store: bool
) -> tuple[Literal["same", "changed", "failed"], str]:
    """With the model's own priors. Says what became of the best type."""
    try:
        now = classifier.reclassify(candidate.id, BodyOptions(model=info.name, store=store)).answer.best_type
    except SntypeError as error:
        return "failed", str(error)
    change = f"{candidate.best_type or 'unclassified'} -> {now or 'unclassified'}"
    return "same" if now == candidate.best_type else "changed", change
