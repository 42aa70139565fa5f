"""Named lines: the kind of a product's line decides whether it has stock, and a plant's lines keep their order."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.alter_column(
        "plants",
        "settings",
        type_=postgresql.JSON(),
        postgresql_using="settings::json",
        comment="Not JSONB, which would sort the lines and furnaces.",
    )
    op.add_column(
        "quantities",
        sa.Column("kind", sa.Text(), nullable=False, server_default="floor", comment="Of its moulding line."),
    )
    op.execute("UPDATE quantities SET kind = 'conveyor' WHERE technology = 'small'")
    op.execute("UPDATE quantities SET kind = 'hand' WHERE technology = 'hand'")
    # Before PostgreSQL 17, a generated column's expression cannot be changed.
    op.drop_column("quantities", "stock")
    in_store = "greatest(0, moulded - scrapped_in_store - poured - assumed_poured)"
    stock = sa.Computed(f"CASE WHEN kind = 'conveyor' THEN 0 ELSE {in_store} END", persisted=True)
    op.add_column("quantities", sa.Column("stock", sa.BigInteger(), stock))
    op.create_index("events_melt_rates", "events", ["plant"], postgresql_where=sa.text("type = 'melt_rate'"))
