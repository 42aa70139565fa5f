"""The furnaces: each melts its planned heats in turn, and their iron is held until it is poured or too old."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from taphole.model.plan import Heat, Schedule
from taphole.model.plant import Plant
from taphole.simulator.books import Books, HeatBook, HourBook
from taphole.simulator.machine import SLACK_MIN
from taphole.simulator.mishaps import HeatFault, Mishaps
from taphole.simulator.rates import TrueRates
from taphole.simulator.supply import Supply

SLACK_KG = 1e-2
HURRY_MIN = 15
"""What the melters can make up on a heat that would end after their shift."""


@dataclass
class Furnace:
    name: str
    planned: deque[Heat] = field(default_factory=deque)
    melting: HeatBook | None = None
    grade: str | None = None
    last_start_min: float = -math.inf


@dataclass
class Held:
    grade: str | None
    kg: float
    until_real_hour: float


class MeltShop:
    def __init__(self, plant: Plant, mishaps: Mishaps, rates: TrueRates, books: Books, hours: int) -> None:
        self._plant, self._mishaps, self._rates, self._books = plant, mishaps, rates, books
        self._furnaces = [Furnace(name) for name in plant.furnaces]
        self._spells = {name: plant.timetable(plant.shift_of(name), hours + 24).spells for name in plant.furnaces}
        self._faults = {(fault.furnace, fault.hour): fault for fault in mishaps.heat_faults}
        self._held: list[Held] = []
        self._tapped_kg = 0.0

    def follow(self, plan: Schedule) -> None:
        for furnace in self._furnaces:
            rows = (row for row in plan.heats if row.furnace == furnace.name and row.start_min > furnace.last_start_min)
            furnace.planned = deque([*self._taken_as_begun(furnace, plan), *sorted(rows, key=lambda r: r.start_min)])

    def _taken_as_begun(self, furnace: Furnace, plan: Schedule) -> list[Heat]:
        """A heat that the plan counts on, and lists no more, is still melted once the furnace is free."""
        believed, now = plan.start.furnaces.get(furnace.name), plan.start.minute
        if believed is None or (ready_min := believed.ready_min or 0) <= now:
            return []
        latest_min = min(now, ready_min - self._plant.furnaces[furnace.name].heat_min / 2) + SLACK_MIN
        return [row for row in furnace.planned if row.start_min <= latest_min and row.grade == believed.grade][-1:]

    def next_moment(self, minute: float) -> float:
        """When a heat is next ready, or due to be charged."""
        moments = [f.melting.ready_min if f.melting else f.planned[0].start_min for f in self._with_work()]
        return min((moment for moment in moments if moment > minute), default=math.inf)

    def _with_work(self) -> Iterator[Furnace]:
        return (furnace for furnace in self._furnaces if furnace.melting or furnace.planned)

    def charge(self, minute: float) -> Iterator[Heat]:
        """Start the heats that are due, and give them as they were planned."""
        down = self._mishaps.down_at(minute)
        for furnace in self._furnaces:
            while furnace.name not in down and not furnace.melting and furnace.planned:
                if furnace.planned[0].start_min > minute + SLACK_MIN:
                    break
                if self._start(furnace, row := furnace.planned.popleft(), minute):
                    yield row

    def _start(self, furnace: Furnace, row: Heat, minute: float) -> bool:
        """A heat is tapped by the end of the shift, or else left out."""
        settings = self._plant.furnaces[furnace.name]
        off_min = max((last for first, last in self._spells[furnace.name] if first <= minute + SLACK_MIN), default=0)
        if minute + self._minutes(furnace, row.grade) > off_min + HURRY_MIN or minute + 1 > off_min:
            return False
        hour = int((minute + SLACK_MIN) // 60)
        fault = self._faults.pop((furnace.name, hour), HeatFault(furnace.name, hour))
        grade = row.grade
        if fault.wrong_grade is not None:
            others = [other for other in settings.grades or self._plant.grades if other != grade]
            grade = others[int(fault.wrong_grade * len(others))] if others else grade
        late_min = fault.late_min + round((self._rates.heat.get(furnace.name, 1) - 1) * settings.heat_min, 1)
        ready_min = min(off_min, minute + max(1, self._minutes(furnace, row.grade) + late_min))
        if abs(ready_min - (on_the_hour := 60 * round(ready_min / 60))) <= SLACK_MIN:
            ready_min = on_the_hour
        kg, changed = round(row.kg * fault.share, 3), furnace.grade not in (None, grade)
        furnace.melting = HeatBook(furnace.name, grade, kg, minute, ready_min, changed, fault.name)
        furnace.grade, furnace.last_start_min = grade, minute + SLACK_MIN
        self._books.heats.append(furnace.melting)
        return True

    def _minutes(self, furnace: Furnace, grade: str | None) -> float:
        settings = self._plant.furnaces[furnace.name]
        return settings.heat_min + (furnace.grade not in (None, grade)) * settings.grade_change_min

    def tap(self, minute: float, hour: int) -> Iterator[HeatBook]:
        """The heats that are ready. One whose furnace has stopped is lost."""
        down = self._mishaps.down_at(minute)
        for furnace in self._furnaces:
            if (heat := furnace.melting) and heat.ready_min <= minute + SLACK_MIN:
                furnace.melting = None
                self._held.append(Held(heat.grade, heat.kg, self._good_until(furnace.name, hour)))
                self._tapped_kg += heat.kg
                yield heat
            elif heat and furnace.name in down:
                furnace.melting, heat.mishap = None, "lost"

    def _good_until(self, furnace: str, hour: int) -> float:
        return self._plant.clock.real_hour(hour) + self._plant.furnaces[furnace].hold_h

    def supplies(self, hour: int) -> dict[str | None, Supply]:
        """By grade, of the heats that are ready."""
        supplies: dict[str | None, Supply] = defaultdict(lambda: Supply(SLACK_KG))
        next_hour = self._plant.clock.real_hour(hour + 1)
        for held in self._held:
            supplies[held.grade].left_kg += held.kg
            supplies[held.grade].lasting_kg += held.kg * (held.until_real_hour >= next_hour)
        return dict(supplies)

    def in_sight_kg(self, grade: str | None, hour: int) -> float:
        """What is held, and what the melters expect to tap before the hour ends."""
        kg, end_min = SLACK_KG + sum(held.kg for held in self._held if held.grade == grade), 60 * hour + 60 + SLACK_MIN
        for furnace in self._furnaces:
            if (heat := furnace.melting) and heat.grade == grade and heat.ready_min <= end_min:
                kg += heat.kg
            for row in furnace.planned:
                if row.start_min + self._plant.furnaces[furnace.name].heat_min > end_min:
                    break
                kg += row.kg * (row.grade == grade)
        return kg

    def close_hour(self, hour: HourBook, drawn_kg: Mapping[str | None, float]) -> None:
        owed_kg, next_hour = defaultdict(float, drawn_kg), self._plant.clock.real_hour(hour.hour + 1)
        for held in sorted(self._held, key=lambda held: held.until_real_hour):
            taken_kg = min(held.kg, owed_kg[held.grade])
            owed_kg[held.grade] -= taken_kg
            held.kg -= taken_kg
            if held.until_real_hour < next_hour and held.kg > SLACK_KG:
                hour.pigged_kg += held.kg
        self._held = [held for held in self._held if held.until_real_hour >= next_hour]
        hour.melt_kg += self._tapped_kg
        self._tapped_kg = 0
