"""A present-day plant and book that can be checked by hand, and plans for them."""

from datetime import date

from taphole.check.judge import judge, judge_until_broken
from taphole.model.orders import OrderLine, Product
from taphole.model.plan import Campaign, Changeover, Heat, MachineStart, Moulding, Pour, Schedule, Start
from taphole.model.plant import Cost, Plant
from tests.support.plants import book_of

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = (date(2027, 3, day) for day in range(8, 13))
SPRING, AUTUMN = date(2027, 3, 27), date(2027, 10, 30)
"""The Saturdays before the clocks go from 02:00 to 03:00, and from 03:00 back to 02:00."""

PLANT = {
    "name": "modern",
    "calendar": {"timezone": "Europe/Berlin", "first_day": MONDAY, "days": 2},
    "shifts": {"early": {"hours": ["06:00-08:30", "09:00-14:00"]}},
    "furnaces": {
        "F1": {"capacity_kg": 1000, "min_kg": 200, "heat_min": 50, "grade_change_min": 20, "grades": ["grey", "SG"]},
        "F2": {"capacity_kg": 1000, "heat_min": 60, "grades": ["grey"], "hold_h": 2, "shift": "early"},
    },
    "lines": {
        "belt": {"kind": "conveyor", "machines": ["A1"], "max_flasks_per_hour": 45, "shift": "early"},
        "floor": {"kind": "floor", "machines": ["M1", "M2"], "changeover_min": 40, "shift": "early"},
        "pit": {"kind": "hand", "machines": ["H1", "H2"], "flasks": 2},
    },
}
CUPOLA = {"kg_per_hour": 1000, "tolerance_kg": 0, "grades": ["grey", "SG"], "grade_change_kg": 300}
PATTERNS = {"A1": "clip", "M1": "hub"}


def merged(settings, changes):
    """Tables merge at any depth, and None removes a key."""
    both = {
        key: merged(settings.get(key, {}), value) if isinstance(value, dict) else value
        for key, value in changes.items()
    }
    return {key: value for key, value in (settings | both).items() if value is not None}


def plant(**changes):
    """Monday and Tuesday, 06:00 to 14:00. The early shift has a break from minute 150 to 180 of each day."""
    return Plant.model_validate(merged(PLANT, changes))


def nights(saturday, **calendar):
    """Plant settings for 22:00 to 06:00, every night from that Saturday. The early shift ends at 05:00."""
    weekdays = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
    calendar = {"first_day": saturday, "day_start": "22:00", "weekdays": weekdays} | calendar
    return {"calendar": calendar, "shifts": {"early": {"hours": ["22:00-05:00"]}}}


def only(**weights):
    return dict.fromkeys(Cost.model_fields, 0) | weights


def product(code, line, grade, iron_kg, moulding_min, *lines, **columns):
    columns |= {"iron_kg": iron_kg, "moulding_min": moulding_min, "lines": lines or [OrderLine(quantity=100)]}
    return Product(code=code, technology=line, grade=grade, **columns)


BOOK = book_of(
    product("clip", "belt", "grey", 10, 1),
    product("hub", "floor", "grey", 100, 20),
    product("gear", "floor", "SG", 100, 20, only_on=["M2"]),
    product("cap", "floor", "grey", 100, 20, not_before=TUESDAY),
    product("bed", "pit", "grey", 100, 10, cooling_h=2),
    product("frame", "pit", "grey", 100, 10, cooling_h=20),
    product("plate", "pit", "grey", 100, 10),
)


def heat(furnace, grade, start_min, kg=500):
    return Heat(furnace=furnace, grade=grade, start_min=start_min, kg=kg)


def schedule(works, rows, book=BOOK, **start):
    kinds = {"changeovers": Changeover, "moulding": Moulding, "pouring": Pour, "heats": Heat, "campaigns": Campaign}
    cold = {
        "remaining": {code: item.ordered - start.get("stock", {}).get(code, 0) for code, item in book.items()},
        "machines": {name: MachineStart(pattern=code) for name, code in PATTERNS.items()},
    }
    return Schedule.model_construct(
        end_hour=works.clock.end_hour(),
        start=Start.model_construct(**cold | start),
        **{key: [row for row in rows if isinstance(row, kind)] for key, kind in kinds.items()},
    )


def verdict(*rows, book=BOOK, start=None, **settings):
    works = plant(**settings)
    given = works, book, schedule(works, rows, book, **start or {})
    whole = judge(*given)
    assert judge_until_broken(*given).score.broken == whole.score.broken[:1]
    return whole


def valid(*rows, **settings):
    whole = verdict(*rows, **settings)
    assert whole.score.broken == []
    return whole


def rules(*rows, **settings):
    """The number of each rule that is broken."""
    return [int(text.partition(":")[0].removeprefix("rule ")) for text in verdict(*rows, **settings).score.broken]
