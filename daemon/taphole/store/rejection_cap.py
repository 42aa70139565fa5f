"""The cap on refused messages, so that a broken sender cannot fill the disk."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from taphole.model import limits
from taphole.store.database import Database
from taphole.store.rejections import OPEN
from taphole.store.tables import dropped_rejections, plants, rejected


def newest_rejection(database: Database) -> int:
    with database.snapshot() as connection:
        return connection.scalar(select(func.max(rejected.c.id))) or 0


def drop_beyond_cap(database: Database) -> Counter[str]:
    """Resolved ones go first, then the oldest. Count them by plant, with "" for those that name no loaded one."""
    r, d, share = rejected.c, dropped_rejections.c, func.coalesce(plants.c.name, "")
    window: dict[str, Any] = {"partition_by": share, "order_by": (OPEN.desc(), r.id.desc())}
    place, size = func.row_number().over(**window), func.sum(func.octet_length(r.value)).over(**window)
    ranks = select(r.id, share.label("share"), place.label("place"), size.label("size"))
    ranked = ranks.outerjoin_from(rejected, plants, r.plant == plants.c.name).subquery()
    beyond = (ranked.c.place > limits.REJECTED_KEPT) | (ranked.c.size > limits.REJECTED_BYTES)
    with database.transaction() as connection:
        dropped = Counter(
            connection.scalars(delete(rejected).where(r.id == ranked.c.id, beyond).returning(ranked.c.share))
        )
        for plant, count in dropped.items():
            note, more = insert(dropped_rejections), {"messages": d.messages + count, "last_at": func.now()}
            connection.execute(
                note.values(plant=plant, messages=count).on_conflict_do_update(index_elements=[d.plant], set_=more)
            )
    return dropped


def dropped_so_far(connection: Connection, plant: str | None) -> Sequence[Row[Any]]:
    query = select(dropped_rejections).order_by(dropped_rejections.c.plant)
    return connection.execute(query if plant is None else query.where(dropped_rejections.c.plant == plant)).all()
