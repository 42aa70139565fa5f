"""A quote is the earliest date that harms nobody, and its plan proves it."""

import json
from dataclasses import replace
from datetime import date
from random import Random

import pytest
from click.testing import CliRunner

import taphole
from taphole.check.judge import judge
from taphole.cli.main import taphole as command
from taphole.model.plan import Plan
from taphole.solve.compose import make_plan
from taphole.usecases.quote import Enquiry, quote
from tests.support.floor_files import event, moulded, write_tiny
from tests.support.plants import book_of, load_case, product, tiny_plant
from tests.support.quoting import is_on_time, with_order, worse_off
from tests.support.random_overrules import overruled
from tests.support.random_problems import random_problem
from tests.support.random_wide_problems import random_wide_problem

pytestmark = pytest.mark.usefixtures("compiled_planner")
both_methods = pytest.mark.parametrize("method", ["best", "classic"])
MON, TUE, WED, THU, FRI = (date(2027, 3, day) for day in range(8, 13))
WEEK = tiny_plant(calendar={"days": 5}, conveyor=None)


def crew_book(due, **columns):
    """The crew makes eight moulds a day, and has sixteen to make."""
    grate = product("grate", "hand", 100, 60, 0, crew="H1").model_copy(update=columns)
    return book_of(product("bed", "hand", 100, 60, 16, crew="H1", order="A", due=due), grate)


@both_methods
@pytest.mark.parametrize(
    ("due", "quantity", "harmless", "rush", "delayed"),
    [
        (FRI, 8, MON, MON, []),
        (WED, 8, MON, MON, []),
        (WED, 9, THU, TUE, [("A", TUE, THU)]),
        (TUE, 8, WED, MON, [("A", TUE, WED)]),
        (MON, 1, WED, MON, [("A", TUE, WED)]),
        (TUE, 25, None, THU, [("A", TUE, None)]),
        (TUE, 41, None, None, []),
    ],
)
def test_dates_are_those_worked_out_by_hand(method, due, quantity, harmless, rush, delayed):
    found = taphole.quote(WEEK, crew_book(due), "grate", quantity, method=method)
    assert (found.date, found.rush_date) == (harmless, rush)
    assert [(each.order, each.was_date, each.date) for each in found.delays] == delayed
    assert (found.plan is None) == (harmless is None) == bool(found.notes)


@both_methods
def test_cavities_scrap_and_lead_days_count(method):
    book = crew_book(TUE, cavities=4, scrap_pct=20)
    assert taphole.quote(WEEK, book, "grate", 25, method=method).date == WED
    found = taphole.quote(WEEK, book, "grate", 26, lead_days=2, method=method)
    assert (found.date, found.rush_date) == (date(2027, 3, 15), THU)
    assert [(line.open, line.pour_by) for line in found.plan.orders if line.order == "quote"] == [(9, THU)]


def test_lead_days_default_to_the_products_own():
    book = book_of(product("bed", "hand", 100, 60, 1, crew="H1", due=FRI, lead_days=2))
    assert taphole.quote(WEEK, book, "bed", 1).date == WED


@both_methods
def test_holds_and_pins_stand(method):
    def asked(kind, **fields):
        return taphole.quote(WEEK, crew_book(FRI), "grate", 2, events=[event(kind, "06:00", **fields)], method=method)

    assert asked("product_held", product="grate", until="2027-03-11T06:00:00").rush_date == THU
    held = asked("product_held", product="grate")
    assert (held.date, held.rush_date, held.notes) == (None, None, ["grate is held until somebody releases it"])
    pinned = asked("job_pinned", machine="H1", product="bed")
    assert (pinned.date, pinned.rush_date, [pin.kept for pin in pinned.plan.pins]) == (WED, WED, [True])


def test_work_done_for_another_line_is_not_promised_again():
    book = book_of(product("bed", "hand", 100, 60, 16, crew="H1", order="A", due=FRI))
    events = [moulded("H1", "bed", 8, "14:00"), event("pieces_poured", "14:00", product="bed", count=8)]
    found = taphole.quote(WEEK, book, "bed", 12, events=events, now="2027-03-09T06:00:00")
    assert found.date == WED
    assert [(line.order, line.quantity, line.open) for line in found.plan.orders] == [("quote", 12, 12), ("A", 16, 8)]


def test_a_new_product_brings_its_columns():
    found = taphole.quote(WEEK, crew_book(TUE), "lid", 9, technology="hand", crew="H2", iron_kg=50, moulding_min=60)
    assert (found.date, [each.code for each in found.plan.added_products]) == (TUE, ["lid"])
    assert "not used: iron_kg" in taphole.quote(WEEK, crew_book(TUE), "bed", 1, iron_kg=5).notes[0]


