"""Alembic's entry point. The service hands over a locked connection; the `alembic` command opens its own."""

from alembic import context
from sqlalchemy import Connection

from sntype.app.config import load_settings
from sntype.app.storage.database import Database
from sntype.app.storage.tables import metadata


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata, render_as_batch=True)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    with Database.from_settings(load_settings()).transaction() as opened:
        run(opened)
