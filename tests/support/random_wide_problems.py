"""Seeded planning problems from the whole model. Each is a state that a floor could be in."""

from datetime import date, timedelta
from random import Random
from typing import Any

from taphole.model.orders import Book, OrderLine, Product
from taphole.model.plan import Cooling, FurnaceStart, Iron, LineStart, Start
from taphole.model.plant import Plant
from taphole.model.problem import Problem
from tests.support.random_plants import GRADES, draw_plant
from tests.support.random_problems import draw_amount, draw_downtime, draw_horizon, draw_machines, draw_minute

LARGEST = {"conveyor": (30, 4, 300), "floor": (500, 40, 25), "hand": (1200, 250, 5)}
"""Of a usual product: kg, minutes, and moulds in an order line."""


def random_wide_problem(seed: int, *, equal_days: bool = False) -> Problem:
    """With `equal_days` there are no short days or clock changes."""
    dice = Random(seed)
    plant = draw_plant(dice, equal_days)
    grades = _grades(dice, plant)
    products = [_product(dice, plant, grades, f"{n:04}") for n in range(dice.choice([1, 3, 6, 6, 12, 12, 25]))]
    book = {product.code: product for product in products}
    if dice.random() < 0.4:
        return Problem.cold(plant, book)
    first_day, end_hour = draw_horizon(dice, plant)
    minute = draw_minute(dice, plant.clock.day(first_day).first_hour, end_hour)
    start = _start(dice, plant, book, minute, end_hour)
    promised = {code: dice.randint(1, 4) for code in start.stock if dice.random() < 0.3}
    return Problem(plant, book, start, end_hour, promised)


def _grades(dice: Random, plant: Plant) -> list[str | None]:
    """What the book may name. A melter that lists no grades takes any."""
    if len(plant.grades) == 1:
        return [None, *plant.grades]
    return list(plant.grades or dice.choice([[None], GRADES[:2]]))


def _day(dice: Random, plant: Plant, latest: int) -> date:
    return plant.calendar.first_day + timedelta(days=dice.randint(-2, latest))


def _product(dice: Random, plant: Plant, grades: list[str | None], code: str) -> Product:
    """A few are too heavy to pour, or too slow for a conveyor."""
    name, line = dice.choice(list(plant.lines.items()))
    kg, minutes, most = LARGEST[line.kind]
    odd_minutes = dice.choice([0.01, 1 / 3, 20, 30, 60, 61, 700])
    columns: dict[str, Any] = {
        "iron_kg": dice.choice([0.001, 300, 1000, 7000]) if dice.random() < 0.08 else draw_amount(dice, 0.5, kg),
        "moulding_min": odd_minutes if dice.random() < 0.15 else draw_amount(dice, 0.5, minutes),
        "changeover_min": dice.choice([0, 7.5, 90]) if line.kind != "hand" and dice.random() < 0.2 else None,
        "grade": dice.choice(grades),
        "cavities": dice.choice([1, 1, 1, 2, 6]),
        "scrap_pct": dice.choice([0, 0, 4, 12.5]),
        "cooling_h": dice.choice([0, 0, 1, 2.5, 6, 20, 70]),
        "not_before": _day(dice, plant, 4) if dice.random() < 0.2 else None,
    }
    if line.kind == "hand" and dice.random() < 0.5:
        columns["crew"] = dice.choice(line.machines)
    elif dice.random() < 0.35:
        columns["only_on"] = dice.sample(line.machines, dice.randint(1, len(line.machines)))
    lines = [_order_line(dice, plant, most * columns["cavities"]) for _ in range(dice.choice([1, 1, 1, 2, 3]))]
    return Product(code=code, technology=name, **columns).with_lines(lines)


def _order_line(dice: Random, plant: Plant, most: int) -> OrderLine:
    return OrderLine(
        quantity=dice.choice([0, 1, 100_000]) if dice.random() < 0.06 else dice.randint(1, most),
        order=f"order {dice.randint(1, 4)}" if dice.random() < 0.6 else None,
        due=_day(dice, plant, 9) if dice.random() < 0.7 else None,
        priority=dice.choice([1, 1, 0.5, 5]),
        lead_days=dice.choice([0, 0, 0, 1, 3]),
    )