@pytest.mark.parametrize(
    ("code", "quantity", "columns", "words"),
    [
        ("grat", 1, {}, "unknown product 'grat'.*'grate'"),
        ("grate", 0, {}, "quantity is 0"),
        ("grate", 1, {"leed_days": 1}, "'leed_days' has no meaning here.*'lead_days'"),
        ("lid", 1, {"technology": "hand", "crew": "H9", "iron_kg": 5, "moulding_min": 5}, "no crew 'H9'"),
    ],
)
def test_a_bad_enquiry_is_named(code, quantity, columns, words):
    with pytest.raises(taphole.InputError, match=words):
        taphole.quote(WEEK, crew_book(TUE), code, quantity, **columns)


def test_the_command_answers_in_json_that_the_checker_accepts(tmp_path):
    plant_file, orders_file = write_tiny(tmp_path, days=4)
    plant = taphole.read_plant(plant_file)
    book = taphole.read_orders(orders_file, plant)
    (previous := tmp_path / "plan.json").write_text(taphole.plan(plant, book, method="classic").to_json())
    asked = ["quote", str(plant_file), str(orders_file), "--previous", str(previous), "--quantity", "4", "--product"]
    answer = json.loads(CliRunner().invoke(command, [*asked, "wheel"], catch_exceptions=False).stdout)
    assert (answer["date"], answer["rush_date"], answer["delays"]) == ("2027-03-08", "2027-03-08", [])
    verdict = judge(plant, with_order(book, "wheel", 4, MON), Plan.model_validate(answer["plan"]), live=False)
    assert not verdict.score.broken
    assert is_on_time(verdict.orders)
    assert "--product is 'wheal'" in str(CliRunner().invoke(command, [*asked, "wheal"]).exception)


@pytest.mark.parametrize("draw", [random_problem, random_wide_problem])
def test_any_quote_is_proven_by_its_plan(draw, caplog, seeds=range(24)):
    dated = 0
    for seed in seeds:
        dice, problem, method = Random(seed), draw(seed), "classic" if seed % 4 else "best"
        if not problem.book:
            continue
        problem = overruled(problem, dice) if seed % 3 == 0 and draw is random_wide_problem else problem
        before = make_plan(problem, "classic")
        problem = replace(problem, previous=before, promised_pours=_first_pours(problem, before))
        filled = {line.product for line in before.orders} - {line.product for line in before.orders if line.unfilled}
        enquiry = Enquiry(product=dice.choice(sorted(filled or problem.book)), quantity=dice.randint(1, 6))
        found = quote(problem, enquiry, method)
        assert bool(found.delays) == (found.rush_date != found.date), seed
        if found.date:
            dated += 1
            assert found.rush_date <= found.date, seed
            assert not found.plan.score.broken, seed
            assert not any(line.late or line.unfilled for line in found.plan.orders if line.order == "quote"), seed
            assert not worse_off(problem.plant, before.orders, found.plan.orders), seed
            assert sum(pin.kept for pin in found.plan.pins) >= sum(pin.kept for pin in before.pins), seed
    assert dated >= 4
    assert not caplog.records


def _first_pours(problem, plan):
    stored = (
        pour for pour in plan.pouring if problem.plant.line(problem.book[pour.product].technology).kind != "conveyor"
    )
    return {
        pour.product: pour.count for pour in stored if pour.hour == problem.start.hour and problem.start.minute % 60
    }


def test_orders_placed_on_their_quoted_dates_are_on_time_and_nothing_else_is_later():
    """Each is placed by an event and an ordinary replan, with the default weights."""
    plant = tiny_plant(calendar={"days": 5}, conveyor=None)
    book = crew_book(WED) | book_of(product("wheel", "large", 200, 20, 60, order="B", due=THU))
    plans, events, dates = [taphole.plan(plant, book)], [], []
    for number, (code, quantity) in enumerate([("grate", 6), ("wheel", 30), ("grate", 7), ("bed", 8), ("wheel", 20)]):
        found = taphole.quote(plant, book, code, quantity, events=events, previous=plans)
        terms = {"product": code, "quantity": quantity, "order": f"Q{number}", "due": found.date}
        events.append(event("order_changed", "06:00", **terms))
        plans.append(taphole.plan(plant, book, events=events, previous=plans))
        assert is_on_time(plans[-1].orders, f"Q{number}")
        assert not worse_off(plant, plans[-2].orders, plans[-1].orders)
        dates.append(found.date)
    assert dates[:4] == [MON, TUE, THU, FRI]
    assert taphole.quote(plant, book, "grate", 4, events=events, previous=plans).date is None


def test_a_month_with_no_idle_iron_has_room_before_its_end():
    plant, book = load_case("month-due")
    before = taphole.plan(plant, book)
    for line in ("small", "large", "hand"):
        code = next(code for code in book if book[code].technology == line)
        found = taphole.quote(plant, book, code, 2, previous=before)
        verdict = judge(plant, with_order(book, code, 2, found.date), found.plan, live=False)
        assert found.date <= plant.clock.day(2).date
        assert not verdict.score.broken
        assert is_on_time(verdict.orders)
        assert not worse_off(plant, before.orders, verdict.orders)
