"""Creating, listing and deleting trigger rules."""

import secrets
import time

import orjson
from sqlalchemy import Connection, Row

from sntype.app.errors import NotFoundError
from sntype.app.runtime.outbound import Outbound
from sntype.app.services.pages import PageQuery, page_of
from sntype.app.services.triggers.schemas import RuleRequest
from sntype.app.storage.codec import instant
from sntype.app.storage.database import Database
from sntype.app.storage.triggers import OutboxStore, RuleStore
from sntype.core.followup.criteria import Criteria
from sntype.core.records import Json

__all__ = ["RuleService", "add_default_rule"]


def add_default_rule(connection: Connection) -> None:
    _add(connection, RuleRequest(name="default"))


class RuleService:
    def __init__(self, database: Database, outbound: Outbound) -> None:
        self._database = database
        self._outbound = outbound

    def create(self, request: RuleRequest) -> Json:
        """Only this answer shows the webhook's secret."""
        if request.webhook_url is not None:
            self._outbound.check(request.webhook_url, field="webhook_url")
        with self._database.transaction() as connection:
            row = _add(connection, request)
        return _rule(row) | {"webhook_secret": row.webhook_secret}

    def page(self, query: PageQuery) -> Json:
        with self._database.transaction() as connection:
            rows = RuleStore(connection).page(after=query.cursor or 0, limit=query.limit + 1)
        return page_of(rows, query.limit, _rule, lambda row: row.id)

    def get(self, rule_id: int) -> Json:
        with self._database.transaction() as connection:
            return _rule(_found(connection, rule_id))

    def delete(self, rule_id: int) -> None:
        with self._database.transaction() as connection:
            _found(connection, rule_id)
            RuleStore(connection).remove(rule_id)

    def deliveries(self, rule_id: int, query: PageQuery) -> Json:
        with self._database.transaction() as connection:
            _found(connection, rule_id)
            rows = OutboxStore(connection).of_rule(rule_id, after=query.cursor or 0, limit=query.limit + 1)
        return page_of(rows, query.limit, _delivery, lambda row: row.trigger_id)


def _add(connection: Connection, request: RuleRequest) -> Row:
    values = {
        "name": request.name,
        "created_at": time.time(),
        "criteria": request.model_dump_json(include=set(Criteria.model_fields)),
        "webhook_url": request.webhook_url,
        "webhook_secret": request.webhook_url and (request.webhook_secret or secrets.token_hex(32)),
    }
    return RuleStore(connection).add(values)


def _found(connection: Connection, rule_id: int) -> Row:
    if (row := RuleStore(connection).get(rule_id)) is None:
        raise NotFoundError(f"there is no rule {rule_id}", field="rule_id")
    return row


def _rule(row: Row) -> Json:
    named = {"id": row.id, "name": row.name, "created_at": instant(row.created_at)}
    return named | orjson.loads(row.criteria) | {"webhook_url": row.webhook_url}


def _delivery(row: Row) -> Json:
    return {
        "trigger_id": row.trigger_id,
        "status": "failed" if row.due_at is None else "pending",
        "attempts": row.attempts,
        "due_at": row.due_at and instant(row.due_at),
        "last_error": row.last_error,
    }
