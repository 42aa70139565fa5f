"""Rules 9 and 13: follow the cupola's grade and its balance of iron."""

from taphole.check.findings import SLACK, Draw, Findings
from taphole.check.horizon import Horizon
from taphole.check.shift_time import shares_of
from taphole.model.errors import shown
from taphole.model.plan import HourTotal, Schedule
from taphole.model.plant import Plant


class CupolaWalk:
    def __init__(self, plant: Plant, schedule: Schedule, horizon: Horizon, findings: Findings) -> None:
        self.cupola, self.horizon, self.findings = plant.cupola, horizon, findings
        self.melt_kg = schedule.start.melt_kg
        self.shares = shares_of(plant, plant.cupola.shift, horizon.hours)
        self.campaigns = {row.hour: row.grade for row in schedule.campaigns}
        self.balance, self.grade = schedule.start.balance_kg, schedule.start.grade
        self.grade_changes = 0

    def pour(self, total: HourTotal, draw: Draw, earlier_kg: float) -> None:
        """Takes what the cupola gives out of `draw`. Iron drawn before the plan began is not the plan's fault."""
        hour, tolerance = total.hour, self.cupola.tolerance_kg
        melt = self._melt(hour)
        if self.cupola.grades:
            total.grade, kg = self.grade, draw.pop(self.grade, 0.0)
        else:
            kg = sum(draw.values())
            draw.clear()
        level = (0 if hour in self.horizon.mornings else self.balance) + (melt - kg - earlier_kg)
        if kg and level < -tolerance - SLACK:
            self.findings.rule(9, f"hour {hour}: {-tolerance - level:.1f} kg more is poured than the cupola gives")
        total.balance_kg = self.balance = max(-tolerance, min(level, tolerance))
        total.melt_kg += melt
        if level > tolerance + SLACK:
            total.pigged_kg += level - tolerance

    def _melt(self, hour: int) -> float:
        melt = self.melt_kg.get(hour, self.cupola.kg_per_hour * self.shares[hour - self.horizon.hours.start])
        before, self.grade = self.grade, self.campaigns.get(hour, self.grade)
        if self.grade == before:
            return melt
        if self.grade not in self.cupola.grades:
            self.findings.rule(13, f"hour {hour}: the cupola does not melt {shown(self.grade)}")
        if before is None:
            return melt
        self.grade_changes += 1
        return max(0.0, melt - self.cupola.grade_change_kg)
