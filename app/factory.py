"""Where the services are wired together: one set for each process, shared by its requests."""

import asyncio
import contextvars
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from app.config import Settings
from app.services.bell import Bell
from app.services.candidates import CandidateService
from app.services.classifier import Classifier
from app.services.engine import Engine
from app.services.intake import Intake
from app.services.outbound import Outbound
from app.services.rules import RuleService, add_default_rule
from app.services.triggers import TriggerService
from app.services.webhooks import Courier
from app.storage.cache import cache_from
from app.storage.database import Database
from app.storage.schema import migrate

__all__ = ["Services"]

T = TypeVar("T")


class Services:
    """Commands use it too: ``with Services(settings) as services`` migrates the database, and closes it afterwards."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.engine = Engine.from_settings(settings)
        self.database = Database.from_settings(settings)
        self.cache = cache_from(settings)
        self.bell = Bell()
        self.outbound = Outbound(settings.outbound_allow, timeout=settings.webhook_timeout_seconds)
        self.triggers = TriggerService(self.database, self.bell)
        self.rules = RuleService(self.database, self.outbound)
        self.candidates = CandidateService(self.database)
        self.classifier = Classifier(self.engine, self.cache, self.database, self.triggers)
        self.intake = Intake(self.classifier, settings)
        self.courier = Courier(self.database, self.outbound, self.bell, settings)
        self._quick = ThreadPoolExecutor(settings.threads, "sntype")
        self._long = ThreadPoolExecutor(2, "sntype-long")

    def __enter__(self) -> "Services":
        try:
            migrate(self.database, add_default_rule)
        except BaseException:
            self.database.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._quick.shutdown(cancel_futures=True)
        self._long.shutdown(cancel_futures=True)
        self.cache.close()
        self.database.close()

    async def run(self, work: Callable[[], T], *, long: bool = False) -> T:
        """Off the event loop. Long jobs have threads of their own, so that single alerts never queue behind them."""
        threads = self._long if long else self._quick
        return await asyncio.get_running_loop().run_in_executor(threads, contextvars.copy_context().run, work)
