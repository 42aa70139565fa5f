"""Learning for `closed_loop.replans`, and floors whose real rates are not the book's."""

from collections.abc import Sequence
from datetime import datetime
from random import Random

from taphole.floor.record import Record
from taphole.learning.estimates import Estimates, estimate
from taphole.learning.evidence import Evidence
from taphole.learning.from_log import evidence_in
from taphole.learning.replan import rates_in
from taphole.model.orders import Book
from taphole.model.rates import Rates


class Learner:
    """`earlier` is the evidence of weeks before this one. The latest evidence and estimates are left to be read."""

    def __init__(self, earlier: Sequence[Evidence] = ()) -> None:
        self.earlier, self.days = list(earlier), list(earlier)
        self.estimates = Estimates({}, {}, {})

    def __call__(self, record: Record, now: datetime) -> Rates:
        self.days = self.earlier + evidence_in(record, now)
        self.estimates = estimate(record.plant, record.book, self.days, rates_in(record.in_force))
        return self.estimates.to_use()


def slow_third(book: Book, seed: int, factor: float = 1.15) -> dict[str, float]:
    return dict.fromkeys(Random(seed).sample(sorted(book), len(book) // 3), factor)
