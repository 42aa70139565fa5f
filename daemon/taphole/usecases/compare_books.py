"""Sets an order book against what the plant has: which lines are new, changed or closed."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Connection

from taphole.floor.ledger import Ledger
from taphole.floor.open_books import SAME_AGAIN, Begun, looks_open, looks_total
from taphole.floor.quantities import Lines
from taphole.floor.reload import BookChanges, Match, Standing, match_lines
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.store.bookkeeping import read_ledgers
from taphole.store.catalogue import Entry, PlantRow
from taphole.store.loads import last_load


def compare(
    connection: Connection,
    row: PlantRow,
    old: Entry,
    plant: Plant,
    book: Book,
    at: datetime,
    *,
    mode: str,
    lists_open: bool,
) -> BookChanges:
    last, assumed = last_load(connection, row.name)
    ledgers = dict.fromkeys(book.keys() | last.keys(), Ledger()) | read_ledgers(connection, row.name, last)
    standings = {code: _standing(ledger, last.get(code, {})) for code, ledger in ledgers.items()}
    clock = old.plant.clock
    rolled = not plant.calendar.usual.rolling and clock.end_hour(at) != clock.end_hour(row.loaded_at)

    def match(*, fresh: bool) -> dict[str, Match]:
        return {
            code: match_lines(standing, book.get(code), row.loads + 1, fresh=fresh, rolled=rolled)
            for code, standing in sorted(standings.items())
        }

    def differ(found: dict[str, Match]) -> bool:
        return any(each.restated or (each.closed and mode != "add") for each in found.values())

    found = match(fresh=mode != "replace")
    # A later first day with another book is the next period's orders, whatever products they share.
    if mode == "replace" and plant.calendar.first_day > old.plant.calendar.first_day and differ(found):
        found = match(fresh=True)
    restyled = {code for code in book if ledgers[code].lists_open != lists_open}
    # An open book speaks for all its lines, even one whose figure happens to be the same as last time.
    counted_anew = lists_open and bool(restyled or mode == "fresh" or differ(found))
    matches, changed = {}, 0
    for code, own in found.items():
        kept = {key: line for key, line in own.loaded.items() if key not in own.new}
        changed += len(own.restated.keys() & kept.keys())
        restated = own.loaded if code in restyled or counted_anew else own.restated
        loaded, closed = (standings[code].loaded | own.loaded, []) if mode == "add" else (own.loaded, own.closed)
        if restated or closed:
            matches[code] = replace(own, loaded=loaded, restated=restated, closed=closed)
    begun = [
        line
        for code, own in found.items()
        for line in _begun(code, ledgers[code], last.get(code, {}), own.loaded, assumed.get(code), lists_open)
    ]
    if lists_open and not counted_anew:
        warning = SAME_AGAIN if any(line.poured > 0 for line in begun) else None
    elif lists_open:
        # To load the same book again as an open one is to have been told what it is.
        warning = looks_total(begun) if mode != "fresh" and differ(found) else None
    else:
        warning = looks_open(begun)
    return BookChanges(matches, changed, lists_open, assumed, (warning,) if warning else ())


def _standing(ledger: Ledger, loaded: Lines) -> Standing:
    """Matching asks only which lines are finished, and tells by their castings."""
    credited = {key: 0 if each.short else each.line.quantity for key, each in ledger.accounts.items()}
    return Standing(ledger.lines, loaded, credited=credited)


def _begun(
    code: str, ledger: Ledger, last: Lines, listed: Lines, assumed_poured: int | None, lists_open: bool
) -> Iterator[Begun]:
    if not ledger.sums.moulded:
        return
    stored = ledger.whose(ledger.stock(assumed_poured))
    for key in sorted(listed.keys() & last.keys() & ledger.lines.keys()):
        account, now, then = ledger.accounts[key], listed[key].quantity, last[key].quantity
        total, poured = account.line.quantity, ledger.castings_in(account.made - stored[key])
        if account.made and lists_open:
            if ledger.lists_open and now != total:
                total, poured = then, poured - (total - then)
            yield Begun(code, account.line.order, total, now, ledger.castings_in(account.made), poured)
        elif account.made:
            # A line that the file leaves alone may have been raised by an event.
            before = now if now == then and not ledger.lists_open else total
            yield Begun(code, account.line.order, before, now, ledger.castings_in(account.made), poured)
