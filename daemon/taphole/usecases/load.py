"""Creates a plant, or brings it in line with a new plant file and order book."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection

from taphole.floor.castings import Terms
from taphole.floor.fold import fold
from taphole.floor.quantities import DAWN
from taphole.floor.reports import late_until
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.store import bookkeeping
from taphole.store.catalogue import Catalogue, Entry, PlantRow, plant_rows
from taphole.store.checkpoints import forget_checkpoints, save_checkpoint
from taphole.store.floor_record import read_record
from taphole.store.kept_books import Snapshot, keep_book, standing_book
from taphole.store.loads import add_plant, note_load, restate, void_the_past
from taphole.store.plans import plan_in_force
from taphole.usecases.compare_books import compare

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
    # What is stored must not depend on the order of the file's rows.
    book = {code: product.with_lines(product.lines) for code, product in book.items()}
    name, settings = plant.name, plant.model_dump(mode="json")
    add_plant(connection, name, settings)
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
    created, changed = row.loads == 0, bool(matches or redefined) or not same_plant(old.plant, plant)
    if created or changed:
        keep_book(connection, name, "as it stood before the next load", wall_time)
        if row.plan_version and not _same_past(old.plant, plant, wall_time if row.clock == "wall" else at):
            _open_new_calendar(connection, row, old, plant, at)
        elif not same_plant(old.plant, plant) or any(product.code in old.book for product in redefined):
            forget_checkpoints(connection, name)
        revision = row.book_revision + 1
        bookkeeping.define(connection, plant, redefined, revision)
        late = None if at == DAWN else late_until(plant, at)
        restate(connection, row, changes, old.book, at, late)
        disturbed = dict.fromkeys(matches, at) | dict.fromkeys(_on_new_terms(old, plant, book), DAWN)
        bookkeeping.post(connection, name, revision, {}, disturbed, plant.live.report_every_h)
        note_load(connection, row, settings, revision, None if at == DAWN else max(at, row.loaded_at or at))
        keep_book(connection, name, origin, wall_time)
    new = sum(len(match.new) for match in matches.values())
    closed = sum(len(match.closed) for match in matches.values())
    return Loaded(created, created or changed, new, changes.changed_lines, closed, changes.warnings)


def same_plant(old: Plant, new: Plant) -> bool:
    """Plans and pages follow the order of the lines and furnaces, which equal dictionaries need not share."""
    return old.model_dump() == new.model_dump() and [*old.lines, *old.furnaces] == [*new.lines, *new.furnaces]


def _on_new_terms(old: Entry, plant: Plant, book: Book) -> list[str]:
    """Their ledgers are played again from the first entry."""
    return [
        code
        for code, product in old.book.items()
        if Terms.of(old.plant, product) != Terms.of(plant, book.get(code, product))
    ]


def _redefined(old: Book, new: Book, code: str) -> bool:
    return code not in old or old[code].with_lines(()) != new[code].with_lines(())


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
    void_the_past(connection, row)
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
