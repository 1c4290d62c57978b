"""Rules, the triggers that they fired, and the outbox of webhooks still to deliver."""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, exists, insert, select, update

from sntype.app.storage.tables import counters, deliveries, rules, triggers

__all__ = ["OutboxStore", "RuleStore", "TriggerStore"]

_FIRED = exists().where(triggers.c.rule_id == rules.c.id, triggers.c.candidate_id == bindparam("key"))
_UNFIRED = select(rules.c.id, rules.c.name, rules.c.criteria, rules.c.webhook_url).where(~_FIRED).order_by(rules.c.id)
_COUNTER = counters.c.name == "triggers"


class RuleStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def add(self, values: dict[str, Any]) -> Row:
        key: Any = self._connection.execute(insert(rules), values).inserted_primary_key
        return self._connection.execute(select(rules).where(rules.c.id == key.id)).one()

    def get(self, rule_id: int) -> Row | None:
        return self._connection.execute(select(rules).where(rules.c.id == rule_id)).first()

    def page(self, *, after: int, limit: int) -> Sequence[Row]:
        return self._connection.execute(select(rules).where(rules.c.id > after).order_by(rules.c.id).limit(limit)).all()

    def unfired(self, candidate_id: str) -> Sequence[Row]:
        return self._connection.execute(_UNFIRED, {"key": candidate_id}).all()

    def remove(self, rule_id: int) -> bool:
        """With its undelivered webhooks. Its triggers stay."""
        fired = select(triggers.c.id).where(triggers.c.rule_id == rule_id)
        self._connection.execute(delete(deliveries).where(deliveries.c.trigger_id.in_(fired)))
        return self._connection.execute(delete(rules).where(rules.c.id == rule_id)).rowcount == 1


class TriggerStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def next_id(self) -> int:
        """The counter's row stays locked until this transaction ends, so ids become visible in order.

        A sequence would let 8 commit before 7, and a poller that had seen 8 would never see 7.
        """
        # Two statements, because SQLite 3.34 has no RETURNING.
        self._connection.execute(update(counters).where(_COUNTER).values(value=counters.c.value + 1))
        return self.last_id()

    def last_id(self) -> int:
        return self._connection.execute(select(counters.c.value).where(_COUNTER)).scalar_one()

    def add(self, trigger_id: int, candidate_id: str, rule_id: int, body: str) -> None:
        values = {"id": trigger_id, "candidate_id": candidate_id, "rule_id": rule_id, "body": body}
        self._connection.execute(insert(triggers), values)

    def between(
        self, low: int, high: int, *, limit: int, newest_first: bool, rule_id: int | None, candidate_id: str | None
    ) -> Sequence[Row]:
        """Those whose id is above ``low``, and ``high`` at most."""
        query = select(triggers.c.id, triggers.c.body).where(triggers.c.id > low, triggers.c.id <= high)
        if rule_id is not None:
            query = query.where(triggers.c.rule_id == rule_id)
        if candidate_id is not None:
            query = query.where(triggers.c.candidate_id == candidate_id)
        order = triggers.c.id.desc() if newest_first else triggers.c.id
        return self._connection.execute(query.order_by(order).limit(limit)).all()


class OutboxStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def add(self, trigger_id: int, due_at: float) -> None:
        self._connection.execute(insert(deliveries), {"trigger_id": trigger_id, "attempts": 0, "due_at": due_at})

    def due(self, now: float, *, busy_rules: Collection[int], limit: int) -> Sequence[Row]:
        query = (
            select(deliveries, triggers.c.rule_id, triggers.c.body, rules.c.webhook_url, rules.c.webhook_secret)
            .select_from(deliveries.join(triggers).join(rules, rules.c.id == triggers.c.rule_id))
            .where(deliveries.c.due_at <= now, triggers.c.rule_id.not_in(busy_rules))
        )
        return self._connection.execute(query.order_by(deliveries.c.due_at).limit(limit)).all()

    def claim(self, due: Row, until: float) -> bool:
        """Count an attempt and hide the row from other replicas ``until`` then. False if one of them was first."""
        unchanged = (deliveries.c.trigger_id == due.trigger_id) & (deliveries.c.attempts == due.attempts)
        claim = update(deliveries).where(unchanged).values(attempts=due.attempts + 1, due_at=until)
        return self._connection.execute(claim).rowcount == 1

    def postpone(self, claimed: Row, due_at: float | None, error: str) -> None:
        ours = (deliveries.c.trigger_id == claimed.trigger_id) & (deliveries.c.attempts == claimed.attempts + 1)
        self._connection.execute(update(deliveries).where(ours).values(due_at=due_at, last_error=error))

    def remove(self, trigger_id: int) -> None:
        self._connection.execute(delete(deliveries).where(deliveries.c.trigger_id == trigger_id))

    def of_rule(self, rule_id: int, *, after: int, limit: int) -> Sequence[Row]:
        query = select(deliveries).join(triggers).where(triggers.c.rule_id == rule_id, triggers.c.id > after)
        return self._connection.execute(query.order_by(triggers.c.id).limit(limit)).all()
