"""Beside each plan, how the furnaces and flasks stood, for the metrics."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("plans", sa.Column("melt_shop", postgresql.JSON(), comment="How the furnaces and flasks stood."))
