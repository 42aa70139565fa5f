"""The calendar as the log has changed it, and the stored minutes that must move when it changes."""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import Connection, Text, select, update

from taphole.floor.changed_days import changed_days, first_difference
from taphole.floor.promises import Promise, retimed
from taphole.floor.record import Checkpoint
from taphole.model.plant import Plant
from taphole.store import log
from taphole.store.database import among, json_value
from taphole.store.tables import checkpoints, events, plants, promises


class _Moved(Promise):
    first: tuple[Promise, dict[date, int]] | None = None
    """As it was stored, with the changed days of that time. Hours that are taken out may yet be put back."""


def with_logged_days(connection: Connection, plant: Plant, coming: Iterable[log.Logged] = ()) -> Plant:
    """`coming` are accepted, but not in the log yet."""
    found = [*coming, *log.read(connection, log.of_plant(plant.name, events.c.type == "calendar_changed"))]
    if found:
        voids = events.c.type == "event_voided", among(events.c.detail, [event.id for _, event in found])
        found += log.read(connection, log.of_plant(plant.name, *voids))
    return plant.with_days(changed_days(plant.calendar, (event for _, event in found)))


def change_days(connection: Connection, old: Plant) -> bool:
    """Follow the events that have just been logged, and say whether any day changed. The plant's row is locked."""
    new, name = with_logged_days(connection, old), old.name
    if (hour := first_difference(old, new)) is None:
        return False
    # A plan that is under way counts on the old clock, so it is dropped as after a load.
    counters = {"loads": plants.c.loads + 1, "planned_loads": plants.c.planned_loads + 1}
    connection.execute(update(plants).where(plants.c.name == name).values(counters))
    _move_promises(connection, old, new, hour)
    later = checkpoints.c.plant == name, checkpoints.c.hour > hour
    connection.execute(checkpoints.delete().where(*later, ~checkpoints.c.opening))
    if body := connection.scalar(select(checkpoints.c.body.cast(Text)).where(*later)):
        opening = Checkpoint.model_validate_json(body)
        if shift := new.clock.hour_at(opening.since) - old.clock.hour_at(opening.since):
            opening = opening.shifted(60 * shift).model_copy(update={"hour": max(0, opening.hour + shift)})
            connection.execute(checkpoints.delete().where(checkpoints.c.plant == name, ~checkpoints.c.opening))
            connection.execute(update(checkpoints).where(*later).values(hour=opening.hour, body=json_value(opening)))
    return True


def _move_promises(connection: Connection, old: Plant, new: Plant, hour: int) -> None:
    p, void_versions = promises.c, select(plants.c.void_versions).where(plants.c.name == old.name).scalar_subquery()
    query = select(p.version, p.body.cast(Text)).where(p.plant == old.name, p.to_min >= 60 * hour)
    for version, body in connection.execute(query.where(p.version > void_versions)).all():
        before = _Moved.model_validate_json(body)
        first, days = before.first or (Promise.model_validate_json(body), dict(old.calendar.changes))
        after = retimed(first, old.with_days(days).clock, new.clock)
        if before.first or after != first:
            kept = json_value(_Moved(**dict(after), first=(first, days)))
            statement = update(promises).where(p.plant == old.name, p.version == version)
            connection.execute(statement.values(to_min=after.to_min, body=kept))
