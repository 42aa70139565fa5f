"""The first tables."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "events",
        sa.Column("plant", sa.Text(), nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("happened_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("hour_start", sa.DateTime(timezone=True), nullable=True),
        sa.Column("machine", sa.Text(), nullable=True),
        sa.Column("product", sa.Text(), nullable=True),
        sa.Column("amount", sa.Double(), nullable=True),
        sa.Column("detail", sa.Text(), nullable=True, comment="The stage of a scrap report, or the target of a void."),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("body", postgresql.JSON(), nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.PrimaryKeyConstraint("plant", "number"),
    )
    op.create_index("events_by_time", "events", ["plant", "happened_at"], unique=False)
    op.create_index("events_identity", "events", ["plant", "id", "source"], unique=True)
    op.create_index(
        "events_orders",
        "events",
        ["plant", "product"],
        unique=False,
        postgresql_where=sa.text("type = 'order_changed'"),
    )
    op.create_index(
        "events_readings",
        "events",
        ["plant", "source", "time"],
        unique=False,
        postgresql_where=sa.text("starts_with(source, 'counter:') AND type <> 'event_voided'"),
    )
    op.create_index(
        "events_voids",
        "events",
        ["plant", "detail", "source"],
        unique=False,
        postgresql_where=sa.text("type = 'event_voided'"),
    )
    op.create_table(
        "outbox",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column(
            "plant", sa.Text(), nullable=True, comment="Whose owner sends it. None for messages that need no order."
        ),
        sa.Column("topic", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=True),
        sa.Column("version", sa.BigInteger(), nullable=True),
        sa.Column("value", sa.LargeBinary(), nullable=True, comment="Gzipped. None is a tombstone."),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "plants",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("settings", postgresql.JSONB(), nullable=False),
        sa.Column("loads", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column(
            "loaded_at",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="On the plant's clock. Work done before it counts toward the book before.",
        ),
        sa.Column("book_revision", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("events", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("latest_event_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column(
            "waiting_since",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="When the oldest event that no plan reflects was sent.",
        ),
        sa.Column("plan_version", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("planned_events", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("planned_loads", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("void_versions", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column(
            "wake_at",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="When the state changes even if no event comes.",
        ),
        sa.Column("owner", sa.Text(), nullable=True, comment="The worker that may store the next plan."),
        sa.Column("clock", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "rejected",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("fingerprint", sa.LargeBinary(), nullable=False),
        sa.Column("plant", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("value", sa.LargeBinary(), nullable=False),
        sa.Column("topic", sa.Text(), nullable=True, comment="None if it came over HTTP."),
        sa.Column("partition", sa.Integer(), nullable=True),
        sa.Column("offset", sa.BigInteger(), nullable=True),
        sa.Column("key", sa.LargeBinary(), nullable=True),
        sa.Column(
            "headers",
            postgresql.JSON(),
            nullable=False,
            comment="Names and values, each byte as one Latin-1 character.",
        ),
        sa.Column("sent_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column(
            "mapped",
            sa.Boolean(),
            server_default="false",
            nullable=False,
            comment="From a topic that a plant file names.",
        ),
        sa.Column("received_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("resolved_at", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("fingerprint"),
    )
    op.create_table(
        "checkpoints",
        sa.Column("plant", sa.Text(), nullable=False),
        sa.Column("hour", sa.Integer(), nullable=False),
        sa.Column(
            "opening",
            sa.Boolean(),
            nullable=False,
            comment="Carried over from an earlier calendar, and not recomputable.",
        ),
        sa.Column("events", sa.BigInteger(), nullable=False),
        sa.Column("body", postgresql.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["plant"],
            ["plants.name"],
        ),
        sa.PrimaryKeyConstraint("plant", "hour"),
    )
    op.create_table(
        "dispatch",
        sa.Column("plant", sa.Text(), nullable=False),
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column(
            "message", sa.LargeBinary(), nullable=True, comment="Gzipped. None for a machine that has left the plant."
        ),
        sa.ForeignKeyConstraint(
            ["plant"],
            ["plants.name"],
        ),
        sa.PrimaryKeyConstraint("plant", "machine"),
    )
    op.create_table(
        "plans",
        sa.Column("plant", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("starts_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("score", postgresql.JSONB(), nullable=False),
        sa.Column("down", postgresql.JSONB(), nullable=False, comment="The machines that were down."),
        sa.Column("body", sa.LargeBinary(), nullable=False, comment="The plan's JSON, gzipped."),
        sa.Column(
            "inputs",
            sa.LargeBinary(),
            nullable=True,
            comment="What else it takes to compute it again, gzipped. None if read from Kafka.",
        ),
        sa.ForeignKeyConstraint(
            ["plant"],
            ["plants.name"],
        ),
        sa.PrimaryKeyConstraint("plant", "version"),
    )
    op.create_table(
        "products",
        sa.Column("plant", sa.Text(), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("definition", postgresql.JSONB(), nullable=False),
        sa.Column("lines", postgresql.JSONB(), server_default="{}", nullable=False),
        sa.Column(
            "loaded_lines",
            postgresql.JSONB(),
            server_default="{}",
            nullable=False,
            comment="As the last file had them.",
        ),
        sa.Column("book_revision", sa.BigInteger(), server_default="0", nullable=False),
        sa.ForeignKeyConstraint(
            ["plant"],
            ["plants.name"],
        ),
        sa.PrimaryKeyConstraint("plant", "product"),
    )
    op.create_index("products_by_revision", "products", ["plant", "book_revision"], unique=False)
    op.create_table(
        "promises",
        sa.Column("plant", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("to_min", sa.Double(), nullable=False),
        sa.Column("body", postgresql.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["plant"],
            ["plants.name"],
        ),
        sa.PrimaryKeyConstraint("plant", "version"),
        comment="What each replaced plan said about the time when it was in force.",
    )
    op.create_index("promises_by_end", "promises", ["plant", "to_min"], unique=False)
    op.create_table(
        "quantities",
        sa.Column("plant", sa.Text(), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("technology", sa.Text(), nullable=False),
        sa.Column("ordered", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("moulded", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("scrapped", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("scrapped_in_store", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("poured", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("assumed_poured", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("retired", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column(
            "remaining",
            sa.BigInteger(),
            sa.Computed("greatest(0, ordered - moulded + scrapped + retired)", persisted=True),
            nullable=True,
        ),
        sa.Column(
            "surplus",
            sa.BigInteger(),
            sa.Computed("greatest(0, -(ordered - moulded + scrapped + retired))", persisted=True),
            nullable=True,
        ),
        sa.Column(
            "stock",
            sa.BigInteger(),
            sa.Computed(
                "CASE WHEN technology = 'small' THEN 0 "
                "ELSE greatest(0, moulded - scrapped_in_store - poured - assumed_poured) END",
                persisted=True,
            ),
            nullable=True,
        ),
        sa.ForeignKeyConstraint(
            ["plant"],
            ["plants.name"],
        ),
        sa.PrimaryKeyConstraint("plant", "product"),
    )
    op.create_table(
        "restatements",
        sa.Column("plant", sa.Text(), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("load", sa.BigInteger(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("events", sa.BigInteger(), nullable=False),
        sa.Column("good_before", sa.BigInteger(), nullable=False),
        sa.Column("closed", postgresql.JSONB(), nullable=False),
        sa.Column("lines", postgresql.JSONB(), nullable=False),
        sa.Column("late_until", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["plant"],
            ["plants.name"],
        ),
        sa.PrimaryKeyConstraint("plant", "product", "load"),
        comment="What each loaded order book changed.",
    )
    op.execute("""
        CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN RAISE EXCEPTION 'the event log is append-only; send an event_voided event instead'; END $$
    """)
    op.execute("""
        CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events
        FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()
    """)
    # These are gzipped already, and a second attempt at compression only takes time.
    for table, column in (("plans", "body"), ("plans", "inputs"), ("outbox", "value")):
        op.execute(f"ALTER TABLE {table} ALTER COLUMN {column} SET STORAGE EXTERNAL")
