"""Rules 6 to 8 and 12: follow the moulds through conveyors, stores and flasks, hour by hour."""

from collections import defaultdict
from heapq import heappop, heappush

from taphole.check.findings import SLACK, Draw, Findings, Tally, is_count
from taphole.check.horizon import Horizon
from taphole.check.shift_time import shares_of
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


class Lines:
    def __init__(self, plant: Plant, book: Book, start: Start, horizon: Horizon, findings: Findings) -> None:
        self.book, self.findings = book, findings
        self.only_grade = plant.grades[0] if len(plant.grades) == 1 else None
        self.remaining = defaultdict(int, start.remaining)
        self.stock = defaultdict(int, start.stock)
        self.stored: dict[str, int] = defaultdict(int)
        for code, count in start.stock.items():
            if count:
                self.stored[book[code].technology] += count
        self.conveyors = _Conveyors(plant, start, horizon.hours, findings)
        self.stores = {name: line.max_stock for name, line in plant.lines.items() if line.max_stock is not None}
        self.flasks = {
            name: _Flasks(name, line.flasks, self.stored[name], start, horizon)
            for name, line in plant.lines.items()
            if line.flasks is not None
        }

    def move(self, total: HourTotal, finished: dict[str, int], poured: dict[str, int]) -> Draw:
        """One hour's moulds in and out. Fills in the hour's flasks, and gives the iron that it needs."""
        hour, book, remaining, stock = total.hour, self.book, self.remaining, self.stock
        stored, before = self.stored, self.stored.copy() if self.stores else self.stored
        carried = self.conveyors.empty.copy()
        draw: Draw = {}
        for code in finished | poured:
            product, made, cast = book[code], finished.get(code, 0), poured.get(code, 0)
            line = product.technology
            if cast:
                grade = product.grade or self.only_grade
                draw[grade] = draw.get(grade, 0.0) + cast * product.iron_kg
            if made:
                remaining[code] = left = remaining[code] - made
                if left < 0:
                    self.findings.rule(6, f"hour {hour}: {-left} more of {code} moulded than remain")
            if line in carried:
                carried[line] += made
                if made != cast:
                    self.findings.rule(7, f"hour {hour}: {made} of {code} moulded but {cast} poured")
                continue
            stock[code] = held = stock[code] + made - cast
            stored[line] += made - cast
            if cast and held < 0:
                self.findings.rule(8, f"hour {hour}: {code} is poured before it is moulded")
            if cast and line in self.flasks:
                self.flasks[line].cool(hour, cast, product.cooling_h)
        self.conveyors.carry(total, carried)
        for line, limit in self.stores.items():
            if stored[line] > max(limit, before[line]):
                self.findings.rule(8, f"hour {hour}: {stored[line]} {line} moulds in a store for {limit}")
        if self.flasks:
            total.flasks_in_use = {
                line: flasks.end_hour(hour, stored[line], self.findings) for line, flasks in self.flasks.items()
            }
        return draw


class _Conveyors:
    def __init__(self, plant: Plant, start: Start, hours: range, findings: Findings) -> None:
        self.lines, self.start, self.first_hour, self.findings = plant.lines, start, hours.start, findings
        self.shares = {
            name: shares_of(plant, line.shift, hours) for name, line in plant.lines.items() if line.kind == "conveyor"
        }
        self.empty = dict.fromkeys(self.shares, 0)

    def carry(self, total: HourTotal, made: dict[str, int]) -> None:
        place = total.hour - self.first_hour
        loads, shorts = {}, {}
        for name, new in made.items():
            line, share = self.lines[name], self.shares[name][place]
            loads[name] = load = new if place else new + self.start.flasks_on(name)
            if new and not share:
                self.findings.rule(7, f"hour {total.hour}: moulds are made while conveyor {name} is off its shift")
            elif new and line.max_flasks_per_hour is not None:
                most = int(line.max_flasks_per_hour * share + SLACK)
                if load > most:
                    self.findings.rule(7, f"hour {total.hour}: {load} flasks on conveyor {name}, which takes {most}")
            shorts[name] = short = max(0, int(line.min_flasks_per_hour * share + SLACK) - load)
            total.flasks += load
            total.short_flasks += short
        if len(made) > 1:
            total.flasks_by_line, total.short_flasks_by_line = loads, shorts


class _Flasks:
    """Those of one line that has a limit."""

    def __init__(self, line: str, limit: int, stored: int, start: Start, horizon: Horizon) -> None:
        self.line, self.limit, self.horizon = line, limit, horizon
        self.inherited = sorted((row.until_hour, row.count) for row in start.cooling if row.line == line)
        self.poured: list[tuple[float, int]] = []
        """Like `inherited`, a heap of when flasks come free and how many; but by the real hour."""
        self.cooling = sum(count for _, count in self.inherited)
        self.in_use = stored + self.cooling

    def _real_hour(self, hour: int) -> float:
        return self.horizon.real_hours[hour - self.horizon.hours.start]

    def cool(self, hour: int, count: int, cooling_h: float) -> None:
        heappush(self.poured, (self._real_hour(hour) + cooling_h, count))
        self.cooling += count

    def end_hour(self, hour: int, stored: int, findings: Findings) -> int:
        """Gives the flasks in use."""
        while self.inherited and self.inherited[0][0] <= hour:
            self.cooling -= heappop(self.inherited)[1]
        while self.poured and self.poured[0][0] <= self._real_hour(hour):
            self.cooling -= heappop(self.poured)[1]
        before, self.in_use = self.in_use, stored + self.cooling
        if self.in_use > max(self.limit, before):
            findings.rule(12, f"hour {hour}: {self.in_use} flasks in use on {self.line}, which has {self.limit}")
        return self.in_use
