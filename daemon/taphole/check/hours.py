"""Rules 6 to 9: follow the moulds and the iron hour by hour."""

from collections import defaultdict

from taphole.check.findings import SLACK, Findings, Tally, is_count
from taphole.model.errors import shown
from taphole.model.orders import Book
from taphole.model.plan import HourTotal, Schedule, Start
from taphole.model.plant import Plant


def poured_moulds(book: Book, schedule: Schedule, findings: Findings) -> Tally:
    hours = range(schedule.start.hour, schedule.end_hour)
    poured: Tally = defaultdict(dict)
    for pour in schedule.pouring:
        if pour.product not in book:
            findings.rule(8, f"a pour names {shown(pour.product)}, which is not in the order book")
        elif type(pour.hour) is not int or pour.hour not in hours:
            findings.rule(8, f"a pour of {pour.product} lies outside the plan's hours")
        elif not is_count(pour.count):
            findings.rule(8, f"hour {pour.hour}: the pour of {pour.product} is not a possible number of moulds")
        else:
            counts = poured[pour.hour]
            counts[pour.product] = counts.get(pour.product, 0) + pour.count
    return poured


def hour_totals(
    plant: Plant, book: Book, schedule: Schedule, finished: Tally, poured: Tally, findings: Findings
) -> list[HourTotal]:
    start = schedule.start
    moulds = _Moulds(plant, book, start, findings)
    iron = _Iron(plant, schedule, findings)
    least, most = plant.conveyor.least, plant.conveyor.most
    earlier_flasks, earlier_kg = start.flasks_so_far, start.poured_kg_so_far
    totals = []
    for hour in range(start.hour, schedule.end_hour):
        new_flasks, kg = moulds.move(hour, finished.get(hour, {}), poured.get(hour, {}))
        flasks = earlier_flasks + new_flasks
        if new_flasks and flasks > most:
            findings.rule(7, f"hour {hour}: {flasks} flasks on a conveyor that takes {most}")
        melt, pigged = iron.draw(hour, kg, earlier_kg)
        short = max(0, least - flasks)
        totals.append(HourTotal(hour, melt, kg + earlier_kg, iron.balance, pigged, flasks, short, not pigged + short))
        earlier_flasks, earlier_kg = 0, 0.0
    return totals


class _Moulds:
    def __init__(self, plant: Plant, book: Book, start: Start, findings: Findings) -> None:
        self.book, self.findings = book, findings
        self.remaining = defaultdict(int, start.remaining)
        self.stock = defaultdict(int, start.stock)
        self.limits = {"large": plant.large.max_stock, "hand": plant.hand.max_stock}
        self.stored = {"small": 0, "large": 0, "hand": 0}
        for code, count in start.stock.items():
            if count:
                self.stored[book[code].technology] += count

    def move(self, hour: int, finished: dict[str, int], poured: dict[str, int]) -> tuple[int, float]:
        """One hour's moulds in and out. Gives the flasks on the conveyor and the iron poured."""
        before = self.stored.copy()
        flasks, kg = 0, 0.0
        book, remaining, stock = self.book, self.remaining, self.stock
        for code in finished | poured:
            product, made, cast = book[code], finished.get(code, 0), poured.get(code, 0)
            technology = product.technology
            kg += cast * product.iron_kg
            if made:
                remaining[code] = left = remaining[code] - made
                if left < 0:
                    self.findings.rule(6, f"hour {hour}: {-left} more of {code} moulded than remain")
            if technology == "small":
                flasks += made
                if made != cast:
                    self.findings.rule(7, f"hour {hour}: {made} of {code} moulded but {cast} poured")
                continue
            stock[code] = held = stock[code] + made - cast
            self.stored[technology] += made - cast
            if cast and held < 0:
                self.findings.rule(8, f"hour {hour}: {code} is poured before it is moulded")
        self._check_stores(hour, before)
        return flasks, kg

    def _check_stores(self, hour: int, before: dict[str, int]) -> None:
        for technology, limit in self.limits.items():
            held = self.stored[technology]
            if limit is not None and held > limit and held > before[technology]:
                self.findings.rule(8, f"hour {hour}: {held} {technology} moulds in a store for {limit}")


class _Iron:
    def __init__(self, plant: Plant, schedule: Schedule, findings: Findings) -> None:
        self.cupola, self.findings = plant.cupola, findings
        self.melt_kg = schedule.start.melt_kg
        self.balance = schedule.start.balance_kg
        first, last = (plant.clock.day_of_hour(hour).number for hour in (schedule.start.hour, schedule.end_hour - 1))
        self.mornings = {plant.clock.day(number).first_hour for number in range(first, last + 1)}

    def draw(self, hour: int, kg: float, earlier_kg: float) -> tuple[float, float]:
        """Gives the hour's melt and what is pigged. Iron drawn before the plan began is not the plan's fault."""
        tolerance = self.cupola.tolerance_kg
        melt = self.melt_kg.get(hour, self.cupola.kg_per_hour)
        level = (0 if hour in self.mornings else self.balance) + (melt - kg - earlier_kg)
        if kg and level < -tolerance - SLACK:
            self.findings.rule(9, f"hour {hour}: {-tolerance - level:.1f} kg more is poured than the cupola gives")
        self.balance = max(-tolerance, min(level, tolerance))
        return melt, level - tolerance if level > tolerance + SLACK else 0.0
