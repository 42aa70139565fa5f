"""What the routes and the metrics read."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, func, or_, select, union_all

from taphole.explain.triggers import NAMED, ROUTINE
from taphole.model.events import Event
from taphole.store import log
from taphole.store.catalogue import PlantRow
from taphole.store.database import among
from taphole.store.tables import events, plans, plants, products, quantities


def state(connection: Connection, row: PlantRow) -> dict[str, Any]:
    """In moulds. `remaining` names every ordered product, even at 0; the other two only what is above 0."""
    q, p = quantities.c, products.c
    per_mould = func.coalesce(p.definition["cavities"].as_integer(), 1).label("cavities")
    query = (
        select(q.product, q.ordered, q.remaining, q.stock, q.surplus, per_mould)
        .join_from(quantities, products, (p.plant == q.plant) & (p.product == q.product))
        .where(q.plant == row.name, or_(q.ordered > 0, q.remaining > 0, q.stock > 0, q.surplus > 0))
    )
    found = connection.execute(query.order_by(q.product)).all()
    castings = {
        item.product: {"per_mould": n, "remaining": n * item.remaining, "stock": n * item.stock}
        for item in found
        if (n := item.cavities) > 1
    }
    return {
        "plant": row.name,
        "events": row.events,
        "remaining": {item.product: item.remaining for item in found},
        "stock": {item.product: item.stock for item in found if item.stock},
        "surplus": {item.product: item.surplus for item in found if item.surplus},
    } | ({"castings": castings} if castings else {})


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
        e = events.c
        heat = (e.type == "heat_started") | ((e.type == "iron_tapped") & e.machine.is_not(None))
        # Machines that keep saying that they run must not crowd out the rest.
        ups = select(func.max(e.number + 0)).where(e.plant == row.name, e.number > row.planned_events)
        last_up = e.number.in_(ups.where(e.type == "machine_up").group_by(e.machine).correlate(None))
        unusual = e.type.not_in([*ROUTINE, "machine_up", "heat_started"])
        queries = last.where(unusual), last.where(heat), log.of_plant(row.name, last_up)
        found.update(log.read(connection, select(union_all(*queries).subquery())))
    return [found[number] for number in sorted(found)]


def last_event(connection: Connection, row: PlantRow) -> dict[str, str] | None:
    query = select(events.c.source, events.c.id).where(events.c.plant == row.name, events.c.number == row.events)
    found = connection.execute(query).first()
    return None if found is None else {"source": found.source, "id": found.id}
