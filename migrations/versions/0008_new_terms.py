"""A load may change a product's cavities or its allowance for scrap, and its ledger must know when."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    about = "Cavities, scrap_pct and report_every_h, before and after. None if they stayed."
    op.add_column("restatements", sa.Column("terms", postgresql.JSONB(none_as_null=True), comment=about))
