"""Delivering the outbox, at least once. Every process has a sender, and a lease keeps two from sending at once."""

import asyncio
import hmac
import logging
import random
import time
from collections import Counter

from sqlalchemy import Row

from sntype.app.config import Settings
from sntype.app.runtime.metrics import Metrics
from sntype.app.runtime.outbound import DeliveryError, Outbound
from sntype.app.runtime.wakeup import Wakeup
from sntype.app.services.triggers.firing import POLL_SECONDS
from sntype.app.storage.database import UNAVAILABLE, Database
from sntype.app.storage.triggers import OutboxStore

__all__ = ["WebhookSender", "signature"]

_log = logging.getLogger(__name__)

_IN_FLIGHT = 64
_IN_FLIGHT_PER_RULE = 4  # so that one receiver that hangs delays no other
_LEASE_MARGIN = 3.0  # seconds
_LONGEST_WAIT = 3600.0


def signature(secret: str, timestamp: str, body: bytes) -> str:
    return "sha256=" + hmac.new(secret.encode(), f"{timestamp}.".encode() + body, "sha256").hexdigest()


class WebhookSender:
    def __init__(
        self, database: Database, outbound: Outbound, wakeup: Wakeup, settings: Settings, metrics: Metrics
    ) -> None:
        self._outcomes = metrics.webhooks
        self._database = database
        self._outbound = outbound
        self._wakeup = wakeup
        self._first_wait = settings.webhook_retry_seconds
        self._attempts = settings.webhook_attempts
        self._sending: dict[asyncio.Task[None], int] = {}  # each with its rule's id

    async def run(self) -> None:
        """Until the wakeup is closed, and then until the deliveries under way have ended."""
        while not self._wakeup.closed:
            woken = self._wakeup.listen()
            try:
                claimed = await asyncio.to_thread(self._claim, Counter(self._sending.values()))
            except UNAVAILABLE:
                claimed = []
            except Exception:
                _log.exception("could not read the outbox")
                claimed = []
            for due in claimed:
                task = asyncio.create_task(self._deliver(due))
                self._sending[task] = due.rule_id
                task.add_done_callback(self._done)
            if not claimed:
                await self._wakeup.wait(woken, POLL_SECONDS)
        await asyncio.gather(*self._sending, return_exceptions=True)

    def _done(self, task: asyncio.Task[None]) -> None:
        del self._sending[task]
        self._wakeup.notify()
        if not task.cancelled() and (error := task.exception()):
            _log.warning("a webhook's outcome was not recorded, so it will be sent again: %r", error)

    def _claim(self, busy: Counter[int]) -> list[Row]:
        now, claimed = time.time(), []
        full = [rule_id for rule_id, count in busy.items() if count >= _IN_FLIGHT_PER_RULE]
        with self._database.transaction() as connection:
            store = OutboxStore(connection)
            # In order of id, so that two senders cannot each wait for a row that the other holds.
            for due in sorted(
                store.due(now, busy_rules=full, limit=_IN_FLIGHT - busy.total()), key=lambda row: row.trigger_id
            ):
                if busy[due.rule_id] < _IN_FLIGHT_PER_RULE and store.claim(
                    due, now + self._outbound.timeout + _LEASE_MARGIN
                ):
                    busy[due.rule_id] += 1
                    claimed.append(due)
        return claimed

    async def _deliver(self, due: Row) -> None:
        body, timestamp, fault = due.body.encode(), str(int(time.time())), None
        headers = {
            "X-Sntype-Trigger": str(due.trigger_id),
            "X-Sntype-Timestamp": timestamp,
            "X-Sntype-Signature": signature(due.webhook_secret, timestamp, body),
        }
        try:
            await self._outbound.post(due.webhook_url, body, headers)
        except DeliveryError as error:
            fault = error.message
            _log.warning(
                "webhook of rule %d, trigger %d, attempt %d: %s", due.rule_id, due.trigger_id, due.attempts + 1, fault
            )
        self._outcomes.labels("delivered" if fault is None else "failed").inc()
        await asyncio.to_thread(self._settle, due, fault)

    def _settle(self, due: Row, fault: str | None) -> None:
        with self._database.transaction() as connection:
            if fault is None:
                OutboxStore(connection).remove(due.trigger_id)
                return
            wait = min(self._first_wait * 2.0 ** min(due.attempts, 30), _LONGEST_WAIT) * random.uniform(1.0, 1.25)
            again = time.time() + wait if due.attempts + 1 < self._attempts else None
            OutboxStore(connection).postpone(due, again, fault)
