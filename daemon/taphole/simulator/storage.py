"""Room on the floor and hand lines: `max_stock` for moulds that wait, and `flasks` for those and the cooling ones."""

from collections import Counter
from collections.abc import Mapping

from taphole.model.orders import Book
from taphole.model.plant import Plant


class Storage:
    def __init__(self, plant: Plant, book: Book) -> None:
        self._plant, self._book = plant, book
        self._cooling: list[tuple[str, float]] = []
        """A line for each flask, and the real hour at whose end it is free."""

    def limits(self, line: str) -> bool:
        settings = self._plant.line(line)
        return settings.max_stock is not None or settings.flasks is not None

    def overfull(self, line: str, stock: Mapping[str, int], pours: Mapping[str, int]) -> bool:
        """At the end of the hour under way, if it has these pours."""
        settings = self._plant.line(line)
        stored, flasks = self._in_use(line, stock, pours)
        too_many_stored = settings.max_stock is not None and stored > settings.max_stock
        return too_many_stored or (settings.flasks is not None and flasks > settings.flasks)

    def close_hour(self, hour: int, stock: Mapping[str, int], pours: Counter[str]) -> dict[str, int]:
        """Gives the flasks in use on each line that has a limit of them."""
        lines = [name for name, line in self._plant.lines.items() if line.flasks is not None]
        in_use = {line: self._in_use(line, stock, pours)[1] for line in lines}
        now, next_hour = self._plant.clock.real_hour(hour), self._plant.clock.real_hour(hour + 1)
        poured = (self._book[code] for code in pours.elements())
        self._cooling += [(each.technology, now + each.cooling_h) for each in poured if each.technology in in_use]
        self._cooling = [(line, free) for line, free in self._cooling if free > next_hour]
        return in_use

    def _in_use(self, line: str, stock: Mapping[str, int], pours: Mapping[str, int]) -> tuple[int, int]:
        stored, cooling = 0, sum(name == line for name, _ in self._cooling)
        for code, count in stock.items():
            if count and (product := self._book[code]).technology == line:
                poured = min(count, pours.get(code, 0))
                stored += count - poured
                cooling += poured if product.cooling_h else 0
        return stored, stored + cooling
