"""What kind of source each candidate is."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # With no default and no index, neither database reads or rewrites a row. `sntype reclassify` fills them in.
    op.add_column("candidates", sa.Column("best_kind", sa.Text))
    op.add_column("candidates", sa.Column("supernova_probability", sa.Double))
    op.add_column("candidates", sa.Column("kinds_model", sa.Text))
