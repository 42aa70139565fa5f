"""Plants with furnaces for the live tests. Both are called "tiny", so that `floors` and `Store` serve them."""

import random
from datetime import date, timedelta
from functools import cache

from taphole.floor.from_log import replay
from taphole.model.events import EVENT
from taphole.model.orders import OrderLine, Product
from taphole.model.plant import Plant
from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import draw_mishaps
from taphole.solve.compose import make_plan
from tests.support.floors import down, event, moulded
from tests.support.plants import book_of

CALENDAR = {"timezone": "Europe/Budapest", "first_day": date(2027, 3, 8), "days": 2, "hours_per_day": 8}
FURNACE = {"capacity_kg": 1000, "heat_min": 50, "grade_change_min": 10, "grades": ["grey", "ductile"]}


def works(**changes):
    """06:00 to 14:00. The conveyor and the pit stop from 08:30 to 09:00."""
    settings = {
        "name": "tiny",
        "calendar": CALENDAR,
        "shifts": {"day": {"hours": ["06:00-08:30", "09:00-14:00"]}},
        "furnaces": {"F1": FURNACE},
        "lines": {
            "auto": {"kind": "conveyor", "machines": ["A1"], "changeover_min": 10, "shift": "day"},
            "floor": {"kind": "floor", "machines": ["N1", "N2"], "changeover_min": 20, "flasks": 12},
            "pit": {"kind": "hand", "machines": ["H1", "H2"], "shift": "day"},
        },
    }
    return Plant.model_validate(settings | changes)


def casting(code, line, grade, iron_kg, moulding_min, *lines, **columns):
    lines = [OrderLine(quantity=each) if isinstance(each, int) else OrderLine(**each) for each in lines]
    return Product(
        code=code, technology=line, grade=grade, iron_kg=iron_kg, moulding_min=moulding_min, lines=lines, **columns
    )


BOOK = book_of(
    casting("clip", "auto", "grey", 10, 1, 1140, cavities=4, scrap_pct=5),
    casting("knob", "auto", "ductile", 8, 2, 200, cavities=2),
    casting("wheel", "floor", "grey", 100, 20, 20, cooling_h=3),
    casting("hub", "floor", "ductile", 100, 30, 10, cooling_h=20),
    casting("bed", "pit", "grey", 500, 100, 4),
)


def tapped(time, kg, grade=None, furnace="F1", **rest):
    return event("iron_tapped", time, furnace=furnace, kg=kg, **({"grade": grade} if grade else {}), **rest)


def busy_works(seed):
    """Two furnaces; by turns with a cupola beside them, with counts every four hours, and with reported pours."""
    live = {"report_every_h": 4 if seed % 3 == 1 else 1, "pours": "reported" if seed % 4 == 3 else "assumed"}
    changes = {"furnaces": {"F1": FURNACE, "F2": FURNACE | {"heat_min": 75, "hold_h": 2}}, "live": live}
    if seed % 2 == 0:
        return works(**changes), BOOK
    cupola = {"kg_per_hour": 300, "tolerance_kg": 100, "grades": ["soft", "hard"], "grade_change_kg": 50}
    more = casting("grate", "floor", "soft", 60, 10, 30), casting("ball", "pit", "hard", 80, 25, 15)
    return works(cupola=cupola, **changes), book_of(*BOOK.values(), *more)


def oddity(dice, plant, time, log):
    """What the simulator never sends."""
    furnace, grade = dice.choice(list(plant.furnaces)), dice.choice(["grey", "ductile", None])
    earlier = time - timedelta(minutes=dice.randint(20, 200))
    return dice.choice(
        [
            tapped(time, dice.choice([0, 400, 1000]), grade, furnace),
            tapped(time, 700, grade, furnace, hour_start=plant.clock.hour_start(max(0, plant.clock.hour_at(earlier)))),
            event("heat_started", time, furnace=furnace, grade=grade),
            event("iron_tapped", time, kg=300, grade="hard" if plant.has_cupola else None),
            down(time, furnace, until=time + timedelta(minutes=dice.randint(5, 120))),
            down(time, furnace, from_=time + timedelta(minutes=30), until=time + timedelta(minutes=70)),
            event("pieces_moulded", time, machine="A1", product="clip", castings=dice.randint(1, 11)),
            moulded(time, "N1", "wheel", 2, since=earlier.isoformat()),
            event("pieces_scrapped", time, product=dice.choice(["clip", "knob"]), castings=dice.randint(1, 40)),
            event("pieces_reworked", time, product="knob", castings=3),
            event("order_changed", time, product="clip", quantity=dice.choice([600, 1500])),
            event("event_voided", time, target=(target := dice.choice(log)).id, source=target.source),
        ]
    )


@cache
def untidy_melt(seed):
    """Ten simulated hours with mishaps and oddities, and a replan after each batch of events."""
    (plant, book), dice, log = busy_works(seed), random.Random(seed), []
    foundry = Foundry(plant, book, draw_mishaps(plant, seed), hours=10)
    plans = [make_plan(replay(plant, book, []).problem, "classic")]
    while not foundry.finished:
        foundry.follow(plans[-1])
        log += [EVENT.validate_python(each) for each in foundry.advance()]
        if dice.random() < 0.5:
            log.append(oddity(dice, plant, log[-1].time, log))
        plans.append(make_plan(replay(plant, book, log, plans).problem, "classic"))
    return plant, book, log, plans
