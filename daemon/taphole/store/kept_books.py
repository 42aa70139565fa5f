"""Order books as they stood. Lines are kept under their keys, so a restored line finds its work, named or not."""

import gzip
import hashlib
import json
from datetime import datetime
from typing import Any, NamedTuple

from pydantic import BaseModel, Field
from sqlalchemy import Connection, insert, select

from taphole.floor.quantities import Lines
from taphole.floor.reload import BookChanges, Match
from taphole.model.orders import Book, Product
from taphole.model.plant import Plant
from taphole.store.bookkeeping import read_ledgers
from taphole.store.catalogue import LINES
from taphole.store.database import zipped
from taphole.store.tables import kept_books, products, quantities

LISTED = 100


class KeptBook(BaseModel):
    number: int
    kept_at: str = Field(description="By the wall clock, in the plant's time zone.")
    origin: str = Field(description="How it came about, in words.")
    lines: int
    in_force: bool = Field(description="The plant's book is the same now.")
    by: str | None = Field(default=None, description="Who loaded it, if that was over HTTP.")


class KeptBooks(BaseModel):
    books: list[KeptBook] = Field(description="Newest first, and at most 100.")


class Snapshot(NamedTuple):
    rows: dict[str, list[Any]]
    """By product that has lines: its definition, lines and loaded lines, as `products` holds them."""

    @property
    def digest(self) -> bytes:
        shown = {code: row[:2] for code, row in self.rows.items()}
        return hashlib.blake2b(json.dumps(shown, sort_keys=True).encode(), digest_size=16).digest()

    def lines(self, code: str, *, loaded: bool = False) -> Lines:
        return LINES.validate_python(self.rows[code][2 if loaded else 1]) if code in self.rows else {}

    def book(self) -> Book:
        return {
            code: Product.model_validate(self.rows[code][0]).with_lines(self.lines(code).values())
            for code in sorted(self.rows)
        }

    def changes_from(self, standing: "Snapshot") -> BookChanges:
        """What turns the standing book into this one. Lines that events have added since stay, as in any load."""
        matches, changed = {}, 0
        for code in sorted(self.rows.keys() | standing.rows.keys()):
            wanted, there = self.lines(code), standing.lines(code)
            restated = {key: line for key, line in wanted.items() if there.get(key) != line}
            closed = sorted((there.keys() & standing.lines(code, loaded=True).keys()) - wanted.keys())
            if restated or closed:
                new = sorted(wanted.keys() - there.keys())
                matches[code] = Match(self.lines(code, loaded=True), restated, closed, new)
                changed += len(restated) - len(new)
        return BookChanges(matches, changed, lists_open=False, assumed_poured={}, warnings=())


def standing_book(connection: Connection, plant: str) -> Snapshot:
    p = products.c
    query = select(p.product, p.definition, p.lines, p.loaded_lines).where(p.plant == plant, p.lines != {})
    return Snapshot({code: rest for code, *rest in connection.execute(query)})


def kept_book(connection: Connection, plant: str, number: int) -> Snapshot | None:
    body = connection.scalar(
        select(kept_books.c.body).where(kept_books.c.plant == plant, kept_books.c.number == number)
    )
    return None if body is None else Snapshot(json.loads(gzip.decompress(body)))


def keep_book(connection: Connection, plant: str, origin: str, wall_time: datetime, by: str | None = None) -> None:
    """Keep the standing book, unless it is the last one kept. The plant's row must be locked."""
    book, k = standing_book(connection, plant), kept_books.c
    last = connection.execute(select(k.number, k.digest).where(k.plant == plant).order_by(k.number.desc()).limit(1))
    number, last_digest = last.first() or (0, Snapshot({}).digest)
    if (digest := book.digest) != last_digest:
        lines, body = sum(len(row[1]) for row in book.rows.values()), zipped(json.dumps(book.rows).encode())
        about = {"kept_at": wall_time, "origin": origin, "lines": lines, "digest": digest, "body": body, "by": by}
        connection.execute(insert(kept_books), {"plant": plant, "number": number + 1, **about})


def list_books(connection: Connection, plant: Plant) -> KeptBooks:
    k, standing = kept_books.c, standing_book(connection, plant.name).digest
    query = select(k.number, k.kept_at, k.origin, k.lines, k.digest, k.by).where(k.plant == plant.name)
    books = [
        KeptBook(
            number=row.number,
            kept_at=row.kept_at.astimezone(plant.clock.zone).isoformat(timespec="seconds"),
            origin=row.origin,
            lines=row.lines,
            in_force=row.digest == standing,
            by=row.by,
        )
        for row in connection.execute(query.order_by(k.number.desc()).limit(LISTED))
    ]
    return KeptBooks(books=books)


def still_to_pour(connection: Connection, plant: str, snapshot: Snapshot) -> Book:
    """The book as an export of open quantities would list it now."""
    q, book = quantities.c, snapshot.book()
    stored_kinds = select(q.product, q.assumed_poured).where(q.plant == plant, q.kind != "conveyor")
    assumed = dict(connection.execute(stored_kinds).all())
    for code, ledger in read_ledgers(connection, plant, book).items():
        stored = ledger.whose(ledger.stock(assumed.get(code)))
        poured = {key: ledger.castings_in(account.made - stored[key]) for key, account in ledger.accounts.items()}
        book[code] = book[code].with_lines(
            line.model_copy(update={"quantity": max(0, line.quantity - poured.get(key, 0))})
            for key, line in snapshot.lines(code).items()
        )
    return book
