"""What must be kept beside a plan for it to be computed again."""

from datetime import date
from typing import Self

from pydantic import BaseModel, Field

from taphole.model.orders import Product
from taphole.model.plan import MachineStart, Plan, Schedule
from taphole.model.plant import Plant
from taphole.model.problem import Problem


class Inputs(BaseModel):
    """The plan itself has the rest: its start, horizon, method and seed."""

    plant: Plant
    products: list[Product]
    promised_pours: dict[str, int]
    previous_version: int | None
    machines: dict[str, MachineStart] | None = None
    """As the planner found them. The plan's own start has the patterns that it chose to fit."""
    calendar: dict[date, int] = Field(default_factory=dict)
    """The changed days, which `plant` is written without."""

    @classmethod
    def of(cls, problem: Problem, previous_version: int) -> Self:
        return cls(
            plant=problem.plant,
            products=list(problem.book.values()),
            promised_pours=problem.promised_pours,
            previous_version=previous_version if problem.previous else None,
            machines=problem.start.machines,
            calendar=problem.start.calendar,
        )

    def problem(self, plan: Plan, previous: Schedule | None) -> Problem:
        book = {product.code: product for product in self.products}
        start = plan.start if self.machines is None else plan.start.model_copy(update={"machines": self.machines})
        return Problem(self.plant.with_days(start.calendar), book, start, plan.end_hour, self.promised_pours, previous)
