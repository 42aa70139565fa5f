"""The cupola: an hour's melt, of one grade."""

from taphole.model.plan import Schedule
from taphole.model.plant import Plant
from taphole.simulator.books import HourBook
from taphole.simulator.mishaps import Mishaps
from taphole.simulator.supply import Supply

SLACK_KG = 1e-3


class Cupola:
    def __init__(self, plant: Plant, mishaps: Mishaps, hours: int) -> None:
        self._plant, self._mishaps = plant, mishaps
        self._timetable = plant.timetable(plant.cupola.shift, hours + 1) if plant.cupola.shift else None
        self._campaigns: dict[int, str] = {}
        self._grade_before: str | None = None
        self.grade: str | None = None

    def follow(self, plan: Schedule) -> None:
        self._campaigns = {plan.start.hour: plan.start.grade} if plan.start.grade else {}
        self._campaigns |= {row.hour: row.grade for row in plan.campaigns}

    def take_up_campaign(self, hour: int) -> None:
        if begun := [first for first in self._campaigns if first <= hour]:
            self.grade = self._campaigns[max(begun)]

    def supply(self, hour: HourBook) -> Supply:
        tolerance_kg = self._plant.cupola.tolerance_kg + SLACK_KG
        return Supply(hour.balance_kg + self._melt_kg(hour.hour) + tolerance_kg, 2 * tolerance_kg, elastic=True)

    def close_hour(self, hour: HourBook, drawn_kg: float) -> None:
        melt_kg, tolerance_kg = self._melt_kg(hour.hour), self._plant.cupola.tolerance_kg
        balance_kg = hour.balance_kg + melt_kg - drawn_kg
        hour.melt_kg += melt_kg
        hour.pigged_kg += balance_kg - tolerance_kg if balance_kg > tolerance_kg + SLACK_KG else 0
        hour.balance_kg, hour.cupola_kg, hour.grade = min(balance_kg, tolerance_kg), drawn_kg, self.grade
        hour.grade_changes += self._changing
        self._grade_before = self.grade

    @property
    def _changing(self) -> bool:
        return self._grade_before not in (None, self.grade)

    def _melt_kg(self, hour: int) -> float:
        cupola = self._plant.cupola
        melt_kg = self._mishaps.melt_kg(hour, cupola.kg_per_hour, self._timetable)
        return max(0.0, melt_kg - self._changing * cupola.grade_change_kg)
