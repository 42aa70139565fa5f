"""Deals the cupola's iron out again, once a plan's moulding has changed."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from taphole.model.plan import HourTotal, Pour, Schedule
from taphole.model.problem import Problem
from taphole.planner.insertion.machine import Made

DUST_KG = 1e-4


class Batch(NamedTuple):
    """By the end of `last_hour`, a product's pours must come to `upto` moulds."""

    upto: int
    last_hour: int


class Offer(NamedTuple):
    """Stored moulds. Heavy ones sort first, which keeps the light ones for filling an hour up."""

    last_hour: int
    minus_kg: float
    code: str
    moulds: int


class Dealer:
    """An hour keeps its pours until something has to slip. From then on the nearest deadline is served first."""

    def __init__(self, problem: Problem, plan: Schedule, hours: Sequence[HourTotal]) -> None:
        self.problem, self.hours, plant = problem, hours, problem.plant
        self.kg = {code: product.iron_kg for code, product in problem.book.items()}
        self.line = {code: product.technology for code, product in problem.book.items()}
        self.grade = {code: product.iron(plant) for code, product in problem.book.items()}
        self.conveyed = {code for code, line in self.line.items() if plant.line(line).kind == "conveyor"}
        self.stores = {name: line.max_stock for name, line in plant.lines.items() if line.max_stock is not None}
        self.mornings = {plant.clock.day_of_hour(total.hour).first_hour for total in hours}
        self.planned: dict[int, Counter[str]] = defaultdict(Counter)
        for pour in plan.pouring:
            if pour.product not in self.conveyed:
                self.planned[pour.hour][pour.product] += pour.count

    def deal(self, made: Made, batches: Mapping[str, list[Batch]], new: str, strict: bool) -> list[Pour] | None:
        """None if a store overflows or, with `strict`, a batch is missed. `new` has more to pour than was planned."""
        start, tolerance = self.problem.start, self.problem.plant.cupola.tolerance_kg
        finished, due = defaultdict(list), defaultdict(list)
        for (hour, code), count in made.items():
            finished[hour].append((code, count))
        for code, own in batches.items() if strict else ():
            for batch in own:
                due[batch.last_hour].append((code, batch.upto))
        store, pours, balance = _Store(self, batches), [], start.balance_kg
        for total in self.hours:
            hour, first = total.hour, total.hour == start.hour
            level = (0 if hour in self.mornings else balance) + total.melt_kg - first * start.poured_kg_so_far
            store.stock.update(dict(finished[hour]))
            cast = Counter({code: count for code, count in finished[hour] if code in self.conveyed})
            level -= store.pour(cast)
            planned = self.planned[hour]
            undisturbed = not store.is_waiting(new, hour) and store.can_pour(planned, level + tolerance)
            if (first and start.minute % 60) or (undisturbed and not store.behind):
                level -= store.pour(planned)
                cast += planned
            else:
                if (chosen := store.most_urgent(level + tolerance, total.grade)) is None:
                    return None
                level -= store.pour(chosen)
                cast += chosen
                store.note(planned, chosen)
            pours += [Pour(hour, code, count) for code, count in cast.items()]
            balance = max(-tolerance, min(level, tolerance))
            if any(store.poured[code] < upto for code, upto in due[hour]):
                return None
        return pours


class _Store:
    def __init__(self, dealer: Dealer, batches: Mapping[str, list[Batch]]) -> None:
        self.dealer, self.batches = dealer, batches
        self.stock = Counter({c: n for c, n in dealer.problem.start.stock.items() if c not in dealer.conveyed})
        self.poured, self._slipped = Counter[str](), Counter[str]()
        self.behind = False
        """Some product has had fewer pours than the plan gave it by now."""

    def pour(self, counts: Mapping[str, int]) -> float:
        for code, count in counts.items():
            self.poured[code] += count
            self.stock[code] -= count
            if not self.stock[code]:
                del self.stock[code]
        return sum(count * self.dealer.kg[code] for code, count in counts.items())

    def note(self, planned: Counter[str], chosen: Counter[str]) -> None:
        self._slipped.update(planned)
        self._slipped.subtract(chosen)
        self.behind = any(count > 0 for count in self._slipped.values())

    def can_pour(self, counts: Mapping[str, int], room_kg: float) -> bool:
        kg = sum(count * self.dealer.kg[code] for code, count in counts.items())
        return kg <= max(0, room_kg) + DUST_KG and all(self.stock[code] >= count for code, count in counts.items())

    def is_waiting(self, code: str, hour: int) -> bool:
        """It has moulds in store that the plan's own pours would leave there for too long."""
        planned = self.dealer.planned
        return self.stock[code] > 0 and any(
            self.poured[code] + sum(planned[each][code] for each in range(hour, last_hour + 1)) < upto
            for upto, last_hour in self.batches.get(code, ())
        )

    def _offers(self, grade: str | None) -> Iterator[Offer]:
        for code, left in self.stock.items():
            done = self.poured[code]
            for upto, last_hour in self.batches.get(code, ()) if grade in (None, self.dealer.grade[code]) else ():
                if (count := min(left, upto - done)) > 0:
                    yield Offer(last_hour, -self.dealer.kg[code], code, count)
                    left, done = left - count, done + count

    def most_urgent(self, room_kg: float, grade: str | None) -> Counter[str] | None:
        """None if a store cannot be kept within its limit."""
        offers = sorted(self._offers(grade))
        return next(
            (found for light in (False, True) if (found := self._fill(room_kg, offers, light)) is not None), None
        )

    def _fill(self, room_kg: float, offers: list[Offer], light_first: bool) -> Counter[str] | None:
        """A store that is over its limit is first brought back to it, if need be with its lightest moulds."""
        dealer, chosen, left = self.dealer, Counter[str](), [offer.moulds for offer in offers]
        over = {line: -most for line, most in dealer.stores.items()}
        for code, count in self.stock.items() if over else ():
            if dealer.line[code] in over:
                over[dealer.line[code]] += count
        places = list(range(len(offers)))
        clearing = sorted(places, key=lambda place: -offers[place].minus_kg) if light_first else places
        for is_clearing, turns in ((True, clearing if over else []), (False, places)):
            for place in turns:
                code, kg = offers[place].code, -offers[place].minus_kg
                most, line = min(left[place], int((room_kg + DUST_KG) // kg)), dealer.line[code]
                if (most := min(most, over.get(line, 0)) if is_clearing else most) > 0:
                    left[place] -= most
                    chosen[code] += most
                    room_kg -= most * kg
                    if line in over:
                        over[line] -= most
        return None if any(count > 0 for count in over.values()) else chosen
