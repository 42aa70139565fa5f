"""A simulated foundry, with no I/O and no clock.

    foundry = Foundry(plant, book, draw_mishaps(plant, seed))
    foundry.follow(first_plan)
    while not foundry.finished:
        events = foundry.advance()
        foundry.follow(plan_after(events))  # or keep to the old one

It does not enforce `max_stock`: a mould that cannot be poured is always stored.
"""

from collections import Counter, deque

from taphole.model.orders import Book
from taphole.model.plan import Schedule
from taphole.model.plant import Plant
from taphole.simulator.books import Books
from taphole.simulator.mishaps import Mishaps, Scrap
from taphole.simulator.moulding import MouldingShops
from taphole.simulator.pouring import PouringFloor
from taphole.simulator.reports import Mes, Report

INSPECTED_WITHIN_HOURS = 2


class Foundry:
    def __init__(
        self,
        plant: Plant,
        book: Book,
        mishaps: Mishaps | None = None,
        *,
        hours: int | None = None,
        source: str = "simulator",
    ) -> None:
        self.plant, self.book, self.source = plant, book, source
        self.mishaps = mishaps or Mishaps()
        self.hours = hours or plant.clock.end_hour()
        self.minute = 0
        self.books = Books(book)
        self._mes = Mes(plant, book, source)
        self._pouring = PouringFloor(plant, book, self.mishaps, self.books)
        self._shops = MouldingShops(plant, book, self.mishaps, self.books, self._pouring)
        self._moments = deque(sorted({*self.mishaps.moments(), *range(60, 60 * self.hours + 1, 60)}))

    @property
    def finished(self) -> bool:
        return self.minute >= 60 * self.hours

    def follow(self, plan: Schedule) -> None:
        """Put a plan in force. It may have been drawn up long ago: work done since counts towards it."""
        if self.minute == 0:
            self._shops.fit_before_the_shift(plan)
        self._shops.follow(plan)
        self._pouring.follow(plan)

    def advance(self) -> list[Report]:
        """Work until there is something to report, and give those events. Empty once it is finished."""
        events: list[Report] = []
        while not events and not self.finished:
            from_min, self.minute = self.minute, self._moments.popleft()
            self._shops.work(from_min, self.minute)
            if self.minute and self.minute % 60 == 0:
                events += self._mes.hour(self._pouring.close_hour())
            events += self._mishaps_now()
        return events

    def _mishaps_now(self) -> list[Report]:
        events = [event for stop in self.mishaps.breakdowns for event in self._mes.breakdown(stop, self.minute)]
        for trouble in self.mishaps.melt_troubles:
            events += self._mes.melt_trouble(trouble, self.minute)
        for scrap in self.mishaps.scrap:
            if scrap.minute == self.minute and (at_risk := self._at_risk(scrap)):
                product = sorted(at_risk)[int(scrap.pick * len(at_risk))]
                count = min(scrap.count, at_risk[product])
                self.books.add_scrap(product, count, in_store=scrap.stage == "mould")
                events.append(self._mes.scrap(scrap, product, count))
        return events

    def _at_risk(self, scrap: Scrap) -> dict[str, int]:
        """Only pieces of closed hours, so that nothing is reported scrapped before it is reported made."""
        if scrap.stage == "mould":
            pieces = self.books.stock - _total(list(self._pouring.hour.moulded.values()))
        else:
            lately = _total([hour.poured for hour in self.books.hours[-INSPECTED_WITHIN_HOURS:]])
            pieces = lately & (self.books.poured - Counter(self._pouring.hour.poured) - self.books.scrapped_castings)
        return {code: count for code, count in pieces.items() if self.book[code].technology == scrap.technology}


def _total(counts: list[dict[str, int]]) -> Counter[str]:
    return sum(map(Counter, counts), Counter[str]())
