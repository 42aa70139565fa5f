"""Creates a plant, or brings it in line with a new plant file and order book."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection, bindparam, delete, update
from sqlalchemy.dialects.postgresql import insert

from taphole.floor.accounts import DAWN
from taphole.floor.fold import fold
from taphole.floor.reports import late_until
from taphole.model.live_limits import refuse_unless_live
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.store import accounts
from taphole.store.book_changes import BookChanges, compare
from taphole.store.catalogue import Catalogue, Entry, PlantRow, plant_rows
from taphole.store.checkpoints import forget_checkpoints, save_checkpoint
from taphole.store.kept_books import Snapshot, keep_book, standing_book
from taphole.store.plans import plan_in_force
from taphole.store.records import read_record
from taphole.store.tables import checkpoints, plants, products, restatements

Mode = Literal["replace", "fresh", "add"]
"""`replace`: the file is the whole book. `fresh`: and its unnamed lines are new orders. `add`: it closes nothing."""


@dataclass(frozen=True)
class Loaded:
    created: bool
    changed: bool
    new_lines: int
    changed_lines: int
    closed_lines: int
    warnings: tuple[str, ...] = ()


def load(
    connection: Connection,
    plant: Plant,
    book: Book,
    mode: Mode,
    wall_time: datetime,
    *,
    lists_open: bool | None = None,
    origin: str = "loaded",
    kept: Snapshot | None = None,
) -> Loaded:
    """`lists_open`: the quantities are what is still to be poured. Unless it is given, the plant file says."""
    refuse_unless_live(plant, book, "the daemon")
    # What is stored must not depend on the order of the file's rows.
    book = {code: product.with_lines(product.lines) for code, product in book.items()}
    name, settings = plant.name, plant.model_dump(mode="json")
    connection.execute(insert(plants).values(name=name, settings=settings).on_conflict_do_nothing())
    row = plant_rows(connection, [name], lock=True)[name]
    old = Catalogue().entry(connection, row)
    at = DAWN if not row.events else wall_time if row.clock == "wall" else row.latest_event_at or DAWN
    lists_open = plant.order_book.quantities == "open" if lists_open is None else lists_open
    if kept is None:
        changes = compare(connection, row, old, plant, book, at, mode=mode, lists_open=lists_open)
    else:
        changes = kept.changes_from(standing_book(connection, name))
    matches = changes.matches
    redefined = [product for code, product in book.items() if _redefined(old.book, book, code)]
    created, changed = row.loads == 0, bool(matches or redefined) or old.plant.model_dump() != plant.model_dump()
    if created or changed:
        keep_book(connection, name, "as it stood before the next load", wall_time)
        if row.plan_version and not _same_past(old.plant, plant, wall_time if row.clock == "wall" else at):
            _open_new_calendar(connection, row, old, plant, at)
        elif old.plant.model_dump() != plant.model_dump() or any(product.code in old.book for product in redefined):
            forget_checkpoints(connection, name)
        revision = row.book_revision + 1
        accounts.define(connection, name, redefined, revision)
        late = None if at == DAWN else late_until(plant, at)
        _restate(connection, row, changes, old.book, at, late)
        accounts.post(connection, name, revision, {}, dict.fromkeys(matches, at))
        values = {"settings": settings, "loads": row.loads + 1, "book_revision": revision}
        cut = None if at == DAWN else max(at, row.loaded_at or at)
        connection.execute(update(plants).where(plants.c.name == name).values(**values, loaded_at=cut))
        keep_book(connection, name, origin, wall_time)
    new = sum(len(match.new) for match in matches.values())
    closed = sum(len(match.closed) for match in matches.values())
    return Loaded(created, created or changed, new, changes.changed_lines, closed, changes.warnings)


def _redefined(old: Book, new: Book, code: str) -> bool:
    return code not in old or old[code].with_lines(()) != new[code].with_lines(())


def _restate(
    connection: Connection, row: PlantRow, changes: BookChanges, known: Book, at: datetime, late: datetime | None
) -> None:
    if not (matches := changes.matches):
        return
    rows = [
        {
            "product": code,
            "at": at if code in known else DAWN,
            "late_until": late if code in known else None,
            "lists_open": changes.lists_open,
            "assumed_poured": changes.assumed_poured.get(code) if changes.lists_open else None,
            "closed": match.closed,
            "lines": accounts.as_json(match.restated),
        }
        for code, match in matches.items()
    ]
    connection.execute(insert(restatements).values(plant=row.name, load=row.loads + 1, events=row.events), rows)
    statement = update(products).where(products.c.plant == row.name, products.c.product == bindparam("code"))
    loaded = [{"code": code, "loaded_lines": accounts.as_json(match.loaded)} for code, match in matches.items()]
    connection.execute(statement, loaded)


def _same_past(old: Plant, new: Plant, now: datetime) -> bool:
    """Whether the working minutes so far, and the way their pours were counted, stay as they were."""
    today = old.clock.day_begun_by(now)
    days = range((today.number if today else 0) + 1)
    return (
        all(old.clock.day(n).start == new.clock.day(n).start for n in days)
        and all(old.clock.day(n).first_hour == new.clock.day(n).first_hour for n in days)
        and old.clock.minute_at(now) == new.clock.minute_at(now)
        and old.live.pours == new.live.pours
    )


def _open_new_calendar(connection: Connection, row: PlantRow, old: Entry, plant: Plant, at: datetime) -> None:
    """Carry the floor as it stands over to the new working clock."""
    reading = read_record(connection, row, old, plan_in_force(connection, row), at) if row.events else None
    connection.execute(delete(checkpoints).where(checkpoints.c.plant == row.name))
    connection.execute(update(plants).where(plants.c.name == row.name).values(void_versions=row.plan_version))
    if reading is None:
        return
    state, minute = fold(reading.record, at).state, plant.clock.minute_at(at)
    shift = minute - old.plant.clock.minute_at(at)
    for machine in state.machines.values():
        machine.ready_min = max(0.0, machine.ready_min + shift) if machine.ready_min else 0
        machine.dropped_plan = None
        if machine.last_change_min is not None:
            machine.last_change_min += shift
    opening = state.model_copy(update={"hour": int(minute // 60), "planned": True})
    save_checkpoint(connection, row, opening, reading.set_aside, opening=True)
