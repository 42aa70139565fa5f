"""Scrap: the castings that fail at each product's usual rate, and the bad batches on top of them."""

from collections import Counter
from collections.abc import Iterator
from random import Random
from typing import Literal, NamedTuple

from taphole.model.orders import Book, Product
from taphole.simulator.books import Books, HourBook
from taphole.simulator.mishaps import Mishaps, Scrap
from taphole.simulator.rates import TrueRates

INSPECTED_WITHIN_HOURS = 2


class Loss(NamedTuple):
    product: str
    castings: int
    stage: Literal["casting", "mould"] = "casting"


class Inspection:
    def __init__(self, book: Book, mishaps: Mishaps, rates: TrueRates, books: Books, *, by_casting: bool) -> None:
        """Without `by_casting`, the castings of a mould pass or fail together."""
        self._book, self._seed, self._rates, self._books = book, mishaps.scrap_seed, rates, books
        self._by_casting = by_casting
        self._dice: dict[str, Random] = {}
        self._inspected: Counter[str] = Counter()

    def routine(self, hour: HourBook) -> Iterator[Loss]:
        for code, moulds in hour.poured.items():
            product = self._book[code]
            each = 1 if self._by_casting else product.cavities
            if failed := self._failures(product, moulds * product.cavities // each):
                yield self._booked(Loss(code, failed * each))

    def _failures(self, product: Product, pieces: int) -> int:
        """Each product has its own dice, so its nth piece has the same fate under every plan."""
        if not (share := self._rates.scrap_share(product)):
            return 0
        if self._seed is not None:
            dice = self._dice.setdefault(product.code, Random(f"{self._seed} castings {product.code}"))
            return sum(dice.random() < share for _ in range(pieces))
        before = self._inspected[product.code]
        self._inspected[product.code] += pieces
        return int((before + pieces) * share) - int(before * share)

    def bad_batch(self, scrap: Scrap, open_hour: HourBook) -> Loss | None:
        at_risk = self._at_risk(scrap.stage, open_hour)
        if not (codes := sorted(code for code in at_risk if self._book[code].technology == scrap.technology)):
            return None
        code = codes[int(scrap.pick * len(codes))]
        return self._booked(Loss(code, min(scrap.count, at_risk[code]) * self._book[code].cavities, scrap.stage))

    def _at_risk(self, stage: str, open_hour: HourBook) -> Counter[str]:
        """Moulds of closed hours only, so that nothing is reported scrapped before it is reported made."""
        if stage == "mould":
            return self._books.stock - _total(list(open_hour.moulded.values()))
        lately = _total([hour.poured for hour in self._books.hours[-INSPECTED_WITHIN_HOURS:]])
        return lately & Counter({code: len(self._books.castings[code]) // self._book[code].cavities for code in lately})

    def _booked(self, loss: Loss) -> Loss:
        self._books.add_scrap(loss.product, loss.castings, in_store=loss.stage == "mould")
        return loss


def _total(counts: list[dict[str, int]]) -> Counter[str]:
    return sum(map(Counter, counts), Counter[str]())
