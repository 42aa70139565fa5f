"""The tables. A change here needs a new migration; a test compares the two."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Computed,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import JSON, JSONB

metadata = MetaData()
Instant = DateTime(timezone=True)
OPEN = "ordered - moulded + scrapped + retired"
IS_READING: Any = text("starts_with(source, 'counter:') AND type <> 'event_voided'")
IN_STORE = "moulded - scrapped_in_store - poured - assumed_poured"


def _plant() -> Column[str]:
    return Column("plant", Text, ForeignKey("plants.name"), primary_key=True)


def _required(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False)


def _counter(name: str) -> Column[int]:
    return Column(name, BigInteger, nullable=False, server_default="0")


def _stamp(name: str) -> Column[Any]:
    return Column(name, Instant, nullable=False, server_default=func.now())


# Whoever changes a plant's rows in any table locks its row here first.
plants = Table(
    "plants",
    metadata,
    Column("name", Text, primary_key=True),
    Column("settings", JSON, nullable=False, comment="Not JSONB, which would sort the lines and furnaces."),
    _counter("loads"),
    Column("loaded_at", Instant, comment="On the plant's clock. Work done before it counts toward the book before."),
    _counter("book_revision"),
    _counter("events"),
    Column("latest_event_at", Instant),
    Column("waiting_since", Instant, comment="When the oldest event that no plan reflects was sent."),
    _counter("plan_version"),
    _counter("planned_events"),
    _counter("planned_loads"),
    _counter("void_versions"),
    Column("wake_at", Instant, comment="When the state changes even if no event comes."),
    Column("owner", Text, comment="The worker that may store the next plan."),
    Column("clock", Text),
    _counter("generation"),
)

# Append-only: a trigger refuses updates, and deletes but for a whole plant's. A foreign key would cost a lookup a row.
events = Table(
    "events",
    metadata,
    Column("plant", Text, primary_key=True),
    Column("number", BigInteger, primary_key=True),
    _required("source", Text),
    _required("id", Text),
    _required("type", Text),
    _required("time", Instant),
    _required("happened_at", Instant),
    Column("hour_start", Instant),
    Column("machine", Text),
    Column("product", Text),
    Column("amount", Double),
    Column("detail", Text, comment="The stage of a scrap report, or the target of a void."),
    _required("digest", LargeBinary),
    _required("body", JSON),
    _stamp("received_at"),
    Column("order_name", Text, comment="The order line that a report names."),
    Column("by", Text),
    Index("events_by_product", "plant", "product", "time", postgresql_where=text("product IS NOT NULL")),
    Index("events_identity", "plant", "id", "source", unique=True),
    Index("events_by_time", "plant", "happened_at"),
    Index("events_voids", "plant", "detail", "source", postgresql_where=text("type = 'event_voided'")),
    Index("events_readings", "plant", "source", "time", postgresql_where=IS_READING),
    Index("events_melt_rates", "plant", postgresql_where=text("type = 'melt_rate'")),
    Index("events_changed_days", "plant", postgresql_where=text("type = 'calendar_changed'")),
    Index("events_orders", "plant", "product", postgresql_where=text("type = 'order_changed'")),
)

# Never deleted, since the log may name any of them.
products = Table(
    "products",
    metadata,
    _plant(),
    Column("product", Text, primary_key=True),
    _required("definition", JSONB),
    Column("lines", JSONB, nullable=False, server_default="{}"),
    Column("loaded_lines", JSONB, nullable=False, server_default="{}", comment="As the last file had them."),
    _counter("book_revision"),
    Index("products_by_revision", "plant", "book_revision"),
)

quantities = Table(
    "quantities",
    metadata,
    _plant(),
    Column("product", Text, primary_key=True),
    _required("technology", Text),
    *map(_counter, ("ordered", "moulded", "scrapped", "scrapped_in_store", "poured", "assumed_poured", "retired")),
    Column("remaining", BigInteger, Computed(f"greatest(0, {OPEN})", persisted=True)),
    Column("surplus", BigInteger, Computed(f"greatest(0, -({OPEN}))", persisted=True)),
    Column("kind", Text, nullable=False, server_default="floor", comment="Of its moulding line."),
    Column(
        "stock",
        BigInteger,
        Computed(f"CASE WHEN kind = 'conveyor' THEN 0 ELSE greatest(0, {IN_STORE}) END", persisted=True),
    ),
)

restatements = Table(
    "restatements",
    metadata,
    _plant(),
    Column("product", Text, primary_key=True),
    Column("load", BigInteger, primary_key=True),
    _required("at", Instant),
    _required("events", BigInteger),
    _required("closed", JSONB),
    _required("lines", JSONB),
    Column("late_until", Instant),
    Column("lists_open", Boolean, nullable=False, server_default="false"),
    Column("assumed_poured", BigInteger),
    Column(
        "terms",
        JSONB(none_as_null=True),
        comment="Cavities, scrap_pct and report_every_h, before and after. None if they stayed.",
    ),
    comment="What each loaded order book changed.",
)

ledgers = Table(
    "ledgers",
    metadata,
    _plant(),
    Column("product", Text, primary_key=True),
    _required("body", JSON),
    Column("earlier", JSON, comment="The same some entries ago, for late events to go on from."),
    Column("brief", JSON, comment="What a plan needs of it. None if that is a single open line."),
    Column("noted_at", Instant, comment="Of its latest correction or remark."),
    comment="Which order line each product's work belongs to.",
)

kept_books = Table(
    "kept_books",
    metadata,
    _plant(),
    Column("number", BigInteger, primary_key=True),
    _required("kept_at", Instant),
    _required("origin", Text),
    _required("lines", BigInteger),
    _required("digest", LargeBinary),
    Column("body", LargeBinary, nullable=False, comment="Its products with their lines, as gzipped JSON."),
    Column("by", Text),
    comment="The order book after each load, and before it if events had changed it.",
)

plans = Table(
    "plans",
    metadata,
    _plant(),
    Column("version", BigInteger, primary_key=True),
    _stamp("created_at"),
    Column("starts_at", Instant, nullable=False),
    _required("cause", Text),
    _required("score", JSONB),
    Column("down", JSONB, nullable=False, comment="The machines that were down."),
    Column("body", LargeBinary, nullable=False, comment="The plan's JSON, gzipped."),
    Column("inputs", LargeBinary, comment="What else it takes to compute it again, gzipped. None if read from Kafka."),
    Column("melt_shop", JSON, comment="How the furnaces and flasks stood."),
)

promises = Table(
    "promises",
    metadata,
    _plant(),
    Column("version", BigInteger, primary_key=True),
    _required("to_min", Double),
    _required("body", JSON),
    Index("promises_by_end", "plant", "to_min"),
    comment="What each replaced plan said about the time when it was in force.",
)

checkpoints = Table(
    "checkpoints",
    metadata,
    _plant(),
    Column("hour", Integer, primary_key=True),
    Column("opening", Boolean, nullable=False, comment="Carried over from an earlier calendar, and not recomputable."),
    _required("events", BigInteger),
    _required("body", JSON),
)

dispatch = Table(
    "dispatch",
    metadata,
    _plant(),
    Column("machine", Text, primary_key=True),
    _required("version", BigInteger),
    _required("digest", LargeBinary),
    Column("message", LargeBinary, comment="Gzipped. None for a machine that has left the plant."),
)

work_order_assets = Table(
    "work_order_assets",
    metadata,
    _plant(),
    Column("product", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    _required("asset", Text),
    Column("machine", Text),
    comment="Of UMH work orders whose events were stored without their asset.",
)

rejected = Table(
    "rejected",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("fingerprint", LargeBinary, nullable=False, unique=True),
    Column("plant", Text),
    _required("reason", Text),
    _required("value", LargeBinary),
    Column("topic", Text, comment="None if it came over HTTP."),
    Column("partition", Integer),
    Column("offset", BigInteger),
    Column("key", LargeBinary),
    Column("headers", JSON, nullable=False, comment="Names and values, each byte as one Latin-1 character."),
    Column("sent_at", Instant),
    Column("mapped", Boolean, nullable=False, server_default="false", comment="From a topic that a plant file names."),
    _stamp("received_at"),
    Column("resolved_at", Instant),
    Column("by", Text),
    Column("role", Text, comment="The sender's, which a retry keeps to."),
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("plant", Text, comment="Whose owner sends it. None for messages that need no order."),
    _required("topic", Text),
    Column("key", Text),
    Column("version", BigInteger),
    Column("value", LargeBinary, comment="Gzipped. None is a tombstone."),
    _stamp("created_at"),
)

workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    _required("has_kafka", Boolean),
    _stamp("seen_at"),
)

mqtt_session = Table(
    "mqtt_session",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False, server_default="1"),
    _required("client_id", Text),
    _required("holder", Text),
    Column("opened_as", Text),
    Column("filters", JSONB, nullable=False, server_default="[]"),
    Column("retained", JSONB, nullable=False, server_default="[]"),
)

mqtt_deliveries = Table(
    "mqtt_deliveries",
    metadata,
    Column("number", BigInteger, Identity(), primary_key=True),
    _required("packet_id", Integer),
    _required("digest", LargeBinary),
    _required("received_at", Instant),
)

users = Table(
    "users",
    metadata,
    Column("name", Text, primary_key=True),
    _required("role", Text),
    Column("token_hash", LargeBinary, unique=True, comment="SHA-256. None once the user is removed."),
    _stamp("added_at"),
)

sessions = Table(
    "sessions",
    metadata,
    Column("cookie_hash", LargeBinary, primary_key=True),
    Column("name", Text, ForeignKey("users.name"), nullable=False),
    _required("expires_at", Instant),
)

signing_key = Table("signing_key", metadata, Column("secret", LargeBinary, primary_key=True))

deleted_plants = Table(
    "deleted_plants",
    metadata,
    Column("name", Text, primary_key=True),
    _required("deleted_at", Instant),
    _required("generation", BigInteger),
    _required("plan_version", BigInteger),
)

dropped_rejections = Table(
    "dropped_rejections",
    metadata,
    Column("plant", Text, primary_key=True, comment="Empty for messages that name no loaded plant."),
    _required("messages", BigInteger),
    _stamp("last_at"),
)
