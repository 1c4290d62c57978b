"""Firing rules, and reading the triggers back by cursor or as they come."""

import asyncio
import logging
from collections.abc import AsyncIterator
from functools import lru_cache
from typing import Any, NamedTuple

import orjson
from sqlalchemy import Connection, Row

from sntype.app.errors import OverloadedError
from sntype.app.runtime.wakeup import Wakeup
from sntype.app.services.pages import page_of
from sntype.app.services.triggers.schemas import Trigger, TriggerQuery
from sntype.app.storage.codec import instant
from sntype.app.storage.database import UNAVAILABLE, Database
from sntype.app.storage.triggers import OutboxStore, RuleStore, TriggerStore
from sntype.core.errors import InvalidInputError
from sntype.core.followup.criteria import Criteria
from sntype.core.followup.trigger_features import TriggerFeatures, trigger_features
from sntype.core.inference.answer import Answer
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.records import Json, to_json
from sntype.core.request.facts import Facts

__all__ = ["POLL_SECONDS", "TriggerService"]

_log = logging.getLogger(__name__)

POLL_SECONDS = 0.4  # the longest that a trigger fired by another process goes unnoticed
_MOST_FOLLOWERS = 200

_criteria = lru_cache(maxsize=1024)(Criteria.model_validate_json)


class Firing(NamedTuple):
    rule: Row
    candidate_id: str
    answer: Answer
    features: TriggerFeatures
    facts: Facts


class TriggerService:
    def __init__(self, database: Database, wakeup: Wakeup) -> None:
        self._database = database
        self._wakeup = wakeup
        self._followers = 0

    def due(
        self, connection: Connection, candidate_id: str, answer: Answer, curve: LightCurve, facts: Facts
    ) -> list[Firing]:
        """The rules that ``answer`` meets and that have not yet fired for its candidate."""
        features = trigger_features(answer, curve, facts)
        if features is None:
            return []
        unfired = RuleStore(connection).unfired(candidate_id)
        met = [rule for rule in unfired if _criteria(rule.criteria).accepts(features)]
        return [Firing(rule, candidate_id, answer, features, facts) for rule in met]

    def fire(self, connection: Connection, due: Firing, now: float) -> int:
        """Within the transaction that has stored the answer, and so holds the candidate's lock. Returns the new id."""
        store = TriggerStore(connection)
        trigger = _trigger(store.next_id(), due, now)
        store.add(trigger.id, trigger.candidate_id, trigger.rule_id, to_json(trigger).decode())
        if due.rule.webhook_url:
            OutboxStore(connection).add(trigger.id, now)
        return trigger.id

    def announce(self) -> None:
        """Call once fired triggers are committed."""
        self._wakeup.notify()

    def page(self, query: TriggerQuery) -> Json:
        """``cursor`` is where a poller goes on from: every later trigger comes after it."""
        newest_first = query.order == "desc"
        with self._database.transaction() as connection:
            store = TriggerStore(connection)
            last = store.last_id()
            at = _start(query.cursor, last)
            low, high = (
                (0, last if at is None or query.cursor == "now" else at - 1) if newest_first else (at or 0, last)
            )
            wanted: dict[str, Any] = {"rule_id": query.rule_id, "candidate_id": query.candidate_id}
            rows = (
                store.between(low, high, limit=query.limit + 1, newest_first=newest_first, **wanted)
                if high > low
                else []
            )
        page = page_of(rows, query.limit, lambda row: orjson.loads(row.body), lambda row: row.id)
        return page | {"cursor": str(last) if newest_first else page["next"] or str(last)}

    def require_room(self) -> None:
        """Before `follow`, since each follower polls the database."""
        if self._followers >= _MOST_FOLLOWERS:
            raise OverloadedError(retry_after=30)

    async def follow(self, query: TriggerQuery) -> AsyncIterator[list[Json]]:
        """What each look at the database finds after the cursor, often nothing, until the process stops."""
        self._followers += 1
        try:
            async for found in self._looks(query):
                yield found
        finally:
            self._followers -= 1

    async def _looks(self, query: TriggerQuery) -> AsyncIterator[list[Json]]:
        while not self._wakeup.closed:
            woken = self._wakeup.listen()
            try:
                page = await asyncio.to_thread(self.page, query)
            except UNAVAILABLE:
                _log.debug("a trigger stream is waiting for the database")
                page = {"items": [], "next": None, "cursor": query.cursor}
            yield page["items"]
            query = query.model_copy(update={"cursor": page["cursor"]})
            if page["next"] is None:
                await self._wakeup.wait(woken, POLL_SECONDS)


def _start(cursor: str | None, last: int) -> int | None:
    if cursor is None:
        return None
    if cursor != "now" and int(cursor) > last:
        # Waiting for the ids to catch up, as after a restore from backup, would skip triggers.
        raise InvalidInputError(f"is ahead of this database, whose last trigger is {last}", field="cursor")
    return last if cursor == "now" else int(cursor)


def _trigger(number: int, due: Firing, now: float) -> Trigger:
    features = due.features
    position = due.facts.position
    return Trigger(
        id=number,
        cursor=str(number),
        rule_id=due.rule.id,
        rule_name=due.rule.name,
        candidate_id=due.candidate_id,
        fired_at=instant(now),
        ra=position.ra if position else None,
        dec=position.dec if position else None,
        redshift=features.redshift,
        redshift_estimated=due.facts.redshift.value is None,
        early_ia_probability=features.early_ia_probability,
        ia_probability=due.answer.probability_of("Ia") or 0.0,
        supernova_probability=due.answer.supernova_probability,
        detections=features.detections,
        age_days=features.age_days,
        latest=features.latest,
        peak=due.answer.best_match.peak if due.answer.best_match else None,
        model=due.answer.model,
        simulated=features.simulated,
    )
