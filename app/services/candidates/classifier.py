"""Classifying through the cache, and recording the result with its candidate and its triggers."""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import orjson
from sqlalchemy import Connection

from sntype.app.engine.engine import Engine, Job
from sntype.app.errors import ForbiddenError, NotFoundError
from sntype.app.runtime.admission import admit
from sntype.app.runtime.metrics import Metrics
from sntype.app.services.candidates.merging import REDSHIFT_KEYS, Submission, facts_of, has_seen, mark_of, merge
from sntype.app.services.candidates.summary import summarise
from sntype.app.services.triggers.firing import TriggerService
from sntype.app.storage.cache import Cache
from sntype.app.storage.candidates import CandidateStore, Entry, State
from sntype.app.storage.codec import dumps
from sntype.app.storage.database import Database
from sntype.core.notices import Notice
from sntype.core.photometry.cleaning import clean_points, curve_from_points
from sntype.core.photometry.points import Point
from sntype.core.request.body import Question, unknown_keys
from sntype.core.request.facts import mwebv_from, redshift_from

__all__ = ["Classifier", "Outcome", "Prepared"]

_FACT_KEYS = frozenset({*REDSHIFT_KEYS, "mwebv", "ra", "dec", "simulated"})
_NOT_STORED = Notice("not_stored", "There is no id, so nothing was stored and no rule was checked. Give one with ?id=.")


@dataclass(frozen=True, slots=True)
class Outcome:
    answer: dict[str, Any]
    cached: bool
    triggers: Sequence[int] = ()
    body: Mapping[str, Any] = field(default_factory=dict)
    points: Sequence[Point] = ()

    def input(self) -> dict[str, Any]:
        """The cleaned request that the answer is for."""
        return {"id": self.answer["id"], **_question(self.body), "photometry": [each.as_row() for each in self.points]}


class Prepared(NamedTuple):
    job: Job
    key: str
    points: Sequence[Point]


@dataclass(frozen=True, slots=True)
class _Change:
    """A candidate's next state. With ``points``, which ``job`` was built from, the answer joins its history."""

    state: State
    job: Job
    outcome: Outcome
    points: Sequence[Point] | None
    check_rules: bool = False


