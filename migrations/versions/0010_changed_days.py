"""Finding the changes of calendar without reading the whole log."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_index("events_changed_days", "events", ["plant"], postgresql_where=sa.text("type = 'calendar_changed'"))
