"""What becomes of the work done when a load changes a product's cavities or its allowance for scrap."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from taphole.floor import journal
from taphole.floor.castings import Terms
from taphole.floor.ledger import Ledger
from taphole.floor.quantities import Lines, Restatement


class NewTerms(NamedTuple):
    before: Terms
    after: Terms


def post(ledger: Ledger, entries: Iterable[journal.Entry], changes: Mapping[int, NewTerms]) -> None:
    """`changes` are keyed by how many of the product's loads came before each."""
    for entry in entries:
        if isinstance(entry.item, Restatement) and ledger.loads in changes:
            _change(ledger, changes[ledger.loads].after, entry.item.lines)
        journal.post(ledger, [entry])


def _change(ledger: Ledger, terms: Terms, lines: Lines) -> None:
    """Castings that are made stay made, and a line that is finished stays finished."""
    old, needed = ledger.terms, {key: account.needed for key, account in ledger.accounts.items()}
    ledger.terms = terms
    recounted = {
        key
        for key, line in lines.items()
        if key in needed and line.quantity * old.cavities == ledger.accounts[key].line.quantity * terms.cavities
    }
    for key, account in ledger.accounts.items():
        # A quantity that changes in step with the cavities is the same order, counted in another unit.
        account.line = lines[key] if key in recounted else account.line
        account.moulds = None if terms.one_for_one else terms.moulds_for(account.line.quantity)
    ledger.count_moulds()
    for key, account in ledger.accounts.items():
        had, has = (1, 1) if key in recounted else (old.cavities, terms.cavities)
        finished, all_poured = 0 < needed[key] <= account.made, 0 < account.made <= account.poured
        account.made = max(account.made * had // has, account.needed * finished)
        account.poured = account.made if all_poured else account.poured * had // has
    if not recounted:
        ledger.spare = ledger.spare * old.cavities // terms.cavities
    ledger.odd_castings %= terms.cavities
    # Scrap that is booked already must come to the same moulds.
    ledger.unreplaced = ledger.unreplaced * terms.cavities // old.cavities
