"""The replan that brings an order keeps its quoted date, and the searches after it do not give that date away."""

from dataclasses import replace

import pytest

import taphole
from taphole.model.plan import Plan, Promise
from taphole.model.plan_inputs import Inputs
from taphole.solve import placing
from taphole.solve.best import choose_best
from taphole.solve.compose import make_plan
from taphole.solve.effort import USUAL, Effort
from taphole.usecases.quote import Enquiry, quote
from taphole.usecases.recompute import computed_again, rows_of
from tests.quoting.test_quotes import MON, THU, TUE, WED, crew_book
from tests.support.floors import event, faithful_reports, problem_at
from tests.support.plants import book_of, product, tiny_plant
from tests.support.quoting import is_on_time, worse_off

pytestmark = pytest.mark.usefixtures("compiled_planner")


class Office:
    """A grate is so light that its lateness costs less than the iron pigged while the crew is away from its beds."""

    def __init__(self, **calendar):
        self.plant = tiny_plant(calendar={"days": 5} | calendar, conveyor=None)
        self.book = crew_book(THU, iron_kg=5) | book_of(product("wheel", "large", 200, 20, 60, order="B", due=THU))
        self.events, self.plans, self.now = [], [], "06:00"
        self.replan()

    def problem(self):
        return problem_at(self.now, self.events, self.plans, plant=self.plant, book=self.book)

    def replan(self, level="usual"):
        """Each plan goes through JSON, as a stored one does."""
        plan = make_plan(self.problem(), effort=Effort(level))
        self.plans.append(Plan.model_validate_json(plan.to_json()))
        return self.plans[-1]

    def order(self, name, quantity, due, **terms):
        terms = {"product": "grate", "order": name, "quantity": quantity, "due": due} | terms
        self.events.append(event("order_changed", self.now, **terms))

    def quoted(self, quantity):
        return quote(self.problem(), Enquiry(product="grate", quantity=quantity), "best").date

    def work(self, hours, until):
        for hour in hours:
            self.events += faithful_reports(self.plant, self.book, self.plans, hour)
        self.now = until


@pytest.mark.parametrize("rolling", [False, True])
@pytest.mark.parametrize("priority", [0.1, 1, 10])
def test_a_date_is_kept_though_the_floor_has_gone_on_since_the_quote(rolling, priority):
    office = Office(rolling=rolling)
    due = office.quoted(12)
    office.work(range(2), "08:10")
    office.order("Q", 12, due, priority=priority)
    problem, plan = office.problem(), office.replan()
    assert due == TUE
    assert is_on_time(plan.orders, "Q")
    assert not worse_off(office.plant, office.plans[0].orders, plan.orders)
    assert plan.promised == [Promise("grate", "Q", TUE)]
    stored = Inputs.model_validate_json(Inputs.of(problem, 1).model_dump_json(exclude_defaults=True))
    assert rows_of(computed_again(stored.problem(plan, office.plans[0]), plan)) == rows_of(plan)


def test_a_few_lines_at_once_are_kept_where_the_cheapest_plan_misses_them():
    office = Office()
    office.order("Q", 6, MON, priority=0.01)
    office.order("R", 9, TUE, priority=0.01)
    cheapest = choose_best(office.problem(), 0, USUAL).winner.verdict.orders
    plan = office.replan()
    assert not all(is_on_time(cheapest, name) for name in "QR")
    assert all(is_on_time(plan.orders, name) for name in "ABQR")


def test_a_date_that_cannot_be_kept_is_left_to_the_ordinary_replan():
    office = Office()
    office.order("Q", 22, WED)
    cheapest = choose_best(office.problem(), 0, USUAL).winner.verdict.score
    assert office.replan().score == cheapest


def test_later_searches_do_not_give_the_date_away():
    office = Office()
    office.order("Q", 16, TUE, priority=0.01)
    placed = office.replan()
    unbound = replace(office.problem(), previous=placed.model_copy(update={"promised": None}))
    assert not is_on_time(make_plan(unbound, effort=Effort("improve")).orders, "Q")
    for level in ("improve", "usual", "improve_later_hours"):
        plan = office.replan(level)
        assert is_on_time(plan.orders, "Q")
        assert plan.promised == placed.promised


@pytest.mark.parametrize("refusing", [False, True])
def test_a_rolling_horizon_gets_work_for_its_new_day_and_keeps_the_date(refusing, monkeypatch):
    office = Office(rolling=True)
    columns = {"technology": "large", "iron_kg": 200, "moulding_min": 20, "not_before": "2027-03-15"}
    office.order("next week", 9, None, product="drum", **columns)
    office.replan()
    office.order("R", 16, TUE, priority=0.01)
    before = office.replan()
    office.work(range(8), "tue 06:00")
    if refusing:
        # The first rival, which plans all the later hours again, is turned down.
        verdicts = iter([True])
        monkeypatch.setattr("taphole.solve.best.goes_back", lambda *_: next(verdicts, False))
    plan = office.replan()
    assert is_on_time(plan.orders, "R")
    assert max(pour.hour for pour in plan.pouring) >= before.end_hour


def test_a_promise_ends_when_its_line_gets_another_date():
    office = Office()
    office.order("Q", 6, MON)
    assert office.replan().promised
    office.order("Q", 6, WED)
    assert office.replan().promised is None


@pytest.mark.parametrize("lines", [0, placing.FEW_LINES + 1])
def test_no_news_and_a_new_book_cost_no_further_search(lines, monkeypatch):
    office, searches = Office(), []
    monkeypatch.setattr(placing, "_placed", lambda *given: searches.append(given))
    for number in range(lines):
        office.order(f"Q{number}", 2, MON)
    office.replan()
    assert not searches


def test_a_product_that_the_book_lacks_keeps_its_date():
    office, columns = Office(), {"technology": "hand", "crew": "H1", "iron_kg": 5, "moulding_min": 60}
    due = taphole.quote(office.plant, office.book, "lid", 8, previous=office.plans, **columns).date
    office.order("Q", 8, due, product="lid", priority=0.01, **columns)
    assert due == MON
    assert is_on_time(office.replan().orders, "Q")
