"""The conveyors and the pouring floor, an hour at a time."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from taphole.model.orders import Book, Product
from taphole.model.plan import Schedule
from taphole.model.plant import Plant
from taphole.simulator.books import Books, HourBook
from taphole.simulator.cupola import Cupola
from taphole.simulator.furnaces import MeltShop
from taphole.simulator.storage import Storage
from taphole.simulator.supply import Supply

Mould = tuple[str, str]
"""Its machine and its product."""


class PouringFloor:
    """Conveyor moulds cannot wait, so they have first call on the iron. Stored ones get the rest.

    As in the model, an hour's pours have no order, so they are all settled at its end.
    """

    def __init__(self, plant: Plant, book: Book, books: Books, cupola: Cupola, furnaces: MeltShop, hours: int) -> None:
        self._plant, self._book, self._books, self._cupola, self._furnaces = plant, book, books, cupola, furnaces
        self._conveyors = {
            name: plant.timetable(line.shift, hours + 1)
            for name, line in plant.lines.items()
            if line.kind == "conveyor"
        }
        self._stored = {code for code, product in book.items() if product.technology not in self._conveyors}
        one_iron = plant.has_cupola and not plant.cupola.grades
        self._grade = {code: None if one_iron else product.iron(plant) for code, product in book.items()}
        self._storage = Storage(plant, book)
        self._planned: defaultdict[int, Counter[str]] = defaultdict(Counter)
        self._arrears: Counter[str] = Counter()
        self._open(0, 0)

    def _open(self, hour: int, balance_kg: float) -> None:
        new_day = self._plant.clock.day_of_hour(hour).first_hour == hour
        self.hour = HourBook(hour, 0, 0 if new_day else balance_kg)
        self._made: list[Mould] = []
        self._flasks: Counter[str] = Counter()
        self._spoken_for_kg: defaultdict[str | None, float] = defaultdict(float)
        self._cupola.take_up_campaign(hour)

    def follow(self, plan: Schedule) -> None:
        """Arrears are pours that the plan takes as done by this hour and are not; below 0, the reverse."""
        self._arrears = Counter({code: self._books.remaining[code] + self._books.stock[code] for code in self._stored})
        self._arrears.subtract(plan.start.owed)
        self._arrears.subtract(plan.start.stock)
        self._planned.clear()
        for row in plan.pouring:
            if row.product in self._stored:
                (self._arrears if row.hour < self.hour.hour else self._planned[row.hour])[row.product] += row.count
        if not self._spoken_for_kg[self._cupola.grade]:
            self._cupola.take_up_campaign(self.hour.hour)

    def can_take(self, product: Product) -> bool:
        """Whether its conveyor has room for another mould, and iron for it."""
        most = self._plant.line(product.technology).max_flasks_per_hour
        if most is not None and self._flasks[product.technology] >= self._scaled(product.technology, most):
            return False
        return self._has_iron(product)

    def has_missed_iron(self, product: Product) -> bool:
        """Where there is one iron, more of it is always on its way."""
        return self._grade[product.code] is not None and not self._has_iron(product)

    def _has_iron(self, product: Product) -> bool:
        grade = self._grade[product.code]
        if self._plant.cupola_melts(grade):
            iron_kg = self._cupola.supply(self.hour).left_kg if grade == self._cupola.grade else 0
        else:
            iron_kg = self._furnaces.in_sight_kg(grade, self.hour.hour)
        return product.iron_kg <= iron_kg - self._spoken_for_kg[grade]

    def can_store(self, product: Product) -> bool:
        """Whether there is room for another mould, if the hour's pours go as planned."""
        if not self._storage.limits(product.technology):
            return True
        stock = self._books.stock + Counter([product.code])
        return not self._storage.overfull(product.technology, stock, self._planned[self.hour.hour])

    def take(self, machine: str, product: Product) -> None:
        self._made.append((machine, product.code))
        self._count(machine, product.code, 1)
        if product.code not in self._stored:
            self._spoken_for_kg[self._grade[product.code]] += product.iron_kg

    def _count(self, machine: str, code: str, moulds: int) -> None:
        made = self.hour.moulded.setdefault(machine, {})
        made[code] = made.get(code, 0) + moulds
        self._books.add_moulds(code, moulds)
        if code not in self._stored:
            self._flasks[self._book[code].technology] += moulds

    def _scaled(self, conveyor: str, flasks: int) -> int:
        return int(flasks * self._conveyors[conveyor].share_of(self.hour.hour) + 1e-3)

    def close_hour(self) -> tuple[HourBook, list[Mould]]:
        """Also gives the moulds that do not count as made after all, for want of the iron or the room foreseen."""
        hour, planned = self.hour, self._planned.pop(self.hour.hour, Counter())
        self._arrears.update(planned)
        undone = []
        while True:
            pours, unpoured = self._choose_pours(planned)
            if not (misfits := unpoured or self._without_room(pours)):
                break
            for mould in misfits:
                self._made.remove(mould)
                self._count(*mould, -1)
            undone += misfits
        hour.flasks_in_use = self._storage.close_hour(hour.hour, self._books.stock, pours)
        self._pour(pours)
        hour.flasks = self._flasks.total()
        for name in self._conveyors:
            least = self._scaled(name, self._plant.line(name).min_flasks_per_hour)
            hour.short_flasks += max(0, least - self._flasks[name])
        self._books.hours.append(hour)
        self._open(hour.hour + 1, hour.balance_kg)
        return hour, undone

    def _choose_pours(self, planned: Counter[str]) -> tuple[Counter[str], list[Mould]]:
        """Arrears take only iron that would be pigged: any more would be missing from the next hour's pours."""
        supplies = defaultdict(Supply, self._furnaces.supplies(self.hour.hour))
        if self._plant.has_cupola and self._plant.cupola_melts(self._cupola.grade):
            supplies[self._cupola.grade] = self._cupola.supply(self.hour)
        pours, unpoured, run_dry = Counter[str](), [], set()
        for machine, code in self._made:
            if code not in self._stored:
                if supplies[self._grade[code]].draw(self._book[code].iron_kg):
                    pours[code] += 1
                else:
                    unpoured.append((machine, code))
        for code in self._ready(planned, pours):
            if supplies[self._grade[code]].draw(self._book[code].iron_kg):
                pours[code] += 1
            else:
                run_dry.add(self._grade[code])
        for code in reversed(self._ready(self._arrears, pours)):
            if self._grade[code] not in run_dry and supplies[self._grade[code]].draw_spare(self._book[code].iron_kg):
                pours[code] += 1
        return pours, unpoured

    def _ready(self, wanted: Counter[str], pours: Counter[str]) -> list[str]:
        """One entry a mould, lightest first, so that the heaviest wait when iron is short."""
        moulds = (wanted & self._arrears & self._books.stock) - pours
        return sorted(moulds.elements(), key=lambda code: (self._book[code].iron_kg, code))

    def _without_room(self, pours: Mapping[str, int]) -> list[Mould]:
        """The last mould made on a line that is over its limit, if there is one."""
        lines = filter(self._storage.limits, self._plant.lines)
        overfull = {line for line in lines if self._storage.overfull(line, self._books.stock, pours)}
        return [mould for mould in self._made if self._book[mould[1]].technology in overfull][-1:]

    def _pour(self, pours: Counter[str]) -> None:
        hour, drawn_kg = self.hour, defaultdict[str | None, float](float)
        for code, count in pours.items():
            self._books.add_pours(code, count, hour.hour)
            drawn_kg[self._grade[code]] += count * self._book[code].iron_kg
            if code in self._stored:
                self._arrears[code] -= count
        hour.poured, hour.tapped_kg = dict(pours), sum(drawn_kg.values())
        if self._plant.has_cupola:
            self._cupola.close_hour(hour, drawn_kg[self._cupola.grade])
        self._furnaces.close_hour(hour, drawn_kg)
