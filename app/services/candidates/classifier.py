"""Classifying, and recording the answer with its candidate and its triggers."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from sntype.app.engine.engine import Engine
from sntype.app.errors import ForbiddenError, NotFoundError
from sntype.app.runtime.metrics import Metrics
from sntype.app.services.candidates.answering import Answered, Prepared, answered, prepared
from sntype.app.services.candidates.summary import summary_of
from sntype.app.services.triggers.firing import TriggerService
from sntype.app.storage.cache import Cache
from sntype.app.storage.candidates import CandidateStore, Entry, Stored
from sntype.app.storage.database import Database
from sntype.core.astro.redshift import Redshift
from sntype.core.notices import Notice
from sntype.core.records import to_json
from sntype.core.request.body import BodyOptions
from sntype.core.request.candidate import Candidate, content_mark, mark_of
from sntype.core.request.facts import facts_from
from sntype.core.request.options import options_from
from sntype.core.request.submission import Submission
from sntype.core.request.unknown_keys import unknown_keys

__all__ = ["Classifier"]

_NOT_STORED = Notice("not_stored", "There is no id, so nothing was stored and no rule was checked. Give one with ?id=.")


@dataclass(frozen=True, slots=True)
class _Change:
    """What is to become of a candidate, and the answer that goes with that."""

    stored: Stored
    result: Answered
    joins_history: bool
    checks_rules: bool = False


class Classifier:
    """Synchronous, and safe to share between threads and to run in any number of processes on one database."""

    def __init__(
        self,
        *,
        engine: Engine,
        cache: Cache,
        own_cache: Cache,
        database: Database,
        triggers: TriggerService,
        metrics: Metrics,
        read_only: bool,
    ) -> None:
        self.engine = engine
        self.cache = cache
        self._own_cache = own_cache
        self._database = database
        self._triggers = triggers
        self._metrics = metrics
        self._read_only = read_only

    def prepare(self, document: object) -> Prepared:
        """From a classify body that came as JSON."""
        return prepared(self.engine, self.engine.submission(self.engine.read(document)))

    def classify(self, asked: Prepared, *, cache: Cache | None = None, idempotency_key: str | None = None) -> Answered:
        """The answer for exactly these points. With an id it is recorded, once for each ``idempotency_key``."""
        submission = asked.submission
        result = answered(self.engine, cache or self.cache, asked)
        if submission.id is None or not submission.options.store:
            return self._counted(result)
        self._require_writable()
        mark = _idempotency_mark(submission, idempotency_key)

        def change(stored: Stored) -> _Change:
            if stored.candidate.has_seen(mark):
                return _Change(stored, result, joins_history=False)
            candidate, _ = self._merged(stored.candidate, submission, mark)
            return _Change(replace(stored, candidate=candidate), result, joins_history=True)

        return self._apply(submission.id, change)

    def ingest(self, alert: Submission) -> Answered:
        """Merge an alert into its candidate, classify the whole light curve, and check the trigger rules."""
        if alert.id is None or not alert.options.store:
            if alert.options.store:
                alert = replace(alert, notices=(*alert.notices, _NOT_STORED))
            return self._counted(answered(self.engine, self.cache, prepared(self.engine, _skipping_junk(alert))))
        self._require_writable()
        mark = content_mark(alert)

        def change(stored: Stored) -> _Change:
            before = stored.candidate
            after, refusals = self._merged(before, alert, mark)
            whole = replace(alert, points=after.points, facts=after.facts, notices=(*alert.notices, *refusals))
            # Hardly any other request has this very curve, so a shared cache would cost more than it saves.
            result = answered(self.engine, self._own_cache, prepared(self.engine, _skipping_junk(whole)))
            key = result.request.cache_key
            news = key != stored.checked or after.facts != before.facts or after.points != before.points
            return _Change(Stored(stored.revision, after, key), result, joins_history=news, checks_rules=news)

        return self._apply(alert.id, change)

    def reclassify(self, candidate_id: str, asked: BodyOptions) -> Answered:
        """Classify the stored light curve anew. A redshift that is named replaces the stored one; null forgets it."""
        if asked.store is not False:
            self._require_writable()
        priors, about_keys = unknown_keys(asked)
        given, about_facts = facts_from(asked, self.engine.bands)
        options = options_from(asked, priors)
        names_redshift = bool(asked.model_fields_set & {"redshift", "redshift_pdf"})

        def change(stored: Stored) -> _Change:
            if not stored.revision:
                raise NotFoundError(f"there is no candidate {candidate_id!r}", field="id")
            before = stored.candidate
            facts = given.over(replace(before.facts, redshift=Redshift()) if names_redshift else before.facts)
            whole = Submission(candidate_id, before.points, facts, options, (*about_keys, *about_facts))
            result = answered(self.engine, self.cache, prepared(self.engine, whole))
            if not options.store:
                return _Change(stored, result, joins_history=False)

            # News of the candidate may fire a rule. Trying other assumptions on it must not.
            news = facts != before.facts and not priors and asked.model is None
            checked = result.request.cache_key if news else stored.checked
            after = Stored(stored.revision, replace(before, facts=facts), checked)
            return _Change(after, result, joins_history=True, checks_rules=news)

        return self._apply(candidate_id, change)

    def _require_writable(self) -> None:
        if self._read_only:
            raise ForbiddenError("this key is read-only, so `store` must be false", field="Authorization")

    def _counted(self, result: Answered) -> Answered:
        answer = result.answer
        cache = "hit" if result.cached else "miss"
        best_type = "not_supernova" if answer.best_type and answer.not_supernova else answer.best_type
        self._metrics.classifications.labels(answer.model["name"], best_type or "none", cache).inc()
        self._metrics.kinds.labels(answer.best_kind or "none").inc()
        return result

    def _merged(self, candidate: Candidate, new: Submission, mark: bytes) -> tuple[Candidate, list[Notice]]:
        merged, refusals = candidate.merged(new, mark)
        self.engine.require_room(len(merged.points))
        return merged, refusals

    def _apply(self, candidate_id: str, change_of: Callable[[Stored], _Change]) -> Answered:
        """Compute with no lock held, since SQLite has only one. Whoever then loses a race does it again under lock."""
        lock = False
        written = False
        while not written:
            with self._database.transaction() if lock else self._database.session() as connection:
                stored = CandidateStore(connection).load(candidate_id, lock=lock)
                change = change_of(stored)
                unchanged = not change.joins_history and change.stored.candidate.seen == stored.candidate.seen
                written = unchanged or self._write(connection, candidate_id, change, begun=lock)
            lock = True

        if change.result.triggers:
            self._metrics.triggers.inc(len(change.result.triggers))
            self._triggers.announce()
        return self._counted(change.result)

    def _write(self, connection: Connection, candidate_id: str, change: _Change, *, begun: bool) -> bool:
        """False, with nothing written, if someone else has changed the candidate first."""
        store = CandidateStore(connection)
        if not change.joins_history:
            return store.save(candidate_id, change.stored, None)

        result = change.result
        candidate = change.stored.candidate
        curve = result.request.curve
        due = []
        if change.checks_rules:
            due = self._triggers.due(connection, candidate_id, result.answer, curve, candidate.facts)
        if due and not begun:
            self._database.begin(connection)

        entry = Entry(
            at=time.time(),
            model=result.answer.model,
            assumptions=result.assumptions(),
            points=result.submission.points,
            answer=result.text,
            summary=summary_of(candidate, result.answer, curve),
            triggered=bool(due),
        )
        if not store.save(candidate_id, change.stored, entry):
            return False
        result.triggers = [self._triggers.fire(connection, firing, entry.at) for firing in due]
        return True


def _skipping_junk(alert: Submission) -> Submission:
    """With ``skip_junk`` on, unless its sender chose. With no alert's context that would change only its cache key."""
    options = alert.options
    if "skip_junk" in options.as_given or not alert.facts.context.is_from_alert:
        return alert
    answer = replace(options.answer, skip_junk=True)
    return replace(alert, options=replace(options, answer=answer, as_given=options.as_given | {"skip_junk": True}))


def _idempotency_mark(submission: Submission, key: str | None) -> bytes:
    """The same for a repeat of a request under one key, also after an upgrade. With no key, each request is new."""
    if not key:
        return mark_of(os.urandom(16))
    return mark_of(to_json([key, submission.options.as_given]) + content_mark(submission))
