"""Loads an order book into a plant that exists, or shows what that would change."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Literal, get_args

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from taphole.model.book_source import BookSource
from taphole.model.errors import InputError, shown
from taphole.model.orders import Book, OrderLine
from taphole.model.plant import Plant
from taphole.store.bookkeeping import read_ledgers
from taphole.store.catalogue import Catalogue, Entry, plant_rows
from taphole.store.database import Database
from taphole.store.kept_books import Snapshot, kept_book, standing_book
from taphole.usecases.load import Loaded, Mode, load
from taphole.usecases.plant_changes import can_make, same_plant

LISTED = 200
WHERE_MADE = ("technology", "crew", "only_on", "grade")
SWEEPING_LINES = 3
SWEEPING_SHARE = 0.2
"""Of the unfinished lines. Customers do not cancel so many between two exports."""

Change = Literal["closed", "changed", "new"]


class LineChange(BaseModel):
    product: str
    change: Change
    before: OrderLine | None
    after: OrderLine | None


class Upload(BaseModel):
    applied: bool
    mode: Mode
    changed: bool = Field(description="False if the plant is already as the file says.")
    products: int = Field(description="In the file.")
    changed_products: int = Field(description="Known products whose own columns, such as `iron_kg`, differ.")
    new_lines: int
    changed_lines: int
    closed_lines: int
    lines: list[LineChange] = Field(description="Closed, then changed, then new. At most the first 200 of each.")
    read: BookSource | None = Field(None, description="The sheet and columns that were used, and those that were not.")
    warnings: list[str] = Field(default_factory=list, description="What to look at before applying the book.")
    unfinished_closed: int = Field(0, description="Of the closed lines, those with moulds still to make.")
    sweeping: bool = Field(False, description="Those are so many that the file may be only a part of the book.")
    left_to_events: int = Field(0, description="Lines that differ from the file, since an event added or changed them.")


class PlantChangedError(Exception):
    """The plant's settings were loaded anew after the file had been checked against them."""


class NotKeptError(Exception):
    """The plant has no kept book of that number."""


def upload(
    database: Database,
    catalogue: Catalogue,
    plant: Plant,
    book: Book,
    mode: Mode,
    wall_time: datetime,
    *,
    apply: bool,
    lists_open: bool | None = None,
    origin: str = "uploaded",
    by: str | None = None,
) -> Upload:
    """A preview is the load itself, rolled back, so the two cannot differ."""
    lists_open = plant.order_book.quantities == "open" if lists_open is None else lists_open
    with database.transaction() as connection:
        old = catalogue.entry(connection, plant_rows(connection, [plant.name], lock=True)[plant.name])
        if not same_plant(old.plant, plant):
            raise PlantChangedError
        before = _Before(connection, old)
        loaded = load(connection, plant, book, mode, wall_time, lists_open=lists_open, origin=origin, by=by)
        return before.conclude(book, mode, loaded, apply=apply, lists_open=lists_open)


def restore(
    database: Database,
    catalogue: Catalogue,
    name: str,
    number: int,
    wall_time: datetime,
    *,
    apply: bool,
    by: str | None = None,
) -> Upload:
    """A load like any other, so the book that it replaces is kept too."""
    with database.transaction() as connection:
        old = catalogue.entry(connection, plant_rows(connection, [name], lock=True)[name])
        if (kept := kept_book(connection, name, number)) is None:
            raise NotKeptError
        book, before = kept.book(), _Before(connection, old)
        for code, product in book.items():
            # The plant may have had other lines or grades then.
            if not can_make(old.plant, product):
                book[code] = product.model_copy(update={field: getattr(old.book[code], field) for field in WHERE_MADE})
        if unfit := [code for code, product in book.items() if product.ordered and not can_make(old.plant, product)]:
            lacking = "the iron" if book[unfit[0]].machines(old.plant) else "a machine or crew"
            fault = f"the plant no longer has {lacking} for {shown(unfit[0])}"
            raise InputError(f"book {number}: {fault}; download the book, correct it and upload it")
        origin = f"book {number} restored"
        loaded = load(connection, old.plant, book, "replace", wall_time, origin=origin, kept=kept, by=by)
        return before.conclude(book, "replace", loaded, apply=apply)


class _Before:
    """The plant just ahead of a load, in the load's transaction."""

    def __init__(self, connection: Connection, old: Entry) -> None:
        self.connection, self.old, self.name = connection, old, old.plant.name
        self.standing = standing_book(connection, self.name)
        self.to_make = {
            (code, key): account.short
            for code, ledger in read_ledgers(connection, self.name, self.standing.rows).items()
            for key, account in ledger.accounts.items()
            if account.wanted and account.short
        }

    def conclude(self, book: Book, mode: Mode, loaded: Loaded, *, apply: bool, lists_open: bool = False) -> Upload:
        after = standing_book(self.connection, self.name)
        changes = dict(_line_changes(self.standing, after))
        if not apply:
            self.connection.rollback()
        kinds = {kind: [line for line in changes.values() if line.change == kind] for kind in get_args(Change)}
        lost = [self.to_make[at] for at, line in changes.items() if line.change == "closed" and at in self.to_make]
        sweeping = len(lost) >= max(SWEEPING_LINES, SWEEPING_SHARE * len(self.to_make))
        known = book.keys() & self.old.book.keys()
        return Upload(
            applied=apply,
            mode=mode,
            changed=loaded.changed,
            products=len(book),
            changed_products=sum(book[code].with_lines(()) != self.old.book[code].with_lines(()) for code in known),
            new_lines=len(kinds["new"]),
            changed_lines=len(kinds["changed"]),
            closed_lines=len(kinds["closed"]),
            lines=[line for own in kinds.values() for line in own[:LISTED]],
            warnings=[*loaded.warnings, *([self._closing(lost)] if lost else [])],
            unfinished_closed=len(lost),
            sweeping=sweeping,
            left_to_events=_left_to_events(after, book, lists_open=lists_open) if mode != "add" else 0,
        )

    def _closing(self, lost: list[int]) -> str:
        return f"unfinished lines that this closes: {len(lost):,} of {len(self.to_make):,}, with {sum(lost):,} to make"


def _left_to_events(after: Snapshot, book: Book, *, lists_open: bool) -> int:
    """Whoever edits a downloaded book expects to get just what it says."""

    def terms(lines: Iterable[OrderLine]) -> Counter[tuple[object, ...]]:
        wanted = (line for line in lines if line.quantity or lists_open)
        return Counter(
            (line.order, line.due, line.lead_days, line.priority, lists_open or line.quantity) for line in wanted
        )

    return sum(
        (terms(after.lines(code).values()) - terms(book[code].lines if code in book else ())).total()
        for code in after.rows
    )


def _line_changes(old: Snapshot, new: Snapshot) -> Iterator[tuple[tuple[str, str], LineChange]]:
    """By product and key. Quantities are totals, whatever the file lists."""
    for code in sorted(old.rows.keys() | new.rows.keys()):
        before, after = old.lines(code), new.lines(code)
        for key in before | after:
            if before.get(key) != after.get(key):
                change: Change = "closed" if key not in after else "changed" if key in before else "new"
                yield (code, key), LineChange(product=code, change=change, before=before.get(key), after=after.get(key))
