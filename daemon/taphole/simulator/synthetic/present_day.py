"""The plant that `taphole init` writes, with two weeks of synthetic orders."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count
from random import Random
from typing import NamedTuple

from taphole.exports.starter import present_day_plant

FIRST_DAY = date(2027, 3, 8)
DAYS = 10
GRADE_SHARES = {"GJL-200": 2, "GJL-250": 5, "GJS-500": 3}
HEADER = "order,product,line,grade,iron_kg,moulding_min,cavities,scrap_pct,cooling_h,lead_days,quantity,due,priority"
Range = tuple[int, int]


class Work(NamedTuple):
    """What a line is asked for."""

    minutes_a_day: int
    parts: tuple[str, ...]
    iron_kg: Range
    moulding_s: Range
    moulds: Range
    cavities: tuple[int, ...] = (1,)
    cooling_h: Range = (0, 0)


LINES = {
    "automatic": Work(560, ("bracket", "brake drum", "hub", "pulley"), (12, 30), (45, 66), (60, 220), (1, 2, 4, 8)),
    "no-bake": Work(700, ("pump casing", "flywheel", "valve body"), (90, 220), (840, 1320), (6, 20), cooling_h=(4, 9)),
    "pit": Work(450, ("machine bed", "gear blank", "column"), (300, 900), (5400, 12600), (1, 3), cooling_h=(16, 36)),
}


def present_day_case(name: str, seed: int = 0) -> tuple[str, str]:
    """The plant file and the order book."""
    dice, numbers = Random(seed), count(101)
    rows = [row for line, work in LINES.items() for row in _rows(dice, numbers, line, work)]
    return present_day_plant(name, FIRST_DAY, DAYS, "Europe/Budapest"), "\n".join([HEADER, *rows, ""])


def _rows(dice: Random, numbers: Iterator[int], line: str, work: Work) -> Iterator[str]:
    """Each is due a day or a few after the line could have reached it."""
    booked_min = 0.0
    while booked_min < DAYS * work.minutes_a_day:
        number, moulds, cavities = next(numbers), dice.randint(*work.moulds), dice.choice(work.cavities)
        moulding_min = round(dice.randint(*work.moulding_s) / 60, 2)
        booked_min += moulds * moulding_min
        weeks, days = divmod(int(booked_min / work.minutes_a_day) + dice.randint(1, 4), 5)
        grade = dice.choices(list(GRADE_SHARES), list(GRADE_SHARES.values()))[0]
        product = (f"{dice.choice(work.parts)} {number}", line, grade, dice.randint(*work.iron_kg), moulding_min)
        casting = (cavities, dice.randint(1, 5) if moulds > 5 else 0, dice.randint(*work.cooling_h), 1)
        order = (moulds * cavities, FIRST_DAY + timedelta(weeks=weeks, days=days), dice.choice((1, 1, 1, 2)))
        yield ",".join(map(str, (f"SO-{number}", *product, *casting, *order)))
