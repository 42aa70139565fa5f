"""The Python API. It calls the same use cases as the commands, and turns their remarks into Python warnings."""

import sys
import warnings
from collections.abc import Iterable
from datetime import datetime
from functools import cache
from pathlib import Path

from taphole.check.judge import Verdict
from taphole.exports import formats
from taphole.exports.plan_tables import PlanTables
from taphole.exports.table import Value
from taphole.model.errors import InputError, shown
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import Plant
from taphole.readers import plant_file
from taphole.readers.event_file import GivenEvent
from taphole.readers.orders.book import placed, read_file
from taphole.readers.plan_file import GivenPlan, as_plan
from taphole.solve.warm_up import warm_up
from taphole.usecases import check_plan
from taphole.usecases import plan as planning
from taphole.usecases import quote as quoting
from taphole.usecases.questions import read_question


class InputWarning(UserWarning):
    """Something in the input that may make the plan wrong."""


class InputNote(UserWarning):
    """Something in the input that was converted, passed over or taken on trust."""


def read_plant(path: str | Path) -> Plant:
    """Read a plant file."""
    return plant_file.read_plant(path, _note)


def read_orders(path: str | Path, plant: Plant) -> Book:
    """Read an order book, as CSV or `.xlsx`, into products by code."""
    _expect(plant, {})
    reading = read_file(path, plant)
    for remark in reading.source.notes:
        _note(placed(reading.place, remark))
    for kind, names in (("columns", reading.source.unused_columns), ("sheets", reading.source.unused_sheets)):
        if names:
            _note(f"{reading.place}: {kind} not used: {', '.join(map(shown, names))}")
    for remark in reading.warnings:
        _warn(InputWarning(placed(reading.place, remark)))
    return reading.book


def plan(
    plant: Plant,
    orders: Book,
    seed: int = 0,
    seconds: float | None = None,
    method: str = "best",
    events: GivenEvent | Iterable[GivenEvent] = (),
    previous: GivenPlan | Iterable[GivenPlan] = (),
    now: datetime | str | None = None,
) -> Plan:
    """Make a checked plan. Without `seconds`, the same input and seed give the same rows.

    `events` is what has happened: files, dicts or events. `previous` holds the plans that were in force, oldest first.
    `now` is the time to plan from, by default that of the latest event.
    """
    _expect(plant, orders)
    search = planning.search_of(method, seed, seconds)
    past = planning.read_past(plant, orders, events, previous, now, _note)
    _warm_up(method)
    return planning.plan(plant, orders, past, search)


def quote(
    plant: Plant,
    orders: Book,
    product: str,
    quantity: int,
    *,
    method: str = "best",
    events: GivenEvent | Iterable[GivenEvent] = (),
    previous: GivenPlan | Iterable[GivenPlan] = (),
    now: datetime | str | None = None,
    **columns: object,
) -> quoting.Quote:
    """Say when so many castings could be shipped. `columns` holds `lead_days`, and those of a new product.

    The rest is as for `plan`. With no `previous`, the quote is made against the plan that `plan` gives.
    """
    _expect(plant, orders)
    enquiry = read_question(quoting.Enquiry, {"product": product, "quantity": quantity} | columns)
    search = planning.search_of(method, 0, None)
    past = planning.read_past(plant, orders, events, previous, now, _note)
    _warm_up(method)
    return quoting.quote(planning.problem_at(plant, orders, past), enquiry, search.method)


def judge(plant: Plant, orders: Book, plan: GivenPlan, *, live: bool = False) -> Verdict:
    """Score a plan from its rows alone. With `live`, a replan's own start is trusted without a note."""
    _expect(plant, orders)
    return check_plan.check_plan(plant, orders, as_plan(plan), _note, live=live)


def write_plan(path: str | Path, plant: Plant, orders: Book, plan: GivenPlan) -> None:
    """Write a plan as `.xlsx`, `.csv`, `.html`, `.json` or `.xml`."""
    _expect(plant, orders)
    made = as_plan(plan)
    formats.write_plan(Path(path), plant, planning.book_behind(plant, orders, made), made)


def tables(plant: Plant, orders: Book, plan: GivenPlan) -> dict[str, list[dict[str, Value]]]:
    """The workbook's sheets by title, each as rows that `pandas.DataFrame` takes."""
    _expect(plant, orders)
    made = as_plan(plan)
    sheets = PlanTables(*made.with_own_rates(plant, planning.book_behind(plant, orders, made)), made)
    return {
        table.title: [dict(zip(table.headings, table.values(row), strict=True)) for row in table.rows]
        for table in (*sheets.melting.sheets(), *sheets.sheets(), sheets.summary())
    }


def _expect(plant: object, orders: object) -> None:
    if not isinstance(plant, Plant):
        raise InputError(f"plant is {shown(plant)}: give what `taphole.read_plant` returns")
    if not isinstance(orders, dict):
        raise InputError(f"orders is {shown(orders)}: give what `taphole.read_orders` returns")


@cache
def _warm_up(method: str) -> None:
    warm_up(method, lambda words: print(words, file=sys.stderr))


def _note(words: str) -> None:
    _warn(InputNote(words))


def _warn(remark: UserWarning) -> None:
    """In the name of the caller's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("taphole."):
        frame, level = frame.f_back, level + 1
    warnings.warn(remark, stacklevel=level)
