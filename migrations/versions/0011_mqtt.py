"""The MQTT session, and its latest deliveries."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.create_table(
        "mqtt_session",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False, server_default="1"),
        sa.Column("client_id", sa.Text, nullable=False),
        sa.Column("holder", sa.Text, nullable=False),
        sa.Column("opened_as", sa.Text),
        sa.Column("filters", JSONB, nullable=False, server_default="[]"),
        sa.Column("retained", JSONB, nullable=False, server_default="[]"),
    )
    op.create_table(
        "mqtt_deliveries",
        sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("packet_id", sa.Integer, nullable=False),
        sa.Column("digest", sa.LargeBinary, nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
    )
