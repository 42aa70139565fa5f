"""What must be kept beside a plan for it to be computed again."""

from typing import Self

from pydantic import BaseModel

from taphole.model.orders import Product
from taphole.model.plan import Plan, Schedule
from taphole.model.plant import Plant
from taphole.model.problem import Problem


class Inputs(BaseModel):
    """The plan itself has the rest: its start, horizon, method and seed."""

    plant: Plant
    products: list[Product]
    promised_pours: dict[str, int]
    previous_version: int | None

    @classmethod
    def of(cls, problem: Problem, previous_version: int) -> Self:
        return cls(
            plant=problem.plant,
            products=list(problem.book.values()),
            promised_pours=problem.promised_pours,
            previous_version=previous_version if problem.previous else None,
        )

    def problem(self, plan: Plan, previous: Schedule | None) -> Problem:
        book = {product.code: product for product in self.products}
        return Problem(self.plant, book, plan.start, plan.end_hour, self.promised_pours, previous)
