"""The tables. Instants (``*_at``) are Unix seconds; times of observation are MJD."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

__all__ = ["candidates", "classifications", "counters", "curves", "deliveries", "metadata", "rules", "triggers"]

metadata = MetaData()

# Byte order, so that both databases sort and page alike whatever their locale.
_Name = Text().with_variant(Text(collation="C"), "postgresql")

# All that is known of a candidate. Every change raises ``revision``, which is what serialises writers.
curves = Table(
    "curves",
    metadata,
    Column("id", _Name, primary_key=True),
    Column("revision", Integer, nullable=False),
    Column("points", LargeBinary, nullable=False),
    Column("facts", Text, nullable=False),
    Column("seen", LargeBinary, nullable=False),
    Column("checked", Text, nullable=False),
)

# One narrow row for each candidate, so that a list never reads photometry or answers.
candidates = Table(
    "candidates",
    metadata,
    Column("id", _Name, ForeignKey("curves.id"), primary_key=True),
    Column("folded_id", _Name, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("updated_at", Double, nullable=False),
    Column("status", Text, nullable=False),
    Column("model", Text, nullable=False),
    Column("best_type", _Name),
    Column("probability", Double),
    Column("ia_probability", Double),
    Column("early_ia_probability", Double),
    Column("redshift", Double),
    Column("redshift_estimated", Boolean, nullable=False),
    Column("ra", Double),
    Column("dec", Double),
    # The position as a unit vector, so that a cone needs no trigonometry in SQL.
    Column("x", Double),
    Column("y", Double),
    Column("z", Double),
    Column("magnitude", Double),
    Column("band", Text),
    Column("last_time", Double),
    Column("peak_time", Double),
    Column("phase", Double),
    Column("points", Integer, nullable=False),
    Column("warnings", Integer, nullable=False),
    Column("anomalous", Boolean, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("triggered", Boolean, nullable=False),
    Column("spectroscopic_type", Text),
    Column("label", Text),
    Column("best_kind", Text),
    Column("supernova_probability", Double),
    Column("kinds_model", Text),
    # Each index slows every alert. The rarer sorts scan this table instead, which its narrow rows keep quick.
    *(
        Index(f"candidates_by_{name}", name, "id")
        for name in ("updated_at", "best_type", "probability", "redshift", "magnitude", "peak_time")
    ),
)

classifications = Table(
    "classifications",
    metadata,
    Column("candidate_id", _Name, ForeignKey("curves.id"), primary_key=True),
    Column("revision", Integer, primary_key=True),
    Column("created_at", Double, nullable=False),
    Column("model", Text, nullable=False),
    Column("model_version", Text, nullable=False),
    Column("question", Text, nullable=False),
    Column("points", LargeBinary, nullable=False),
    Column("answer", LargeBinary, nullable=False),
)

rules = Table(
    "rules",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("criteria", Text, nullable=False),
    Column("webhook_url", Text),
    Column("webhook_secret", Text),
    sqlite_autoincrement=True,  # a new rule must not inherit the triggers of a deleted one
)

# A trigger outlives its rule. Ids come from ``counters``.
triggers = Table(
    "triggers",
    metadata,
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    Column("candidate_id", _Name, ForeignKey("curves.id"), nullable=False),
    Column("rule_id", Integer, nullable=False),
    Column("body", Text, nullable=False),
    UniqueConstraint("candidate_id", "rule_id", name="triggers_once"),
    Index("triggers_by_rule", "rule_id", "id"),
)

# The outbox. A row goes once it is delivered, and stays with a null ``due_at`` once it is given up.
deliveries = Table(
    "deliveries",
    metadata,
    Column("trigger_id", BigInteger, ForeignKey("triggers.id"), primary_key=True, autoincrement=False),
    Column("attempts", Integer, nullable=False),
    Column("due_at", Double),
    Column("last_error", Text),
    Index("deliveries_by_due_at", "due_at"),
)

counters = Table(
    "counters",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", BigInteger, nullable=False),
)
