"""Users and who sent what; deleting a plant; the cap on refused messages."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"
Instant = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "users",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("token_hash", sa.LargeBinary, unique=True, comment="SHA-256. None once the user is removed."),
        sa.Column("added_at", Instant, nullable=False, server_default=sa.func.now()),
    )
    op.create_table(
        "sessions",
        sa.Column("cookie_hash", sa.LargeBinary, primary_key=True),
        sa.Column("name", sa.Text, sa.ForeignKey("users.name"), nullable=False),
        sa.Column("expires_at", Instant, nullable=False),
    )
    key = op.create_table("signing_key", sa.Column("secret", sa.LargeBinary, primary_key=True))
    op.bulk_insert(key, [{"secret": secrets.token_bytes(32)}])
    for table in ("events", "kept_books", "rejected"):
        op.add_column(table, sa.Column("by", sa.Text))
    op.add_column("rejected", sa.Column("role", sa.Text, comment="The sender's, which a retry keeps to."))

    op.add_column("plants", sa.Column("generation", sa.BigInteger, nullable=False, server_default="0"))
    op.create_table(
        "deleted_plants",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("deleted_at", Instant, nullable=False),
        sa.Column("generation", sa.BigInteger, nullable=False),
        sa.Column("plan_version", sa.BigInteger, nullable=False),
    )
    op.execute("""
        CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            IF TG_OP = 'DELETE' AND current_setting('taphole.deleting_plant', true) = 'on' THEN RETURN NULL; END IF;
            RAISE EXCEPTION 'the event log is append-only; send an event_voided event instead';
        END $$
    """)
    op.create_table(
        "dropped_rejections",
        sa.Column("plant", sa.Text, primary_key=True, comment="Empty for messages that name no loaded plant."),
        sa.Column("messages", sa.BigInteger, nullable=False),
        sa.Column("last_at", Instant, nullable=False, server_default=sa.func.now()),
    )
