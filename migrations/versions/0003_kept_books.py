"""Order books as they stood, so that one can be restored. The next load keeps the book that it finds."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "kept_books",
        sa.Column("plant", sa.Text(), sa.ForeignKey("plants.name"), nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("kept_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("lines", sa.BigInteger(), nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False, comment="Its products with their lines, as gzipped JSON."),
        sa.PrimaryKeyConstraint("plant", "number"),
        comment="The order book after each load, and before it if events had changed it.",
    )
