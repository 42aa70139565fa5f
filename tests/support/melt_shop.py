"""A plan with furnaces that is small enough to check by hand."""

from datetime import date

from taphole.check.judge import judge
from taphole.model.orders import OrderLine, Product
from taphole.model.plan import Heat, Moulding, Plan, Pour, Schedule, Start
from taphole.model.plant import Plant
from taphole.model.problem import Problem
from taphole.solve.compose import add_times
from tests.support.plants import book_of


def judged(plant, book, **rows) -> Plan:
    problem = Problem.cold(plant, book)
    blank = {"changeovers": [], "moulding": [], "pouring": [], "start": problem.start}
    schedule = Schedule(end_hour=problem.end_hour, **blank | rows)
    verdict = judge(plant, book, schedule)
    assert verdict.score.broken == []
    found = {"heats": verdict.heats, "score": verdict.score, "hours": verdict.hours, "orders": verdict.orders}
    plan = Plan(**dict(schedule) | found)
    add_times(plan, problem)
    return plan


def melt_shop(furnace="F1", grey="GJL", line="pit"):
    """Monday 8 and Tuesday 9 March 2027, 06:00 to 12:00, with a break at 08:30.

    Heats 1 and 2 share the second 400 kg bed. Heat 3 follows a grade change, and is for five hubs of two orders, whose
    moulding pauses over the break. Tuesday has one heat, for nothing.
    """
    plant = Plant.model_validate(
        {
            "name": "melt-shop",
            "calendar": {"timezone": "Europe/Budapest", "first_day": date(2027, 3, 8), "days": 2, "hours_per_day": 6},
            "shifts": {"day": {"hours": ["06:00-08:30", "09:00-12:00"]}},
            "furnaces": {furnace: {"capacity_kg": 500, "heat_min": 50, "grade_change_min": 10}},
            "lines": {line: {"kind": "hand", "machines": ["H1"], "shift": "day"}},
        }
    )
    beds = [OrderLine(quantity=2, order="A")]
    hubs = [OrderLine(quantity=8, order="B", due=date(2027, 3, 8)), OrderLine(quantity=12, order="C")]
    book = book_of(
        Product(code="bed", technology=line, iron_kg=400, moulding_min=30, grade=grey, lines=beds),
        Product(code="hub", technology=line, iron_kg=50, moulding_min=12, grade="GJS", cavities=4, lines=hubs),
    )
    melts = [(grey, 0, 500), (grey, 50, 350), ("GJS", 160, 250), ("GJS", 360, 100)]
    plan = judged(
        plant,
        book,
        start=Start(remaining={"bed": 2, "hub": 5}),
        moulding=[Moulding("H1", "bed", 0, 2), Moulding("H1", "hub", 120, 5)],
        heats=[Heat(furnace=furnace, grade=grade, start_min=start, kg=kg) for grade, start, kg in melts],
        pouring=[Pour(1, "bed", 2), Pour(3, "hub", 5)],
    )
    return plant, book, plan
