"""What the routes and the metrics read."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, func, or_, select

from taphole.explain.triggers import NAMED, ROUTINE
from taphole.model.events import Event
from taphole.store import log
from taphole.store.catalogue import PlantRow
from taphole.store.database import among
from taphole.store.tables import events, plans, plants, quantities


def state(connection: Connection, row: PlantRow) -> dict[str, Any]:
    """`remaining` names every ordered product, even at 0; the other two only what is above 0."""
    q = quantities.c
    query = select(q.product, q.ordered, q.remaining, q.stock, q.surplus).where(
        q.plant == row.name, or_(q.ordered > 0, q.remaining > 0, q.stock > 0, q.surplus > 0)
    )
    found = connection.execute(query.order_by(q.product)).all()
    return {
        "plant": row.name,
        "events": row.events,
        "remaining": {item.product: item.remaining for item in found},
        "stock": {item.product: item.stock for item in found if item.stock},
        "surplus": {item.product: item.surplus for item in found if item.surplus},
    }


def remaining_moulds(connection: Connection, names: Sequence[str]) -> dict[str, int]:
    query = select(quantities.c.plant, func.sum(quantities.c.remaining)).where(among(quantities.c.plant, names))
    return {name: int(total) for name, total in connection.execute(query.group_by(quantities.c.plant))}


def machines_down(connection: Connection, names: Sequence[str]) -> dict[str, list[str]]:
    in_force = (plans.c.plant == plants.c.name) & (plans.c.version == plants.c.plan_version)
    query = select(plants.c.name, plans.c.down).join_from(plants, plans, in_force)
    return dict(connection.execute(query.where(among(plants.c.name, names))).all())


def unplanned_events(connection: Connection, row: PlantRow) -> list[Event]:
    """The last few events that no plan reflects, and the last few unusual ones, in order of arrival."""
    last = log.of_plant(row.name, events.c.number > row.planned_events).order_by(events.c.number.desc()).limit(NAMED)
    found = dict(log.read(connection, last))
    if row.events - row.planned_events > NAMED:
        found.update(log.read(connection, last.where(events.c.type.not_in(ROUTINE))))
    return [found[number] for number in sorted(found)]


def last_event(connection: Connection, row: PlantRow) -> dict[str, str] | None:
    query = select(events.c.source, events.c.id).where(events.c.plant == row.name, events.c.number == row.events)
    found = connection.execute(query).first()
    return None if found is None else {"source": found.source, "id": found.id}
