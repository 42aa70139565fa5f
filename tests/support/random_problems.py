"""Seeded planning problems, awkward on purpose. Each is a state that a floor could be in."""

from datetime import date, timedelta
from random import Random
from typing import Any

from taphole.model.calendar import WEEKDAYS
from taphole.model.fields import TECHNOLOGIES
from taphole.model.orders import Book, OrderLine, Product
from taphole.model.plan import Downtime, MachineStart, Start
from taphole.model.plant import Plant
from taphole.model.problem import Problem

# An ordinary Monday, and the days before the clocks change.
FIRST_DAYS = (date(2027, 3, 8), date(2027, 3, 26), date(2027, 10, 29))


def random_problem(seed: int, *, equal_days: bool = False) -> Problem:
    """With `equal_days` there are no short days or clock changes."""
    dice = Random(seed)
    plant = _plant(dice, equal_days)
    book = _book(dice, plant)
    if dice.random() < 0.15:
        return Problem.cold(plant, book)
    first_day, end_hour = draw_horizon(dice, plant)
    start = _start(dice, plant, book, draw_minute(dice, plant.clock.day(first_day).first_hour, end_hour), end_hour)
    stored = [code for code in book if book[code].technology != "small"]
    promised = {code: dice.randint(1, 4) for code in stored if dice.random() < (0.5 if code in start.stock else 0.1)}
    return Problem(plant, book, start, end_hour, promised if dice.random() < 0.6 else {})


def draw_amount(dice: Random, low: float, high: float) -> float:
    """Whole numbers meet the limits exactly; long fractions test the rounding."""
    return max(low, round(dice.uniform(low, high), dice.choice([0, 0, 1, 2, 7])))


def draw_calendar(dice: Random, equal_days: bool) -> dict[str, Any]:
    first_day = FIRST_DAYS[0] if equal_days else dice.choice(FIRST_DAYS)
    days = dice.randint(1, 4)
    return {
        "timezone": "UTC" if equal_days else "Europe/Budapest",
        "first_day": first_day,
        "days": days,
        "day_start": dice.choice(["06:00", "22:00", "05:30"]),
        "hours_per_day": dice.choice([1, 3, 8, 8, 8, 12, 24]),
        "weekdays": dice.choice([WEEKDAYS[:5], WEEKDAYS, ("mon", "sat")]),
        "holidays": [first_day + timedelta(days=dice.randint(0, 4)) for _ in range(dice.randint(0, 2))],
        "hours": {} if equal_days else {day: dice.randint(1, 10) for day in WEEKDAYS if dice.random() < 0.2},
        "rolling": dice.random() < 0.3,
    }


def _plant(dice: Random, equal_days: bool) -> Plant:
    settings: dict[str, Any] = {
        "name": "random",
        "calendar": draw_calendar(dice, equal_days),
        "cupola": {
            "kg_per_hour": dice.choice([0, 200, 1000, 1000, 3000, 3000, 3000, 1234.5]),
            "tolerance_kg": dice.choice([0, 10, 150, 150, 2000]),
        },
    }
    if dice.random() < 0.9:
        settings["conveyor"] = {"flasks_per_hour": dice.choice([1, 20, 60, 140]), "tolerance": dice.choice([0, 3, 30])}
    for technology in TECHNOLOGIES:
        shop: dict[str, Any] = {"machines": [f"{technology[0].upper()}{n}" for n in range(dice.randint(0, 4))]}
        if technology != "hand":
            shop["changeover_min"] = dice.choice([0, 5, 33, 51, 60, 150, 12.3456789])
            shop["min_between_changes_min"] = dice.choice([0, 0, 45, 120, 600])
        if technology != "small" and dice.random() < 0.5:
            shop["max_stock"] = dice.choice([0, 1, 2, 5, 30])
        settings[technology] = shop
    if dice.random() < 0.2:
        settings["cost"] = {"changeover": dice.choice([0, 500]), "late_kg_day": dice.choice([0, 3])}
    return Plant.model_validate(settings)


def _book(dice: Random, plant: Plant) -> Book:
    products = [_product(dice, plant, f"{number:04}") for number in range(dice.choice([0, 1, 3, 8, 15, 15, 40]))]
    return {product.code: product for product in products}


def _product(dice: Random, plant: Plant, code: str) -> Product:
    """Some have no machine, some are too heavy to pour, and some small ones take over an hour."""
    technology = dice.choice(TECHNOLOGIES)
    kg, minutes, most = {"small": (15, 4, 400), "large": (700, 40, 30), "hand": (1500, 320, 5)}[technology]
    odd_minutes = dice.choice([0.01, 1 / 3, 20, 30, 60, 61, 120, 700])
    product = Product(
        code=code,
        technology=technology,
        crew=dice.choice([*plant.hand.machines * 5, "gone"]) if technology == "hand" else None,
        iron_kg=dice.choice([0.001, 100, 3000, 3300, 4000]) if dice.random() < 0.12 else draw_amount(dice, 0.5, kg),
        moulding_min=odd_minutes if dice.random() < 0.25 else draw_amount(dice, 0.5, minutes),
        changeover_min=dice.choice([0, 7.5, 90]) if dice.random() < 0.2 else None,
    )
    return product.with_lines(_line(dice, plant, most, number) for number in range(dice.choice([1, 1, 1, 2, 3])))


