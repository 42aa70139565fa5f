"""What would save a late order line. Each idea is tried as a what-if, and only those that work are offered."""

import datetime as dt
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from taphole.explain.plan_changes import Changes
from taphole.model import limits
from taphole.model.errors import InputError, shown
from taphole.model.fields import Day, Name
from taphole.model.orders import Book, OrderLine, Product
from taphole.model.plan import OrderOutcome, Plan
from taphole.model.plant import Plant
from taphole.model.wording import counted
from taphole.usecases.dry_run import UnfitError
from taphole.usecases.what_if import WhatIf

Fields = dict[str, Any]
Kind = Literal["overtime", "priority", "split", "overtime_and_priority"]

OVERTIME_HOURS = (2, 4)
PRIORITY_TIMES = (10, 1000)
MOST_PRIORITY = 1_000_000
DAYS_LOOKED_BACK = 14


class LateLine(BaseModel):
    """An order line, as the plan's `orders` has it. `order` and `due` are needed only to tell it from others."""

    model_config = ConfigDict(extra="forbid")

    product: Name
    order: Name | None = None
    due: Day | None = None


class Remedy(BaseModel):
    kind: Kind
    summary: str
    events: list[Fields] = Field(description="Post these to apply it.")
    changes: Changes = Field(description="Its price: from the plan in force to the one that it leads to.")


class Remedies(BaseModel):
    remedies: list[Remedy] = Field(description="Those that put the line on time; the fewest orders harmed first.")
    notes: list[str] = Field(description="What was tried in vain, or could not be tried.")


class Idea(NamedTuple):
    kind: Kind
    summary: str
    events: list[Fields]


def remedies(
    plant: Plant,
    book: Book,
    in_force: Plan,
    now: dt.datetime,
    asked: LateLine,
    what_if: Callable[[list[Fields]], WhatIf],
) -> Remedies:
    """At most eight what-ifs. Of each kind, the mildest that works is offered."""
    outcome = _outcome(in_force, asked)
    ideas = _Ideas(plant, book, in_force, now, outcome)
    if not (outcome.late or outcome.unfilled):
        return Remedies(remedies=[], notes=["it is poured in time as things stand"])
    if ideas.pour_by < ideas.first_day:
        return Remedies(remedies=[], notes=[f"it had to be poured by {_day(ideas.pour_by)}; agree a new date"])
    found, notes = list[Remedy](), list[str]()

    def first_that_works(tries: list[Idea]) -> None:
        for idea in tries:
            try:
                tried = what_if(idea.events)
            except UnfitError as error:
                reason = next(each.reason for each in error.outcomes if each.reason)
                notes.append(f"{idea.summary}: this cannot be sent ({reason})")
                return
            if _saves(tried.plan, outcome, idea):
                found.append(Remedy(kind=idea.kind, summary=idea.summary, events=tried.events, changes=tried.changes))
                return
        notes.extend(f"{idea.summary}: this does not save it" for idea in tries[-1:])

    overtime, priority = list(ideas.overtime()), list(ideas.priority())
    for tries in (overtime, priority, list(ideas.split())):
        first_that_works(tries)
    if overtime and priority and all(remedy.kind == "split" for remedy in found):
        both = f"{overtime[-1].summary}, and {priority[-1].summary}"
        first_that_works([Idea("overtime_and_priority", both, overtime[-1].events + priority[-1].events)])
    found.sort(key=lambda remedy: (remedy.changes.orders_harmed_count, remedy.changes.after.cost))
    return Remedies(remedies=found, notes=notes)


def _outcome(plan: Plan, asked: LateLine) -> OrderOutcome:
    own = [line for line in plan.orders if line.product == asked.product]
    lines = [line for line in own if asked.order in (None, line.order) and asked.due in (None, line.due)]
    lines = [line for line in lines if (line.order, line.due) == (asked.order, asked.due)] or lines
    if not lines:
        raise InputError(f"the plan in force has no such open line of {shown(asked.product)}; its `orders` lists them")
    at_risk = [line for line in lines if line.late or line.unfilled]
    if len({(line.order, line.due) for line in at_risk}) > 1:
        raise InputError(f"product {shown(asked.product)} has several lines at risk; name one by `order` and `due`")
    return (at_risk or lines)[0]


def _saves(plan: Plan, was: OrderOutcome, idea: Idea) -> bool:
    """Both parts of a split must be in time. A line that is no longer open was not saved by the idea."""
    terms = {(was.order, was.due)}
    terms |= {(each["order"], dt.date.fromisoformat(each["due"])) for each in idea.events[1:] if idea.kind == "split"}
    lines = [line for line in plan.orders if line.product == was.product and (line.order, line.due) in terms]
    return bool(lines) and not any(line.late or line.unfilled for line in lines)


