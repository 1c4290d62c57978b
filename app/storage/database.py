"""Connections to SQLite or PostgreSQL."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, select
from sqlalchemy.exc import ArgumentError, InterfaceError, OperationalError, TimeoutError

from app.config import Settings
from core.errors import InvalidInputError

__all__ = ["UNAVAILABLE", "Database"]

UNAVAILABLE = (OperationalError, InterfaceError, TimeoutError)  # the database is down, locked or out of connections
_SPARE_CONNECTIONS = 4  # for long jobs, webhooks and event streams
_PRAGMAS = ("synchronous = NORMAL", "foreign_keys = ON", "cache_size = -8192", "journal_size_limit = 67108864")


class Database:
    """On both databases a transaction sees what others commit, and locks nothing until its first write."""

    def __init__(self, url: str | URL, *, connections: int = 8) -> None:
        url = _checked(url)
        self.file = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        pool: dict[str, Any] = {"pool_size": connections, "max_overflow": connections, "pool_timeout": 10.0}
        self.engine = _sqlite(url, pool) if self.file else _postgresql(url, pool)

    @classmethod
    def from_settings(cls, settings: Settings) -> "Database":
        own = URL.create("sqlite", database=str(settings.home.expanduser() / "sntype.db"))
        url = settings.database_url.get_secret_value() if settings.database_url else own
        return cls(url, connections=settings.threads + _SPARE_CONNECTIONS)

    def transaction(self) -> AbstractContextManager[Connection]:
        """Commits at the end of the block, unless that raises."""
        return self.engine.begin()

    def ping(self) -> None:
        with self.transaction() as connection:
            connection.execute(select(1))

    def close(self) -> None:
        self.engine.dispose()


def _checked(given: str | URL) -> URL:
    def refusal(message: str) -> InvalidInputError:
        return InvalidInputError(message, field="SNTYPE_DATABASE_URL")

    try:
        url = make_url(given)
    except (ArgumentError, ValueError):
        raise refusal("must look like postgresql://user:password@host/name or sqlite:///path") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise refusal(f"must name SQLite or PostgreSQL, not {url.get_backend_name()}")
    if url.database in (None, "", ":memory:"):
        raise refusal("must name a file: threads cannot share a SQLite database in memory")
    return url.set(drivername="sqlite")


def _sqlite(url: URL, pool: dict[str, Any]) -> Engine:
    Path(url.database or "").parent.mkdir(parents=True, exist_ok=True)
    # The driver begins a transaction at the first write. IMMEDIATE makes it wait there for other writers.
    arguments = {"isolation_level": "IMMEDIATE", "timeout": 30.0, "check_same_thread": False}
    engine = create_engine(url, connect_args=arguments, pool_use_lifo=True, hide_parameters=True, **pool)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        for pragma in _PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgresql(url: URL, pool: dict[str, Any]) -> Engine:
    url = url.update_query_dict({"connect_timeout": "5", "client_encoding": "utf8", **url.query})
    return create_engine(url, isolation_level="READ COMMITTED", pool_use_lifo=True, hide_parameters=True, **pool)
