"""How many more moulds a line can take in the hour: its conveyor, its store and its flasks."""

import heapq
import sys

from taphole.model.orders import Product
from taphole.model.problem import Problem
from taphole.planner.due_date.jobs import DUST

NO_LIMIT = sys.maxsize


class Room:
    def __init__(self, problem: Problem, name: str) -> None:
        plant, start, book = problem.plant, problem.start, problem.book
        self.name, self.start, self.clock, self.line = name, start, plant.clock, plant.line(name)
        self.timetable = plant.timetable(self.line.shift, problem.end_hour)
        stock = [(book[code], n) for code, n in sorted(start.stock.items()) if code in book]
        self.stored = sum(count for product, count in stock if product.technology == name)
        self.stored_kg = sum(count * product.iron_kg for product, count in stock if product.technology == name)
        rows = (row for row in start.cooling if row.line == name)
        self._cooling = sorted((self.clock.real_hour(min(row.until_hour, problem.end_hour)), row.count) for row in rows)
        """A heap, by the real hour at whose end the flasks are free."""
        self._cooling_count = sum(count for _, count in self._cooling)
        self._real_hour, self._conveyor_places = 0.0, NO_LIMIT
        self.kept = 0
        """Places that are kept for pinned jobs."""

    def begin_hour(self, hour: int) -> None:
        self._real_hour = self.clock.real_hour(hour)
        while self._cooling and self._cooling[0][0] <= self._real_hour:
            self._cooling_count -= heapq.heappop(self._cooling)[1]
        share = self.timetable.share_of(hour)
        self._conveyor_places = NO_LIMIT if share or self.line.kind != "conveyor" else 0
        if (most := self.line.max_flasks_per_hour) is not None:
            so_far = self.start.flasks_on(self.name) if hour == self.start.hour else 0
            self._conveyor_places = int(most * share + DUST) - so_far
        elif self.line.kind == "conveyor":
            self._conveyor_places = NO_LIMIT if self.timetable.share_of(hour) else 0

    def to_store(self) -> int:
        if self.line.kind == "conveyor":
            return 0
        places = NO_LIMIT if self.line.max_stock is None else self.line.max_stock - self.stored
        return max(0, min(places, self._free_flasks()) - self.kept)

    def to_pour_at_once(self, product: Product) -> int:
        flasks = self._free_flasks() if product.cooling_h else NO_LIMIT
        return max(0, min(self._conveyor_places, flasks) - self.kept)

    def add(self, product: Product, made: int, poured: int) -> None:
        self.stored += made - poured
        self.stored_kg += (made - poured) * product.iron_kg
        self._conveyor_places -= made
        if poured and product.cooling_h:
            heapq.heappush(self._cooling, (self._real_hour + product.cooling_h, poured))
            self._cooling_count += poured

    def _free_flasks(self) -> int:
        return NO_LIMIT if self.line.flasks is None else self.line.flasks - self.stored - self._cooling_count