def _start(dice: Random, plant: Plant, book: Book, minute: float, end_hour: int) -> Start:
    hour, today = int(minute // 60), plant.clock.day_of_hour(int(minute // 60)).date
    released = {code: product for code, product in book.items() if (product.not_before or today) <= today}
    remaining = {code: product.ordered for code, product in book.items()}
    remaining |= {code: dice.randint(0, remaining[code]) for code in released if dice.random() < 0.5}
    stock = {
        code: min(dice.randint(1, 8), product.ordered - remaining[code])
        for code, product in released.items()
        if plant.lines[product.technology].kind != "conveyor" and dice.random() < 0.6
    }
    return Start(
        minute=minute,
        remaining={code: count for code, count in remaining.items() if count or dice.random() < 0.5},
        stock={code: count for code, count in stock.items() if count},
        machines=draw_machines(dice, plant, released, minute),
        downtime=[stop for stop in draw_downtime(dice, plant, minute, end_hour) if dice.random() < 0.6],
        **_lines_so_far(dice, plant, minute),
        **(_cupola_so_far(dice, plant, minute, range(hour, end_hour + 1)) if plant.has_cupola else {}),
        **_furnaces_so_far(dice, plant, book, minute),
    )


def _lines_so_far(dice: Random, plant: Plant, minute: float) -> dict[str, Any]:
    """A line may be over its limit already."""
    hour, conveyors, cooling = int(minute // 60), {}, []
    for name, line in plant.lines.items():
        if line.kind != "conveyor":
            waits = dice.sample([0, 1, 3, 10, 200], dice.choice([0, 1, 2]))
            cooling += [Cooling(line=name, count=dice.randint(1, 4), until_hour=hour + wait) for wait in waits]
        elif minute % 60:
            conveyors[name] = LineStart(flasks_so_far=dice.randint(0, (line.max_flasks_per_hour or 40) + 5))
    return {"lines": conveyors, "cooling": cooling}


def _cupola_so_far(dice: Random, plant: Plant, minute: float, hours: range) -> dict[str, Any]:
    cupola = plant.cupola
    odd_hours = [dice.choice(hours) for _ in range(dice.choice([0, 0, 2, 10]))]
    return {
        "grade": dice.choice([None, *cupola.grades, *cupola.grades]),
        "balance_kg": dice.choice([-1, 1, dice.uniform(-1, 1)]) * cupola.tolerance_kg if minute else 0,
        "poured_kg_so_far": dice.choice([0, 0.2, 0.5, 1.4]) * cupola.kg_per_hour if minute % 60 else 0,
        "melt_kg": {hour: dice.choice([0, 0.1, 0.5, 1.5]) * cupola.kg_per_hour for hour in odd_hours},
    }


def _furnaces_so_far(dice: Random, plant: Plant, book: Book, minute: float) -> dict[str, Any]:
    """Each may hold what is left of a heat, and may have another under way. Either can outlast the horizon."""
    wanted = [product.iron(plant) for product in book.values()]
    hour, furnaces, iron = int(minute // 60), {}, []
    for name, furnace in plant.furnaces.items():
        if dice.random() < 0.25:
            continue
        grade, hold = dice.choice(furnace.grades or wanted), min(int(furnace.hold_h), 5)
        furnaces[name] = FurnaceStart(grade=grade)
        if dice.random() < 0.5:
            kg = draw_amount(dice, 1, furnace.capacity_kg)
            iron.append(Iron(grade=grade, kg=kg, until_hour=hour + dice.randint(0, hold)))
        if dice.random() < 0.5:
            furnaces[name].ready_min = ready_min = minute + draw_amount(dice, 1, furnace.heat_min)
            ready = int((ready_min - 0.001) // 60)
            iron.append(Iron(grade=grade, kg=furnace.capacity_kg, from_hour=ready, until_hour=ready + hold))
    return {"furnaces": furnaces, "iron": iron}
