"""Bringing a database up to this release's schema."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from filelock import FileLock
from sqlalchemy import Connection, func, select
from sqlalchemy.exc import DBAPIError

from sntype.app.config import CHECKOUT
from sntype.app.errors import SchemaError
from sntype.app.storage.database import Database

__all__ = ["migrate"]

_MIGRATIONS = CHECKOUT / "alembic" if CHECKOUT else Path(__file__).with_name("migrations")
_ADVISORY_LOCK = int.from_bytes(b"sntype")


def migrate(database: Database, seed: Callable[[Connection], object]) -> None:
    """Upgrade in one transaction, one process at a time. ``seed`` fills a new database within that transaction.

    Raises `SchemaError`, having changed nothing, if the database is out of reach or from a newer release.
    """
    try:
        with _exclusive(database) as connection:
            _upgrade(connection, seed)
    except DBAPIError as error:
        where = database.engine.url.render_as_string().partition("?")[0]
        raise SchemaError(f"cannot use the database {where}: {error.orig}") from None


@contextmanager
def _exclusive(database: Database) -> Iterator[Connection]:
    if database.file is None:
        with database.transaction() as connection:
            connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
            yield connection
        return
    # A file lock, because a change of journal mode does not wait for SQLite's own.
    with FileLock(f"{database.file}.lock"), database.engine.connect() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")  # the driver would commit each CREATE by itself
        yield connection
        connection.commit()
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")


def _upgrade(connection: Connection, seed: Callable[[Connection], object]) -> None:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    scripts = ScriptDirectory.from_config(config)
    current = MigrationContext.configure(connection).get_current_revision()
    if current == scripts.get_current_head():
        return
    if current is not None and current not in {script.revision for script in scripts.walk_revisions()}:
        raise SchemaError(f"the database (schema {current}) is from a newer release of sntype: upgrade sntype")
    command.upgrade(config, "head")
    if current is None:
        seed(connection)
