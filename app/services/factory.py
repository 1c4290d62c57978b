"""Where the services are wired together: one set for each process, shared by its requests."""

from functools import partial

from sntype.app.config import Settings
from sntype.app.engine.engine import Engine
from sntype.app.formats.alerts.schemas import schema_source
from sntype.app.runtime.metrics import Metrics
from sntype.app.runtime.outbound import Outbound
from sntype.app.runtime.pools import Pools
from sntype.app.runtime.rate_limit import RateLimit
from sntype.app.runtime.redis_link import RedisLink
from sntype.app.runtime.wakeup import Wakeup
from sntype.app.services.analyses.service import Analyses
from sntype.app.services.candidates.classifier import Classifier
from sntype.app.services.candidates.ingest import AlertIngest
from sntype.app.services.candidates.lookup import CandidateService
from sntype.app.services.triggers.firing import TriggerService
from sntype.app.services.triggers.rules import RuleService, add_default_rule
from sntype.app.services.triggers.webhooks import WebhookSender
from sntype.app.storage.cache import Cache, MemoryCache, RedisCache
from sntype.app.storage.database import Database
from sntype.app.storage.schema import migrate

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
        self.wakeup = Wakeup()
        self.outbound = Outbound(settings.outbound_allow, timeout=settings.webhook_timeout_seconds)
        self.triggers = TriggerService(self.database, self.wakeup)
        self.rules = RuleService(self.database, self.outbound)
        self.candidates = CandidateService(self.database)
        self.analyses = Analyses(self.engine, max_batch=settings.max_batch)
        self.webhook_sender = WebhookSender(self.database, self.outbound, self.wakeup, settings, self.metrics)
        self.rate = RateLimit(settings.rate_per_minute, self.redis) if settings.rate_per_minute else None
        self.pools = Pools(settings, self.metrics)
        classifier = partial(
            Classifier,
            engine=self.engine,
            cache=self.cache,
            own_cache=own_cache,
            database=self.database,
            triggers=self.triggers,
            metrics=self.metrics,
        )
        schemas = schema_source(settings.schema_dir, settings.schema_registry_url)
        self.classifier = classifier(read_only=False)
        self.ingest = AlertIngest(self.classifier, schemas, settings)
        self.read_only_ingest = AlertIngest(classifier(read_only=True), schemas, settings)

    def __enter__(self) -> "Services":
        try:
            migrate(self.database, add_default_rule)
        except BaseException:
            self.database.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.pools.close()
        if self.redis is not None:
            self.redis.close()
        self.database.close()
