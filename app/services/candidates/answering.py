"""Answering a submission through the cache."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import orjson

from sntype.app.engine.engine import Engine
from sntype.app.runtime.admission import admit
from sntype.app.storage.cache import Cache
from sntype.core.inference.answer import Answer
from sntype.core.photometry.rows import rows_of
from sntype.core.records import Json, to_json
from sntype.core.request.request import Request
from sntype.core.request.submission import Submission

__all__ = ["Answered", "Prepared", "answered", "prepared"]


@dataclass(frozen=True)
class Prepared:
    """A submission and its request, whose key a batch needs before it asks the cache for many answers at once."""

    submission: Submission
    request: Request


@dataclass
class Answered:
    """``triggers`` are the ids of those that it fired."""

    submission: Submission
    request: Request
    answer: Answer
    cached: bool
    triggers: Sequence[int] = ()

    @cached_property
    def text(self) -> bytes:
        """The answer as JSON, written once for both the history and the response."""
        return to_json(self.answer)

    def assumptions(self) -> Json:
        """The keys of the request that the answer is for, without its id and its points."""
        return self.submission.facts.as_json() | self.submission.options.as_given

    def input(self) -> Json:
        """The cleaned request that the answer is for."""
        return {"id": self.answer.id, **self.assumptions(), "photometry": rows_of(self.submission.points)}


def prepared(engine: Engine, submission: Submission) -> Prepared:
    return Prepared(submission, engine.request(submission))


def answered(engine: Engine, cache: Cache, asked: Prepared) -> Answered:
    submission = asked.submission
    request = asked.request
    if (held := cache.get(request.cache_key)) is not None:
        answer = Answer.from_json(orjson.loads(held))
    else:
        admit(request)
        answer = engine.answer(request)
        cache.put(request.cache_key, to_json(answer))
    return Answered(submission, request, answer.addressed(submission.id, submission.notices), cached=held is not None)
