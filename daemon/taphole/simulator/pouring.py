"""The cupola, the conveyor and the pouring floor, an hour at a time."""

from collections import Counter, defaultdict

from taphole.model.orders import Book, Product
from taphole.model.plan import Schedule
from taphole.model.plant import Plant
from taphole.simulator.books import Books, HourBook
from taphole.simulator.mishaps import Mishaps

SLACK_KG = 1e-3


class PouringFloor:
    """Small moulds are poured as they are made, so they have first call on the iron. Stored ones get the rest."""

    def __init__(self, plant: Plant, book: Book, mishaps: Mishaps, books: Books) -> None:
        self._plant, self._book, self._mishaps, self._books = plant, book, mishaps, books
        self._planned: defaultdict[int, Counter[str]] = defaultdict(Counter)
        self._arrears: Counter[str] = Counter()
        self.hour = self._open(0, 0)

    def follow(self, plan: Schedule) -> None:
        """Arrears are pours that the plan takes as done by this hour and are not; below 0, the reverse."""
        stored = {code for code, product in self._book.items() if product.technology != "small"}
        self._arrears = Counter({code: self._books.remaining[code] + self._books.stock[code] for code in stored})
        self._arrears.subtract(plan.start.remaining)
        self._arrears.subtract(plan.start.stock)
        self._planned.clear()
        for row in plan.pouring:
            if row.product in stored:
                (self._arrears if row.hour < self.hour.hour else self._planned[row.hour])[row.product] += row.count

    def can_take(self, small: Product) -> bool:
        return self.hour.flasks < self._plant.conveyor.most and small.iron_kg <= self._iron_left_kg()

    def take(self, small: Product) -> None:
        self.hour.flasks += 1
        self._pour(small.code)

    def close_hour(self) -> HourBook:
        self._pour_from_store()
        hour, tolerance_kg = self.hour, self._plant.cupola.tolerance_kg
        balance_kg = hour.balance_kg + hour.melt_kg - hour.tapped_kg
        hour.pigged_kg = balance_kg - tolerance_kg if balance_kg > tolerance_kg + SLACK_KG else 0
        hour.balance_kg = min(balance_kg, tolerance_kg)
        hour.short_flasks = max(0, self._plant.conveyor.least - hour.flasks)
        self._books.hours.append(hour)
        self.hour = self._open(hour.hour + 1, hour.balance_kg)
        return hour

    def _open(self, hour: int, balance_kg: float) -> HourBook:
        new_day = self._plant.clock.day_of_hour(hour).first_hour == hour
        return HourBook(hour, self._mishaps.melt_kg(hour, self._plant.cupola.kg_per_hour), 0 if new_day else balance_kg)

    def _iron_left_kg(self) -> float:
        hour = self.hour
        return hour.balance_kg + hour.melt_kg + self._plant.cupola.tolerance_kg + SLACK_KG - hour.tapped_kg

    def _pour_from_store(self) -> None:
        """Arrears take only iron that would be pigged: any more would be missing from the next hour's pours."""
        planned = self._planned.pop(self.hour.hour, Counter())
        self._arrears.update(planned)
        if all(self._pour_if_iron(code) for code in self._ready(planned)):
            for code in reversed(self._ready(self._arrears)):
                if self._iron_left_kg() > 2 * (self._plant.cupola.tolerance_kg + SLACK_KG):
                    self._pour_if_iron(code)

    def _ready(self, wanted: Counter[str]) -> list[str]:
        """One entry a mould, lightest first, so that the heaviest wait when iron is short."""
        moulds = wanted & self._arrears & self._books.stock
        return sorted(moulds.elements(), key=lambda code: (self._book[code].iron_kg, code))

    def _pour_if_iron(self, code: str) -> bool:
        if enough := self._book[code].iron_kg <= self._iron_left_kg():
            self._arrears[code] -= 1
            self._pour(code)
        return enough

    def _pour(self, code: str) -> None:
        self._books.add_pour(code, self.hour.hour)
        self.hour.poured[code] = self.hour.poured.get(code, 0) + 1
        self.hour.tapped_kg += self._book[code].iron_kg