def _line(dice: Random, plant: Plant, most: int, number: int) -> OrderLine:
    return OrderLine(
        quantity=dice.choice([0, 1, 100_000]) if dice.random() < 0.1 else dice.randint(1, most),
        order=f"line {number}" if dice.random() < 0.5 else None,
        due=plant.calendar.first_day + timedelta(days=dice.randint(-2, 9)) if dice.random() < 0.5 else None,
        priority=dice.choice([1, 1, 0.5, 5]),
    )


def draw_horizon(dice: Random, plant: Plant) -> tuple[int, int]:
    """Its first day and end hour; sometimes after it has rolled on."""
    first_day = dice.choice([0, 0, 1, 2]) * (1 if plant.calendar.rolling else plant.calendar.days)
    return first_day, plant.clock.day(first_day + plant.calendar.days - 1).end_hour


def draw_minute(dice: Random, first_hour: int, end_hour: int) -> float:
    if dice.random() < 0.03:
        return 60 * end_hour
    hour = dice.choice([first_hour, dice.randrange(first_hour, end_hour)])
    return 60 * hour + dice.choice([0, 0, 20, 59, 59.9995, 0.0004, 1 / 60, dice.uniform(0, 59)])


def _start(dice: Random, plant: Plant, book: Book, minute: float, end_hour: int) -> Start:
    remaining = {code: dice.choice([p.ordered, dice.randint(0, p.ordered)]) for code, p in book.items()}
    stock = {
        code: min(dice.randint(1, 12), product.ordered - remaining[code])
        for code, product in book.items()
        if product.technology != "small" and dice.random() < 0.6
    }
    hour, cupola, begun = int(minute // 60), plant.cupola, bool(minute % 60)
    odd_hours = [dice.randint(hour, end_hour) for _ in range(dice.choice([0, 0, 2, 30]))]
    return Start(
        minute=minute,
        balance_kg=dice.choice([-1, 1, dice.uniform(-1, 1)]) * cupola.tolerance_kg if minute else 0,
        flasks_so_far=dice.randint(0, plant.conveyor.most + 5) if begun else 0,
        poured_kg_so_far=dice.choice([0, 0.2, 0.5, 1.4]) * cupola.kg_per_hour if begun else 0,
        remaining={code: count for code, count in remaining.items() if count or dice.random() < 0.5},
        stock={code: count for code, count in stock.items() if count},
        machines=draw_machines(dice, plant, book, minute),
        downtime=draw_downtime(dice, plant, minute, end_hour),
        melt_kg={odd: dice.choice([0, 0.1, 0.5, 1.5]) * cupola.kg_per_hour for odd in odd_hours},
    )


def draw_machines(dice: Random, plant: Plant, book: Book, minute: float) -> dict[str, MachineStart]:
    shelf = list(book.values())
    machines = {}
    for name in plant.machines:
        fitting = [product for product in shelf if name in product.machines(plant)]
        if fitting and dice.random() < 0.75:
            product = dice.choice(fitting)
            shelf.remove(product)
            machines[name] = _mounted(dice, plant, product, minute)
        elif dice.random() < 0.5:
            machines[name] = MachineStart(last_change_min=dice.choice([None, minute - 10]))
    return machines


def _mounted(dice: Random, plant: Plant, product: Product, minute: float) -> MachineStart:
    state = MachineStart(pattern=product.code)
    if plant.line(product.technology).kind != "hand" and dice.random() < 0.6:
        state.last_change_min = minute - draw_amount(dice, 0, 150)
    if state.last_change_min is not None and dice.random() < 0.4:
        state.ready_min = minute + draw_amount(dice, 0, 70)
    elif dice.random() < 0.6:
        state.head_start_min = product.moulding_min * dice.choice([1, 0.5, 0.99999, dice.random()])
    return state


def draw_downtime(dice: Random, plant: Plant, minute: float, end_hour: int) -> list[Downtime]:
    """Stops may overlap, touch, last no time, or outlast the horizon."""
    stops = []
    for name in (*plant.machines, *plant.furnaces):
        for _ in range(dice.choice([0, 0, 0, 1, 1, 4])):
            begins = dice.choice(
                [minute, minute - 30, 60 * (minute // 60 + 1), draw_amount(dice, minute, 60 * end_hour)]
            )
            length = dice.choice([0, 5, 60, 120, draw_amount(dice, 0, 300), 60 * end_hour])
            stops.append(Downtime(machine=name, from_min=begins, to_min=begins + length, estimated=dice.random() < 0.3))
    return stops
