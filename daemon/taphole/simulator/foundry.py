"""A simulated foundry, with no I/O and no clock.

foundry = Foundry(plant, book, draw_mishaps(plant, seed))
foundry.follow(first_plan)
while not foundry.finished:
    events = foundry.advance()
    foundry.follow(plan_after(events))  # or keep to the old one
"""

from collections import deque

from taphole.model.orders import Book
from taphole.model.plan import Schedule
from taphole.model.plant import Plant
from taphole.simulator.books import Books
from taphole.simulator.cupola import Cupola
from taphole.simulator.furnaces import MeltShop
from taphole.simulator.inspection import Inspection
from taphole.simulator.mishaps import Mishaps
from taphole.simulator.moulding import MouldingShops
from taphole.simulator.pouring import PouringFloor
from taphole.simulator.rates import TrueRates
from taphole.simulator.reports import Mes, Report, Reporting


class Foundry:
    def __init__(
        self,
        plant: Plant,
        book: Book,
        mishaps: Mishaps | None = None,
        *,
        hours: int | None = None,
        source: str = "simulator",
        reporting: Reporting | None = None,
        rates: TrueRates | None = None,
    ) -> None:
        self.plant, self.book, self.source = plant, book, source
        self.mishaps, self.reporting, self.rates = mishaps or Mishaps(), reporting or Reporting(), rates or TrueRates()
        self.hours = hours or plant.clock.end_hour()
        self.minute: float = 0
        self.books = Books(book)
        self._mes = Mes(plant, book, source, self.reporting)
        self._cupola = Cupola(plant, self.mishaps, self.hours)
        self._furnaces = MeltShop(plant, self.mishaps, self.rates, self.books, self.hours)
        self._pouring = PouringFloor(plant, book, self.books, self._cupola, self._furnaces, self.hours)
        self._shops = MouldingShops(plant, book, self.mishaps, self.rates, self.books, self._pouring, self.hours)
        self._inspection = Inspection(book, self.mishaps, self.rates, self.books, by_casting=self.reporting.castings)
        self._moments = deque(sorted({*self.mishaps.moments(), *range(60, 60 * self.hours + 1, 60)}))

    @property
    def finished(self) -> bool:
        return self.minute >= 60 * self.hours

    def follow(self, plan: Schedule) -> None:
        """Put a plan in force. It may have been drawn up long ago: work done since counts towards it."""
        if self.minute == 0:
            self._shops.fit_before_the_shift(plan)
        for part in (self._shops, self._cupola, self._furnaces, self._pouring):
            part.follow(plan)

    def advance(self) -> list[Report]:
        """Work until there is something to report, and give those events. Empty once it is finished."""
        events: list[Report] = []
        while not events and not self.finished:
            charged = [self._mes.heat_started(heat, self.minute) for heat in self._furnaces.charge(self.minute)]
            events = self._mes.sent(charged or self._work_to_next_moment())
        return events

    def _work_to_next_moment(self) -> list[Report]:
        from_min, melt_shop_min = self.minute, self._furnaces.next_moment(self.minute)
        # A furnace's moment within a second of another is that one, since events are timed to the second.
        self.minute = melt_shop_min if melt_shop_min < self._moments[0] - 1 / 60 else self._moments.popleft()
        self._shops.work(from_min, self.minute)
        events = [self._mes.heat_tapped(heat) for heat in self._furnaces.tap(self.minute, self._pouring.hour.hour)]
        if self.minute and self.minute % 60 == 0:
            events += self._close_hour()
        return events + self._mishaps_now()

    def _close_hour(self) -> list[Report]:
        hour, undone = self._pouring.close_hour()
        for machine, product in undone:
            self._shops.take_back(machine, product, hour.hour)
        losses = [] if self.reporting.three_events else list(self._inspection.routine(hour))
        return list(self._mes.hour(hour, losses, last=self.finished))

    def _mishaps_now(self) -> list[Report]:
        events = [event for stop in self.mishaps.breakdowns for event in self._mes.breakdown(stop, self.minute)]
        for trouble in self.mishaps.melt_troubles:
            events += self._mes.melt_trouble(trouble, self.minute)
        for scrap in () if self.reporting.three_events else self.mishaps.scrap:
            if scrap.minute == self.minute and (loss := self._inspection.bad_batch(scrap, self._pouring.hour)):
                events += self._mes.bad_batch(scrap, loss)
        return events
