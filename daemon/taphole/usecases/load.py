"""Creates a plant, or brings it in line with a new plant file and order book."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection

from taphole.floor.castings import Terms
from taphole.floor.fold import fold
from taphole.floor.new_terms import NewTerms
from taphole.floor.quantities import DAWN
from taphole.floor.record import Checkpoint
from taphole.floor.reload import BookChanges, Match
from taphole.floor.reports import late_until
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.store import bookkeeping
from taphole.store.catalogue import Catalogue, Entry, PlantRow, plant_rows
from taphole.store.changed_days import with_logged_days
from taphole.store.checkpoints import forget_checkpoints, save_checkpoint
from taphole.store.floor_record import read_record
from taphole.store.kept_books import Snapshot, keep_book, standing_book
from taphole.store.loads import (
    Counts,
    add_plant,
    drop_checkpoints,
    last_load,
    note_load,
    read_counts,
    restate,
    void_the_past,
)
from taphole.store.plans import plan_in_force
from taphole.usecases.compare_books import compare
from taphole.usecases.plant_changes import (
    change_warnings,
    followers,
    is_conveyed,
    moved_lines,
    same_plant,
    works_otherwise,
)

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
    by: str | None = None,
) -> Loaded:
    """`lists_open`: the quantities are what is still to be poured. Unless it is given, the plant file says."""
    # What is stored must not depend on the order of the file's rows.
    book = {code: product.with_lines(product.lines) for code, product in book.items()}
    name, settings = plant.name, plant.model_dump(mode="json")
    add_plant(connection, name, settings)
    row = plant_rows(connection, [name], lock=True)[name]
    old, plant = Catalogue().entry(connection, row), with_logged_days(connection, plant)
    at = DAWN if not row.events else wall_time if row.clock == "wall" else row.latest_event_at or DAWN
    lists_open = plant.order_book.quantities == "open" if lists_open is None else lists_open
    if kept is None:
        changes = compare(connection, row, old, plant, book, at, mode=mode, lists_open=lists_open)
    else:
        changes = kept.changes_from(standing_book(connection, name))
    following = followers(old, plant, book)
    whole = old.book | following | book
    redefined = [product for code, product in (following | book).items() if _redefined(old.book, whole, code)]
    terms = {code: NewTerms(Terms.of(old.plant, each), Terms.of(plant, whole[code])) for code, each in old.book.items()}
    terms = {code: each for code, each in terms.items() if each.before != each.after}
    changes = _with_products(connection, name, changes, terms.keys() | following.keys())
    matches, warnings = changes.matches, list(changes.warnings)
    created, changed = row.loads == 0, bool(matches or redefined) or not same_plant(old.plant, plant)
    if created or changed:
        keep_book(connection, name, "as it stood before the next load", wall_time)
        before = read_counts(connection, name)
        new_calendar = bool(row.plan_version) and not _same_past(
            old.plant, plant, wall_time if row.clock == "wall" else at
        )
        if new_calendar or (row.events and works_otherwise(old, plant, whole)):
            _open(connection, row, old, plant, whole, at, before, new_calendar=new_calendar)
        elif not same_plant(old.plant, plant) or any(product.code in old.book for product in redefined):
            forget_checkpoints(connection, name)
        revision = row.book_revision + 1
        note_load(connection, row, settings, revision, None if at == DAWN else max(at, row.loaded_at or at))
        bookkeeping.define(connection, plant, redefined, revision)
        late = None if at == DAWN else late_until(plant, at)
        restate(connection, row, changes, old.book, at, late, terms)
        bookkeeping.post(connection, name, revision, {}, dict.fromkeys(matches, at))
        keep_book(connection, name, origin, wall_time, by)
        warnings += change_warnings(plant, whole, terms, before, read_counts(connection, name))
    new = sum(len(match.new) for match in matches.values())
    closed = sum(len(match.closed) for match in matches.values())
    return Loaded(created, created or changed, new, changes.changed_lines, closed, tuple(warnings))


def _with_products(connection: Connection, plant: str, changes: BookChanges, codes: set[str]) -> BookChanges:
    """Their ledgers must hear of the load though their lines stay, and no order event may define them again."""
    if not (unmatched := sorted(codes - changes.matches.keys())):
        return changes
    loaded, _ = last_load(connection, plant)
    return replace(changes, matches=changes.matches | {code: Match(loaded[code], {}, [], []) for code in unmatched})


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


def _open(
    connection: Connection,
    row: PlantRow,
    old: Entry,
    plant: Plant,
    book: Book,
    at: datetime,
    counts: dict[str, Counts],
    *,
    new_calendar: bool,
) -> None:
    """Settle the past on the plant that it happened on, and let the record of the new one begin from there."""
    reading = read_record(connection, row, old, plan_in_force(connection, row), at) if row.events else None
    if new_calendar:
        void_the_past(connection, row)
    if reading is None:
        return
    drop_checkpoints(connection, row.name)
    floor = fold(reading.record, at)
    settled = floor.checkpoint or reading.record.checkpoint
    opening = _on_new_clock(floor.state, old.plant, plant, at) if new_calendar else settled
    moved = moved_lines(old.plant, plant)
    opening.cooling = [each._replace(line=moved.get(each.line, each.line)) for each in opening.cooling]
    # What a conveyor made was poured, though the product's moulds may be stored from now on.
    conveyed = {code: each.unpoured for code, each in counts.items() if each.kind == "conveyor"}
    poured = {code: count for code, count in conveyed.items() if not is_conveyed(plant, book[code])}
    opening.assumed_poured |= poured
    bookkeeping.write_counts(connection, row.name, ["assumed_poured"], {c: [n] for c, n in poured.items()}, add=False)
    save_checkpoint(connection, row, opening, reading.set_aside, opening=True)


def _on_new_clock(state: Checkpoint, old: Plant, plant: Plant, at: datetime) -> Checkpoint:
    minute = plant.clock.minute_at(at)
    return state.shifted(minute - old.clock.minute_at(at)).model_copy(
        update={"hour": int(minute // 60), "planned": True}
    )