def _day(day: dt.date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


class _Ideas:
    def __init__(self, plant: Plant, book: Book, plan: Plan, now: dt.datetime, outcome: OrderOutcome) -> None:
        self.plant, self.clock, self.plan, self.now, self.outcome = plant, plant.clock, plan, now, outcome
        self.product: Product | None = book.get(outcome.product)
        lines = self.product.lines if self.product else ()
        self.line: OrderLine | None = next((e for e in lines if (e.order, e.due) == (outcome.order, outcome.due)), None)
        self.last_day = self.clock.day_of_hour(plan.end_hour - 1).date
        self.pour_by = min(self.last_day, outcome.pour_by or outcome.due or self.last_day)
        # After hours, today can still be made longer, and a day off can still be worked.
        self.first_day = min(now.astimezone(self.clock.zone).date(), self.clock.day_of_hour(plan.start.hour).date)

    def overtime(self) -> Iterator[Idea]:
        """On the last working day that can help, and then a whole day off."""
        days = [self.pour_by - dt.timedelta(days=back) for back in range(DAYS_LOOKED_BACK)]
        days = [day for day in days if day >= max(self.first_day, self.plant.calendar.first_day)]
        dawns = {day: self.clock.dawn(day).replace(tzinfo=self.clock.zone) for day in days}
        worked = (d for d in days if self.clock.hours_on(d) and self.clock.day(self.clock.due_day(d)).end >= self.now)
        if day := next(worked, None):
            hours = self.clock.hours_on(day)
            for more in sorted({min(more, 24 - hours) for more in OVERTIME_HOURS} - {0}):
                summary = f"{counted(more, 'hour')} of overtime on {_day(day)}"
                yield Idea("overtime", summary, [self._length(day, hours + more)])
        if day := next((day for day in days if not self.clock.hours_on(day) and dawns[day] >= self.now), None):
            hours = self.plant.calendar.hours_per_day
            yield Idea("overtime", f"{counted(hours, 'hour')} on {_day(day)}, a day off", [self._length(day, hours)])

    def priority(self) -> Iterator[Idea]:
        if (line := self.line) is None:
            return
        for priority in sorted(
            {min(MOST_PRIORITY, times * line.priority) for times in PRIORITY_TIMES} - {line.priority}
        ):
            summary = f"priority {priority:g} in place of {line.priority:g}"
            yield Idea("priority", summary, [self._changed(line, priority=priority)])

    def split(self) -> Iterator[Idea]:
        """What the plan pours in time keeps its date, and the rest is due when the plan has it ready."""
        line, product, outcome = self.line, self.product, self.outcome
        if not (line and product and line.due) or outcome.unfilled or outcome.last_pour_hour is None:
            return
        own = [each for each in self.plan.orders if each.product == product.code]
        ahead = sum(each.open for each in own[: next(n for n, each in enumerate(own) if each is outcome)])
        deadline = self.clock.day(max(0, self.clock.due_day(self.pour_by))).end_hour
        poured = sum(pour.count for pour in self.plan.pouring if pour.product == product.code and pour.hour < deadline)
        in_time = outcome.quantity - outcome.open + max(0, poured - ahead)
        first = int(in_time * product.cavities * (1 - product.scrap_pct / 100))
        if not 0 < first < line.quantity:
            return
        due = self.clock.day(self.clock.day_of_hour(outcome.last_pour_hour).number + line.lead_days).date
        stem, taken = (line.order or "rest")[: limits.NAME_CHARS - 8], {each.order for each in product.lines}
        name = next(name for n in range(2, len(taken) + 3) if (name := f"{stem}/{n}") not in taken)
        rest = line.quantity - first
        later = self._changed(line, quantity=rest, order=name, due=due.isoformat(), priority=line.priority)
        summary = f"a split delivery: {first:,} on {_day(line.due)}, and {rest:,} on {_day(due)} as {name}"
        lead = {"lead_days": line.lead_days} if line.lead_days else {}
        yield Idea("split", summary, [self._changed(line, quantity=first), later | lead])

    def _length(self, day: dt.date, hours: int) -> Fields:
        return {"type": "calendar_changed", "date": day.isoformat(), "hours": hours}

    def _changed(self, line: OrderLine, **terms: object) -> Fields:
        named = {"order": line.order, "due": line.due.isoformat() if line.due else None}
        fields = {"type": "order_changed", "product": self.outcome.product, "quantity": line.quantity}
        return fields | {name: value for name, value in named.items() if value} | terms
