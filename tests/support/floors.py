"""Events and plans for `tiny_plant`, written briefly. Times are plant time on Monday, or `"tue 07:00"`."""

import itertools
from collections import Counter
from datetime import datetime
from zoneinfo import ZoneInfo

from taphole.floor.from_log import replay
from taphole.model.events import EVENT
from taphole.model.plan import Plan
from taphole.solve.compose import make_plan
from tests.support.plants import tiny_book, tiny_plant

ZONE = ZoneInfo("Europe/Budapest")
DAYS = {"sun": 7, "": 8, "tue": 9, "wed": 10, "thu": 11, "fri": 12, "sat": 13}
_numbers = itertools.count()


def at(text):
    if isinstance(text, datetime):
        return text
    day, _, clock = text.rpartition(" ")
    return datetime.fromisoformat(f"2027-03-{DAYS[day]:02}T{clock}").replace(tzinfo=ZONE)


def fields(kind, time, **rest):
    """An event as a sender would write it. `from_` stands for `from`."""
    named = [key for key in ("hour_start", "until", "from_", "start") if key in rest]
    times = {key.rstrip("_"): at(rest.pop(key)).isoformat() for key in named}
    return {"id": f"e{next(_numbers):07}", "plant": "tiny", "type": kind, "time": at(time).isoformat()} | times | rest


def event(kind, time, **rest):
    return EVENT.validate_python(fields(kind, time, **rest))


def moulded(time, machine, product, count, **rest):
    return event("pieces_moulded", time, machine=machine, product=product, count=count, **rest)


def down(time, machine, **rest):
    return event("machine_down", time, machine=machine, **rest)


def written_plan(machines=None, *, moulding=(), changeovers=(), pouring=(), **start):
    """Rows are (machine, product, start, count), (machine, product, start) and (hour, product, count)."""
    states = {name: {"pattern": state} if isinstance(state, str) else state for name, state in (machines or {}).items()}
    keys = ("machine", "product", "start_min", "count")
    return Plan(
        end_hour=16,
        start={"remaining": {}, "machines": states} | start,
        moulding=[dict(zip(keys, row, strict=True)) for row in moulding],
        changeovers=[dict(zip(keys[:3], row, strict=True)) for row in changeovers],
        pouring=[dict(zip(("hour", "product", "count"), row, strict=True)) for row in pouring],
    )


def problem_at(now, events=(), plans=(), *, plant=None, book=None):
    book = tiny_book() if book is None else book
    return replay(plant or tiny_plant(), book, events, plans, now and at(now)).problem


def start_at(*args, **kwargs):
    return problem_at(*args, **kwargs).start


def replan(*args, **kwargs):
    """It raises if the plan breaks a hard rule."""
    return make_plan(problem_at(*args, **kwargs), "classic")


def finishes(book, plans):
    """(minute, machine, product) for each mould, on a floor that follows each plan until the next one starts."""
    ends = [plan.start.minute for plan in plans[1:]] + [float("inf")]
    for plan, until in zip(plans, ends, strict=True):
        for row in plan.moulding:
            for left in range(row.count):
                minute = row.end_min - left * book[row.product].moulding_min
                if minute <= until + 1e-3:
                    yield minute, row.machine, row.product


def faithful_reports(plant, book, plans, hour):
    """What such a floor reports two minutes after `hour`: moulds, and iron tapped."""
    begins = plant.clock.hour_start(hour)
    sent = {"time": begins + (plant.clock.hour_start(1) - plant.clock.hour_start(0)) * 62 / 60, "hour_start": begins}
    made = Counter(run[1:] for run in finishes(book, plans) if (run[0] - 1e-3) // 60 == hour)
    plan = [plan for plan in plans if plan.start.hour <= hour][-1]
    kg = next(total.poured_kg for total in plan.hours if total.hour == hour)
    reports = [
        moulded(machine=name, product=code, count=n, plant=plant.name, **sent) for (name, code), n in made.items()
    ]
    return [*reports, event("iron_tapped", kg=kg, plant=plant.name, **sent)]
