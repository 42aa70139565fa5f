"""A ledger for each product. `taphole migrate` then fills them from the log."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("events", sa.Column("order_name", sa.Text(), comment="The order line that a report names."))
    op.create_index(
        "events_by_product", "events", ["plant", "product", "time"], postgresql_where=sa.text("product IS NOT NULL")
    )
    op.add_column("restatements", sa.Column("lists_open", sa.Boolean(), nullable=False, server_default="false"))
    op.add_column("restatements", sa.Column("assumed_poured", sa.BigInteger()))
    # The ledgers replace it, and like them it followed from the log.
    op.drop_column("restatements", "good_before")
    op.create_table(
        "ledgers",
        sa.Column("plant", sa.Text(), sa.ForeignKey("plants.name"), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("body", postgresql.JSON(), nullable=False),
        sa.Column("earlier", postgresql.JSON(), comment="The same some entries ago, for late events to go on from."),
        sa.Column("brief", postgresql.JSON(), comment="What a plan needs of it. None if that is a single open line."),
        sa.Column("noted_at", sa.DateTime(timezone=True), comment="Of its latest correction or remark."),
        sa.PrimaryKeyConstraint("plant", "product"),
        comment="Which order line each product's work belongs to.",
    )
