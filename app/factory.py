"""Where the services are wired together: one set for each process, shared by its requests."""

from functools import partial

from app.config import Settings
from app.metrics import Metrics
from app.readers import schema_source
from app.services.analyses import Analyses
from app.services.bell import Bell
from app.services.candidates import CandidateService
from app.services.classifier import Classifier
from app.services.engine import Engine
from app.services.intake import Intake
from app.services.lanes import Lanes
from app.services.outbound import Outbound
from app.services.rate import RateLimit
from app.services.rules import RuleService, add_default_rule
from app.services.triggers import TriggerService
from app.services.webhooks import Courier
from app.storage.cache import Cache, MemoryCache, RedisCache
from app.storage.database import Database
from app.storage.redis_link import RedisLink
from app.storage.schema import migrate

__all__ = ["Services"]


class Services:
    """Commands use it too: ``with Services(settings) as services`` migrates the database, and closes it afterwards."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.engine = Engine.from_settings(settings)
        self.database = Database.from_settings(settings)
        self.metrics = Metrics()
        url = settings.redis_url
        self.redis = RedisLink(url.get_secret_value(), self.metrics, prefix=settings.redis_prefix) if url else None
        own_cache = MemoryCache(settings.cache_bytes)
        self.cache: Cache = RedisCache(self.redis, seconds=settings.cache_seconds) if self.redis else own_cache
        self.bell = Bell()
        self.outbound = Outbound(settings.outbound_allow, timeout=settings.webhook_timeout_seconds)
        self.triggers = TriggerService(self.database, self.bell)
        self.rules = RuleService(self.database, self.outbound)
        self.candidates = CandidateService(self.database)
        self.analyses = Analyses(self.engine, max_batch=settings.max_batch)
        self.courier = Courier(self.database, self.outbound, self.bell, settings, self.metrics)
        self.rate = RateLimit(settings.rate_per_minute, self.redis) if settings.rate_per_minute else None
        self.lanes = Lanes(settings, self.metrics)
        classifier = partial(Classifier, self.engine, self.cache, own_cache, self.database, self.triggers, self.metrics)
        schemas = schema_source(settings.schema_dir, settings.schema_registry_url)
        self.classifier = classifier(read_only=False)
        self.intake = Intake(self.classifier, schemas, settings)
        self.read_only_intake = Intake(classifier(read_only=True), schemas, settings)

    def __enter__(self) -> "Services":
        try:
            migrate(self.database, add_default_rule)
        except BaseException:
            self.database.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.lanes.close()
        if self.redis is not None:
            self.redis.close()
        self.database.close()
