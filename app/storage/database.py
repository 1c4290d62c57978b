"""Connections to SQLite or PostgreSQL."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, select
from sqlalchemy.engine.interfaces import DBAPICursor
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError, TimeoutError

from sntype.app.config import Settings
from sntype.app.errors import SchemaError
from sntype.core.errors import InvalidInputError

__all__ = ["UNAVAILABLE", "Database", "execute_often"]

UNAVAILABLE = (OperationalError, InterfaceError, TimeoutError)  # the database is down, locked or out of connections
_SPARE_CONNECTIONS = 4  # for long jobs, webhooks and event streams
# A server that has gone without a word, as in a power cut, is given up after some 15 s.
_CONNECTION = {
    "client_encoding": "utf8",
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "3",
    "keepalives_count": "3",
    "tcp_user_timeout": "15000",
}
_OLDEST_SQLITE = (3, 34)  # that of Red Hat 9 and Debian 11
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

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """Commits at the end of the block, unless that raises."""
        with self.session() as connection:
            self.begin(connection)
            yield connection

    def session(self) -> AbstractContextManager[Connection]:
        """The same, but until `begin` PostgreSQL commits each statement by itself, which saves two exchanges."""
        return self.engine.begin()

    def begin(self, connection: Connection) -> None:
        if self.file is None:
            connection.exec_driver_sql("BEGIN ISOLATION LEVEL READ COMMITTED")

    def ping(self) -> None:
        with self.session() as connection:
            connection.execute(select(1))

    def close(self) -> None:
        self.engine.dispose()


def execute_often(connection: Connection, statement: str, values: tuple[Any, ...]) -> DBAPICursor:
    """On a cursor that is kept for this statement, which saves half the cost. Fetch all its rows at once."""
    if (cursor := connection.info.get(statement)) is None:
        cursor = connection.info[statement] = connection.connection.cursor()
    dialect = connection.dialect
    try:
        cursor.execute(statement, values)
    except dialect.loaded_dbapi.Error as error:
        if dialect.is_disconnect(error, connection.connection, cursor):
            connection.invalidate()
            connection.engine.dispose()  # the idle connections went with this one
        raise DBAPIError.instance(statement, None, error, dialect.loaded_dbapi.Error, dialect=dialect) from error
    return cursor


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
    # The driver begins a transaction at the first write. IMMEDIATE makes it wait there for other writers.
    arguments = {"isolation_level": "IMMEDIATE", "timeout": 30.0, "check_same_thread": False}
    engine = create_engine(url, connect_args=arguments, pool_use_lifo=True, hide_parameters=True, **pool)
    _require_recent_sqlite(engine.dialect.loaded_dbapi.sqlite_version_info)
    Path(url.database or "").parent.mkdir(parents=True, exist_ok=True)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        for pragma in _PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _require_recent_sqlite(version: tuple[int, ...]) -> None:
    if version < _OLDEST_SQLITE:
        found = ".".join(map(str, version))
        needed = ".".join(map(str, _OLDEST_SQLITE))
        raise SchemaError(
            f"this Python has SQLite {found}, and sntype needs {needed} or later: use a Python with a newer SQLite, "
            "such as conda's, or set SNTYPE_DATABASE_URL to a PostgreSQL database"
        )


def _postgresql(url: URL, pool: dict[str, Any]) -> Engine:
    url = url.update_query_dict({**_CONNECTION, **url.query})
    return create_engine(url, isolation_level="AUTOCOMMIT", pool_use_lifo=True, hide_parameters=True, **pool)