class Classifier:
    """Synchronous, and safe to share between threads and to run in any number of processes on one database."""

    def __init__(
        self,
        engine: Engine,
        cache: Cache,
        own_cache: Cache,
        database: Database,
        triggers: TriggerService,
        metrics: Metrics,
        *,
        read_only: bool,
    ) -> None:
        self._engine = engine
        self.cache = cache
        self._own_cache = own_cache
        self._database = database
        self._triggers = triggers
        self._metrics = metrics
        self._read_only = read_only

    def classify(self, body: Any, *, idempotency_key: str | None = None) -> Outcome:
        """The answer for exactly this body. With an id it is recorded, once for each ``idempotency_key``."""
        return self.answer(self.prepare(body), self.cache, idempotency_key=idempotency_key)

    def prepare(self, body: Any) -> Prepared:
        """The first half of `classify`, so that a batch can ask the cache for many answers at once."""
        body, notices = self._engine.check(body)
        points, dropped = clean_points(body["photometry"], self._engine.bands)
        return self._prepared(body, points, notices + dropped)

    def answer(self, prepared: Prepared, cache: Cache, *, idempotency_key: str | None = None) -> Outcome:
        """The second half."""
        job, points, body, outcome = prepared.job, prepared.points, prepared.job.body, _answered(prepared, cache)
        if "id" not in body or not body.get("store", True):
            return self._counted(outcome)
        self._require_writable()
        mark = mark_of(dumps([idempotency_key, prepared.key]) if idempotency_key else os.urandom(16))
        new = Submission(points, facts_of(body, []), mark)

        def change(state: State) -> _Change:
            if has_seen(state, mark):
                return _Change(state, job, outcome, None)
            return _Change(self._merged(state, new, []), job, outcome, points)

        return self._apply(body["id"], change)

    def ingest(self, body: Any, notices: tuple[Notice, ...] = ()) -> Outcome:
        """Merge an alert into its candidate, classify the whole light curve, and check the trigger rules."""
        body, unknown = self._engine.check(body)
        points, dropped = clean_points(body["photometry"], self._engine.bands)
        found = [*notices, *unknown, *dropped]
        if "id" not in body or not body.get("store", True):
            prepared = self._prepared(body, points, (*found, _NOT_STORED) if body.get("store", True) else tuple(found))
            return self._counted(_answered(prepared, self.cache))
        self._require_writable()
        facts = facts_of(body, found)
        new = Submission(points, facts, mark_of(orjson.dumps([points, facts], default=tuple)))
        question = {key: value for key, value in body.items() if key not in _FACT_KEYS}

        def change(state: State) -> _Change:
            said = [*found]
            merged = self._merged(state, new, said)
            job, key, _ = prepared = self._prepared({**question, **merged.facts}, merged.points, tuple(said))
            # Hardly any other request has this very curve, so a shared cache would cost more than it saves.
            outcome = _answered(prepared, self._own_cache)
            if merged.points is state.points and merged.facts == state.facts and key == state.checked:
                return _Change(merged, job, outcome, None)
            return _Change(replace(merged, checked=key), job, outcome, merged.points, check_rules=True)

        return self._apply(body["id"], change)

    def reclassify(self, candidate_id: str, asked: Question) -> Outcome:
        """Classify the stored light curve anew. A redshift that is named replaces the stored one; null forgets it."""
        if asked.store is not False:
            self._require_writable()
        priors, unknown = unknown_keys(asked)
        given = asked.given() | {"id": candidate_id} | ({} if priors is None else {"priors": priors})
        found = [*unknown]
        facts = facts_of(given, found)
        forgotten = REDSHIFT_KEYS if asked.model_fields_set & {"redshift", "redshift_pdf"} else ()
        question = {key: value for key, value in given.items() if key not in _FACT_KEYS}

        def change(state: State) -> _Change:
            if not state.revision:
                raise NotFoundError(f"there is no candidate {candidate_id!r}", field="id")
            known = {key: value for key, value in state.facts.items() if key not in forgotten} | facts
            job, key, _ = prepared = self._prepared(question | known, state.points, tuple(found))
            outcome = _answered(prepared, self.cache)
            if asked.store is False:
                return _Change(state, job, outcome, None)
            # News of the candidate may fire a rule. Trying other assumptions on it must not.
            news = known != state.facts and not priors and asked.model is None
            checked = key if news else state.checked
            return _Change(replace(state, facts=known, checked=checked), job, outcome, state.points, check_rules=news)

        return self._apply(candidate_id, change)

    def _require_writable(self) -> None:
        if self._read_only:
            raise ForbiddenError("this key is read-only, so `store` must be false", field="Authorization")

    def _counted(self, outcome: Outcome) -> Outcome:
        answer, cache = outcome.answer, "hit" if outcome.cached else "miss"
        self._metrics.classifications.labels(answer["model"]["name"], answer["best_type"] or "none", cache).inc()
        return outcome

    def _merged(self, state: State, new: Submission, notices: list[Notice]) -> State:
        merged = merge(state, new, notices)
        self._engine.require_room(len(merged.points))
        return merged

    def _prepared(self, body: dict[str, Any], points: Sequence[Point], notices: tuple[Notice, ...]) -> Prepared:
        found: list[Notice] = []
        redshift, mwebv = redshift_from(body, found), mwebv_from(body, found)
        curve = curve_from_points(points, self._engine.bands, redshift=redshift, mwebv=mwebv, notices=found)
        job = self._engine.job(body, curve, notices)
        return Prepared(job, job.key(), points)

    def _apply(self, candidate_id: str, change_of: Callable[[State], _Change]) -> Outcome:
        """Compute with no lock held, since SQLite has only one. Whoever then loses a race does it again under lock."""
        lock, outcome = False, None
        while outcome is None:
            with self._database.transaction() if lock else self._database.session() as connection:
                state = CandidateStore(connection).load(candidate_id, lock=lock)
                change = change_of(state)
                if change.points is None and change.state.seen == state.seen:
                    return self._counted(change.outcome)
                outcome, lock = self._write(connection, candidate_id, change, begun=lock), True
        if outcome.triggers:
            self._metrics.triggers.inc(len(outcome.triggers))
            self._triggers.announce()
        return self._counted(outcome)

    def _write(self, connection: Connection, candidate_id: str, change: _Change, *, begun: bool) -> Outcome | None:
        store, state, job, answer = CandidateStore(connection), change.state, change.job, change.outcome.answer
        if change.points is None:
            return change.outcome if store.save(candidate_id, state, None) else None
        now = time.time()
        due = self._triggers.due(connection, answer, job.curve, state.facts, now) if change.check_rules else []
        if due and not begun:
            self._database.begin(connection)
        summary = summarise(state, answer, job.curve, now) | ({"triggered": True} if due else {})
        if not store.save(candidate_id, state, Entry(_question(job.body), change.points, answer, summary)):
            return None
        return replace(change.outcome, triggers=[self._triggers.fire(connection, each, now) for each in due])


def _answered(prepared: Prepared, cache: Cache) -> Outcome:
    job, key, points = prepared
    if (held := cache.get(key)) is not None:
        return Outcome(job.finish(orjson.loads(held)), cached=True, body=job.body, points=points)
    admit(job)
    computed = job.compute()
    cache.put(key, dumps(computed))
    return Outcome(job.finish(computed), cached=False, body=job.body, points=points)


def _question(body: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in body.items() if key not in ("id", "photometry", "store")}
