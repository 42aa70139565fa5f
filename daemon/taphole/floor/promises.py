"""What a plan said about the time during which it was in force."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pydantic import BaseModel

from taphole.model.orders import Book
from taphole.model.plan import Changeover, MachineStart, Moulding, Schedule
from taphole.model.plant import Plant

SLACK_MIN = 1e-3


class Step(NamedTuple):
    """A run of `count` moulds, or with a count of 0 a changeover."""

    machine: str
    product: str
    start_min: float
    end_min: float
    moulds: int
    each_min: float

    def finished_by(self, minute: float) -> int:
        if minute <= self.start_min:
            return 0
        still_to_finish = -((minute + SLACK_MIN - self.end_min) // self.each_min)
        return max(0, self.moulds - max(0, int(still_to_finish)))

    def progress_at(self, minute: float) -> float:
        """Work done on the mould that is under way."""
        left = self.moulds - self.finished_by(minute)
        return max(0.0, minute - (self.end_min - left * self.each_min)) if left else 0.0


class Promise(BaseModel):
    """Self-contained, so that it stays true when products change and old plans are thinned."""

    from_min: float
    to_min: float
    machines: dict[str, MachineStart]
    steps: list[Step]
    pours: dict[int, dict[str, int]]


def promise_of(plant: Plant, book: Book, plan: Schedule, to_min: float) -> Promise:
    planned: list[Changeover | Moulding] = [*plan.changeovers, *plan.moulding]
    rows = [row for row in planned if row.start_min < to_min and row.product in book]
    steps, begun = [], set()
    for row in sorted(rows, key=lambda row: (row.start_min, isinstance(row, Moulding))):
        product, start = book[row.product], plan.start.machines.get(row.machine)
        if isinstance(row, Changeover):
            end = row.start_min + product.changeover(plant)
            steps.append(Step(row.machine, row.product, row.start_min, end, 0, 0))
        elif row.count > 0:
            resumes = start is not None and row.machine not in begun and start.pattern == row.product
            head_start = (start.head_start_min or 0) if start and resumes else 0
            end = row.start_min - head_start + row.count * product.moulding_min
            steps.append(Step(row.machine, row.product, row.start_min, end, row.count, product.moulding_min))
        begun.add(row.machine)
    pours: dict[int, dict[str, int]] = defaultdict(dict)
    for pour in plan.pouring:
        if 60 * pour.hour < to_min and pour.product in book and book[pour.product].technology != "small":
            pours[pour.hour][pour.product] = pours[pour.hour].get(pour.product, 0) + pour.count
    return Promise(from_min=plan.start.minute, to_min=to_min, machines=plan.start.machines, steps=steps, pours=pours)


def promises_of(plant: Plant, book: Book, plans: Sequence[Schedule], minute: float) -> list[Promise]:
    """`plans` come oldest first, and each was in force until the next one's start."""
    promises, until = [], minute
    for plan in reversed(plans):
        if plan.start.minute <= until:
            promises.append(promise_of(plant, book, plan, until))
            until = plan.start.minute
    return promises[::-1]


def planned_pours(promises: Sequence[Promise], hour: int) -> dict[str, int]:
    """The last plan begun before an hour's end has the last word on its pours."""
    for promise in reversed(promises):
        if promise.from_min < 60 * hour + 60:
            return promise.pours.get(hour, {})
    return {}
