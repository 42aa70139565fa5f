"""Rule 15: serve the pours from the heats that expire first, and pig what is left."""

from collections import defaultdict
from heapq import heappop, heappush

from taphole.check.findings import SLACK, Draw
from taphole.model.plan import Heat, HourTotal, Iron

DREGS_KG = 10 * SLACK
"""Many rounded pours can draw on one heat."""


class HeldIron:
    """The iron that the plan starts with, and then its heats. A batch is known by its place in that list."""

    def __init__(self, inherited: list[Iron], heats: list[Heat], hours: range) -> None:
        self.heats, self.hours = heats, hours
        self.batches = [(row.grade, row.from_hour, row.until_hour) for row in inherited]
        self.batches += [(heat.grade, heat.ready_hour or 0, heat.until_hour or 0) for heat in heats]
        self.left_kg = [row.kg for row in inherited] + [heat.kg for heat in heats]
        self.arriving: dict[int, list[int]] = defaultdict(list)
        for batch, (_, from_hour, _) in enumerate(self.batches):
            self.arriving[max(from_hour, hours.start)].append(batch)
        self.ready: dict[str | None, list[tuple[int, int]]] = defaultdict(list)
        """For each grade, a heap of last hours and batches."""

    def pour(self, total: HourTotal, draw: Draw) -> Draw:
        """Gives what the heats cannot."""
        for batch in self.arriving.get(total.hour, ()):
            grade, from_hour, until_hour = self.batches[batch]
            heappush(self.ready[grade], (until_hour, batch))
            if from_hour == total.hour:
                total.melt_kg += self.left_kg[batch]
        return {grade: lack for grade, kg in draw.items() if (lack := self._take(total.hour, grade, kg)) > DREGS_KG}

    def _take(self, hour: int, grade: str | None, kg: float) -> float:
        ready, left_kg = self.ready[grade], self.left_kg
        while ready:
            until_hour, batch = ready[0]
            if until_hour >= hour:
                if left_kg[batch] >= kg:
                    left_kg[batch] -= kg
                    return 0.0
                kg, left_kg[batch] = kg - left_kg[batch], 0.0
            heappop(ready)
        return kg

    def pig(self, totals: list[HourTotal]) -> float:
        """Book what is left to its last hour and to its heat. Gives the kg whose last hour is not the plan's."""
        pigged = [kg if kg > DREGS_KG else 0.0 for kg in self.left_kg]
        for heat, kg in zip(self.heats, pigged[len(pigged) - len(self.heats) :], strict=True):
            heat.pigged_kg = round(kg, 3)
        outside_kg = 0.0
        for (_, _, until_hour), kg in zip(self.batches, pigged, strict=True):
            if until_hour in self.hours:
                totals[until_hour - self.hours.start].pigged_kg += kg
            else:
                outside_kg += kg
        return outside_kg
