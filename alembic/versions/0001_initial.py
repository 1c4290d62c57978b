"""Candidates, their classifications, and triggers."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def required(kind: type[sa.types.TypeEngine] | sa.types.TypeEngine, *names: str) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def optional(kind: type[sa.types.TypeEngine] | sa.types.TypeEngine, *names: str) -> list[sa.Column]:
    return [sa.Column(name, kind) for name in names]


def upgrade() -> None:
    create_candidates()
    create_triggers()


def create_candidates() -> None:
    op.create_table(
        "curves",
        sa.Column("id", NAME, primary_key=True),
        *required(sa.Integer, "revision"),
        *required(sa.Text, "facts", "checked"),
        *required(sa.LargeBinary, "seen", "points"),
    )
    op.create_table(
        "candidates",
        sa.Column("id", NAME, sa.ForeignKey("curves.id"), primary_key=True),
        *required(NAME, "folded_id"),
        *required(sa.Double, "created_at", "updated_at"),
        *required(sa.Text, "status", "model"),
        *optional(NAME, "best_type"),
        *optional(sa.Double, "probability", "ia_probability", "early_ia_probability", "redshift"),
        *optional(sa.Double, "ra", "dec", "x", "y", "z", "magnitude", "last_time", "peak_time", "phase"),
        *required(sa.Integer, "points", "warnings"),
        *required(sa.Boolean, "redshift_estimated", "anomalous", "simulated", "triggered"),
        *optional(sa.Text, "band", "spectroscopic_type", "label"),
    )
    for name in ("updated_at", "best_type", "probability", "redshift", "magnitude", "peak_time"):
        op.create_index(f"candidates_by_{name}", "candidates", [name, "id"])
    op.create_table(
        "classifications",
        sa.Column("candidate_id", NAME, sa.ForeignKey("curves.id"), primary_key=True),
        sa.Column("revision", sa.Integer, primary_key=True),
        *required(sa.Double, "created_at"),
        *required(sa.Text, "model", "model_version", "question"),
        *required(sa.LargeBinary, "points", "answer"),
    )
    if op.get_bind().dialect.name == "postgresql":
        # These arrive compressed, and PostgreSQL would spend time trying again.
        op.execute("ALTER TABLE classifications ALTER answer SET STORAGE EXTERNAL, ALTER points SET STORAGE EXTERNAL")
        op.execute("ALTER TABLE curves ALTER points SET STORAGE EXTERNAL")
        for table in ("curves", "classifications"):  # a row that fits a page stays in it, which saves a second table
            op.execute(f"ALTER TABLE {table} SET (toast_tuple_target = 8160)")


def create_triggers() -> None:
    op.create_table(
        "rules",
        sa.Column("id", sa.Integer, primary_key=True),
        *required(sa.Text, "name", "criteria"),
        *required(sa.Double, "created_at"),
        *optional(sa.Text, "webhook_url", "webhook_secret"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "triggers",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("candidate_id", NAME, sa.ForeignKey("curves.id"), nullable=False),
        *required(sa.Integer, "rule_id"),
        *required(sa.Text, "body"),
        sa.UniqueConstraint("candidate_id", "rule_id", name="triggers_once"),
    )
    op.create_index("triggers_by_rule", "triggers", ["rule_id", "id"])
    op.create_table(
        "deliveries",
        sa.Column("trigger_id", sa.BigInteger, sa.ForeignKey("triggers.id"), primary_key=True, autoincrement=False),
        *required(sa.Integer, "attempts"),
        *optional(sa.Double, "due_at"),
        *optional(sa.Text, "last_error"),
    )
    op.create_index("deliveries_by_due_at", "deliveries", ["due_at"])
    counters = op.create_table(
        "counters", sa.Column("name", sa.Text, primary_key=True), *required(sa.BigInteger, "value")
    )
    op.bulk_insert(counters, [{"name": "triggers", "value": 0}])
