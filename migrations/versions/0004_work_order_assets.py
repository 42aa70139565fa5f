"""The asset of a UMH work order that was stored without it, once a repeat has told."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "work_order_assets",
        sa.Column("plant", sa.Text(), sa.ForeignKey("plants.name"), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("asset", sa.Text(), nullable=False),
        sa.Column("machine", sa.Text()),
        sa.PrimaryKeyConstraint("plant", "product", "name"),
        comment="Of UMH work orders whose events were stored without their asset.",
    )
