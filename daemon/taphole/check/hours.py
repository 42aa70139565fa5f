"""Take the lines, the cupola and the heats through a plan together, hour by hour."""

from taphole.check.cupola import CupolaWalk
from taphole.check.findings import Findings, Tally
from taphole.check.furnaces import melted_heats
from taphole.check.heats import HeldIron
from taphole.check.horizon import Horizon
from taphole.check.lines import Lines
from taphole.model.errors import shown
from taphole.model.orders import Book
from taphole.model.plan import HourTotal, Schedule
from taphole.model.plant import Plant


class Hours:
    def __init__(self, plant: Plant, book: Book, schedule: Schedule, horizon: Horizon, findings: Findings) -> None:
        self.plant, self.start, self.horizon, self.findings = plant, schedule.start, horizon, findings
        self.heats = melted_heats(plant, schedule, horizon, findings)
        self.lines = Lines(plant, book, schedule.start, horizon, findings)
        self.cupola = CupolaWalk(plant, schedule, horizon, findings) if plant.has_cupola else None
        self.held = HeldIron(schedule.start.iron, self.heats, horizon.hours)
        self.totals: list[HourTotal] = []
        self.pigged_kg = 0.0

    @property
    def grade_changes(self) -> int:
        return sum(bool(heat.grade_change) for heat in self.heats) + (self.cupola.grade_changes if self.cupola else 0)

    def follow(self, finished: Tally, poured: Tally) -> None:
        earlier_kg = self.start.poured_kg_so_far
        for hour in self.horizon.hours:
            total = HourTotal(hour, 0.0, earlier_kg, 0.0, 0.0, 0, 0, False)
            draw = self.lines.move(total, finished.get(hour, {}), poured.get(hour, {}))
            total.poured_kg += sum(draw.values())
            if self.cupola:
                self.cupola.pour(total, draw, earlier_kg)
            if draw or self.held.batches:
                for grade, kg in self.held.pour(total, draw).items():
                    self._lacks(hour, grade, kg)
            self.totals.append(total)
            earlier_kg = 0.0
        self.pigged_kg = self.held.pig(self.totals) + sum(total.pigged_kg for total in self.totals)
        for total in self.totals:
            total.good = not total.pigged_kg and not total.short_flasks

    def _lacks(self, hour: int, grade: str | None, kg: float) -> None:
        if self.cupola and grade in self.plant.cupola.grades:
            state = f"is on {shown(self.cupola.grade)}" if self.cupola.grade else "has no campaign yet"
            self.findings.rule(13, f"hour {hour}: {shown(grade)} is poured while the cupola {state}")
        else:
            iron = shown(grade) if grade else "iron"
            self.findings.rule(15, f"hour {hour}: {kg:.1f} kg more {iron} is poured than the heats hold")
