"""When a new order could be shipped."""

import datetime as dt
import time
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from taphole.messages.admission import RejectedError, admit
from taphole.model import limits
from taphole.model.equipment import Names
from taphole.model.errors import InputError, suggestion
from taphole.model.events import OrderChanged
from taphole.model.fields import (
    Cavities,
    Day,
    Hours,
    LeadDays,
    Minutes,
    MouldKg,
    MouldMinutes,
    Name,
    Number,
    ScrapPercent,
)
from taphole.model.orders import OrderLine, Product
from taphole.model.plan import Plan, Trigger
from taphole.model.problem import Problem
from taphole.solve.best import Candidate, Choice
from taphole.solve.commitments import Finish
from taphole.solve.compose import METHODS, BrokenPlanError, plan_of
from taphole.solve.earliest import Proof, earliest
from taphole.solve.effort import USUAL
from taphole.solve.placing import still_holding

LINE_NAME = "quote"


class Enquiry(BaseModel):
    """What a customer asks for. A product that the book lacks brings its columns, as in `order_changed`."""

    model_config = ConfigDict(extra="forbid")

    product: Name
    quantity: Annotated[int, Field(ge=1, le=limits.COUNT, description="Castings."), Number]
    lead_days: LeadDays | None = Field(default=None, description="Default: the most that a line of the product has.")
    technology: Name | None = None
    line: Name | None = None
    crew: Name | None = None
    machines: Names | None = None
    iron_kg: MouldKg | None = None
    moulding_min: MouldMinutes | None = None
    changeover_min: Minutes | None = None
    grade: Name | None = None
    cavities: Cavities | None = None
    scrap_pct: ScrapPercent | None = None
    cooling_h: Hours | None = None
    not_before: Day | None = None


class Delay(BaseModel):
    """An order line that would ship later than both its due date and its present date, or be left with more unmade."""

    product: str
    order: str | None
    due: dt.date | None
    was_date: dt.date | None = Field(description="When it can be shipped now; null if past the horizon.")
    date: dt.date | None = Field(description="When it could be shipped then; null if past the horizon.")
    was_unfilled: int
    unfilled: int


class Quote(BaseModel):
    date: dt.date | None = Field(description="The earliest found that delays no other order; null if past the horizon.")
    rush_date: dt.date | None = Field(description="The earliest found at all.")
    delays: list[Delay] = Field(description="What `rush_date` would cost. Soonest due first.")
    lead_days: int = Field(description="Included in both dates. Give it to the order too.")
    notes: list[str]
    plan: Plan | None = Field(description="It proves `date`, and has the new line, named `quote`. Its version is 0.")

    def to_json(self) -> str:
        """The plan is written as everywhere else, without its nulls."""
        plan = self.plan.to_json() if self.plan else "null"
        return f'{self.model_dump_json(exclude={"plan"})[:-1]},"plan":{plan}}}'


def quote(problem: Problem, enquiry: Enquiry, method: str) -> Quote:
    """`problem` is the floor as it stands, with the plan in force as its `previous` if there is one."""
    product, notes = _product(problem, enquiry)
    usual_lead = max((line.lead_days for line in product.lines), default=0)
    lead_days = usual_lead if enquiry.lead_days is None else enquiry.lead_days
    line = OrderLine(quantity=enquiry.quantity, order=LINE_NAME, lead_days=lead_days)
    began = time.perf_counter()
    harmless, rush = earliest(problem, _standing(problem, method), product, line, method)

    def shipped(proof: Proof | None) -> dt.date | None:
        return problem.plant.clock.day(proof.day + lead_days).date if proof else None

    plan = None
    if harmless:
        plan = plan_of(harmless.problem, Choice(harmless.plan, None), method, 0, USUAL, time.perf_counter() - began)
        plan.trigger = Trigger(summary=f"a quote for {enquiry.quantity:,} of {product.code}")
    else:
        notes.append(_why_not(problem, product, rush is not None))
    delays = [_delay(problem, *each) for each in (rush.harmed if rush else ())]
    delays.sort(key=lambda delay: (delay.due or dt.date.max, delay.product))
    return Quote(
        date=shipped(harmless), rush_date=shipped(rush), delays=delays, lead_days=lead_days, notes=notes, plan=plan
    )


def _product(problem: Problem, enquiry: Enquiry) -> tuple[Product, list[str]]:
    columns = enquiry.model_dump(exclude={"product", "quantity", "lead_days"}, exclude_none=True)
    if known := problem.book.get(enquiry.product):
        unused = f"{known.code} is in the order book, so its own columns stand; not used: {', '.join(columns)}"
        return known, [unused] if columns else []
    plant = problem.plant
    now = plant.clock.time_at(problem.start.minute)
    terms = {"type": "order_changed", "product": enquiry.product, "quantity": enquiry.quantity}
    event = OrderChanged.model_validate({"id": LINE_NAME, "plant": plant.name, "time": now} | terms | columns)
    try:
        admit(event, plant, problem.book, now)
    except RejectedError as error:
        hint = "" if columns else suggestion(enquiry.product, problem.book)
        raise InputError(f"{error}.{hint}" if hint else str(error)) from None
    product = event.definition()
    assert product is not None
    return product, []


def _standing(problem: Problem, method: str) -> Candidate:
    """The plan in force if the floor can still do what it says, and otherwise the replan that is due."""
    if carried := still_holding(problem):
        return carried
    replanned = METHODS[method](problem, 0, USUAL).winner
    if broken := replanned.verdict.score.broken:
        raise BrokenPlanError("; ".join(broken[:3]))
    return replanned


def _why_not(problem: Problem, product: Product, can_rush: bool) -> str:
    last_day = problem.plant.clock.day_of_hour(problem.end_hour - 1).date
    if any(hold.product == product.code and hold.until_min is None for hold in problem.start.holds):
        return f"{product.code} is held until somebody releases it"
    if product.not_before and product.not_before > last_day:
        return f"{product.code} may not be begun before {product.not_before}, and the horizon ends on {last_day}"
    return f"no plan was found that pours it by {last_day}, where the horizon ends" + ", and delays nothing" * can_rush


def _delay(problem: Problem, code: str, was: Finish, now: Finish) -> Delay:
    line = was.demand.line
    before, after = (
        None if each.day is None else problem.plant.clock.day(each.day + line.lead_days).date for each in (was, now)
    )
    return Delay(
        product=code,
        order=line.order,
        due=line.due,
        was_date=before,
        date=after,
        was_unfilled=was.unfilled,
        unfilled=now.unfilled,
    )
