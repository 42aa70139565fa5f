"""Seeded small plants from the whole model: melting, lines and shifts."""

from contextlib import suppress
from random import Random
from typing import Any

from pydantic import ValidationError

from taphole.model.calendar import WEEKDAYS
from taphole.model.plant import SHORTHAND, Plant
from tests.support.random_problems import draw_amount, draw_calendar

GRADES = ("grey", "ductile", "alloy", "white")
WEIGHTS = {
    "pigged_kg": (0, 0.1, 3),
    "short_flask": (0, 1, 40),
    "changeover": (0, 500),
    "unfilled_kg": (0, 0.5, 10),
    "unfilled_order": (0, 1000),
    "late_kg_day": (0, 3),
    "heat": (0, 10, 2000),
    "grade_change": (0, 20, 3000),
    "early_kg_day": (0.01, 0.5),
    "late_order": (1, 300),
}


def draw_plant(dice: Random, equal_days: bool) -> Plant:
    """A plant that the model refuses, as for a heat longer than its furnace's shift, is drawn again."""
    for _ in range(20):
        with suppress(ValidationError):
            return Plant.model_validate(_settings(dice, equal_days))
    return Plant.model_validate(_settings(dice, equal_days))


def _settings(dice: Random, equal_days: bool) -> dict[str, Any]:
    calendar = draw_calendar(dice, equal_days)
    shifts = {name: _shift(dice, calendar) for name in ("early", "late", "odd")[: dice.choice([0, 1, 2, 3])]}
    settings = {"name": "random", "calendar": calendar, "shifts": shifts}
    settings |= _melting(dice, list(shifts)) | _lines(dice, list(shifts))
    settings["cost"] = {term: dice.choice(weights) for term, weights in WEIGHTS.items() if dice.random() < 0.3}
    return settings


def _shift(dice: Random, calendar: dict[str, Any]) -> dict[str, Any]:
    """Up to three windows within the usual day. They may touch, and a short day cuts them."""
    day_min = 60 * calendar["hours_per_day"]
    step = dice.choice([5, 15, 30])
    inner = sorted(dice.randrange(step, day_min, step) for _ in range(2 * dice.choice([0, 1, 1, 2])))
    inner[1::2] = [min(ends, begins + dice.choice([0, 15, 30, 90])) for begins, ends in _pairs(inner)]
    first, last = dice.choice([0, 0, step, day_min // 2]), day_min - dice.choice([0, 0, step, day_min // 4])
    edges = [min(max(edge, first), last) for edge in (first, *inner, last)]
    dawn = 60 * int(calendar["day_start"][:2]) + int(calendar["day_start"][3:])
    windows = [(begins, ends) for begins, ends in _pairs(edges) if ends > begins] or [(0, day_min)]
    shift: dict[str, Any] = {"hours": [f"{_wall(dawn + begins)}-{_wall(dawn + ends)}" for begins, ends in windows]}
    if dice.random() < 0.25:
        shift["weekdays"] = sorted({dice.choice(calendar["weekdays"]), *dice.sample(WEEKDAYS, dice.randint(2, 5))})
    return shift


def _pairs(edges: list[int]) -> list[tuple[int, int]]:
    return list(zip(edges[::2], edges[1::2], strict=True))


def _wall(minute: int) -> str:
    return f"{minute // 60 % 24:02}:{minute % 60:02}"


def _on_shift(dice: Random, shifts: list[str]) -> dict[str, Any]:
    return {"shift": dice.sample(shifts, dice.randint(1, len(shifts)))} if shifts and dice.random() < 0.6 else {}


def _melting(dice: Random, shifts: list[str]) -> dict[str, Any]:
    """Beside a cupola, furnaces list other grades than it does. Alone, a melter may list none."""
    source = dice.choice(["cupola", "furnaces", "furnaces", "both"])
    grades = list(GRADES[: dice.randint(2, 4) if source == "both" else dice.choice([0, 1, 2, 3])])
    in_cupola = {"cupola": len(grades), "furnaces": 0}.get(source, len(grades) // 2)
    settings: dict[str, Any] = {}
    if source != "furnaces":
        settings["cupola"] = _cupola(dice, grades[:in_cupola]) | _on_shift(dice, shifts)
    if source != "cupola":
        settings["furnaces"] = {
            f"F{number}": _furnace(dice, grades[in_cupola:], source == "both") | _on_shift(dice, shifts)
            for number in range(dice.choice([1, 1, 2, 3]))
        }
    return settings


def _cupola(dice: Random, grades: list[str]) -> dict[str, Any]:
    cupola = {"kg_per_hour": dice.choice([200, 1000, 3000, 1234.5]), "tolerance_kg": dice.choice([0, 10, 150, 2000])}
    return cupola | ({"grades": grades, "grade_change_kg": dice.choice([0, 100, 600, 5000])} if grades else {})


def _furnace(dice: Random, grades: list[str], must_list: bool) -> dict[str, Any]:
    capacity_kg = dice.choice([300, 1000, 2000, 6000, 1234.5])
    furnace = {
        "capacity_kg": capacity_kg,
        "min_kg": capacity_kg * dice.choice([0, 0, 0.25, 0.6, 1]),
        "heat_min": dice.choice([20, 45, 60, 60, 90, 200, draw_amount(dice, 10, 120)]),
        "hold_h": dice.choice([0, 1, 1, 2, 2.5, 20, 80]),
        "grade_change_min": dice.choice([0, 10, 45, 7.25]),
    }
    if grades and (must_list or dice.random() < 0.7):
        furnace["grades"] = dice.sample(grades, dice.randint(1, len(grades)))
    return furnace


def _lines(dice: Random, shifts: list[str]) -> dict[str, Any]:
    """Now and then a line is written in shorthand."""
    settings: dict[str, Any] = {"lines": {}, "machines": {}}
    for shorthand, kind in SHORTHAND.items():
        for number in range(dice.choice([0, 1, 1, 2]) or (kind == "hand" and not settings["lines"])):
            line = _line(dice, kind, f"{kind[0]}{number}") | _on_shift(dice, shifts)
            own = [name for name in line["machines"] if shifts and dice.random() < 0.25]
            settings["machines"] |= {name: {"shift": dice.choice([*shifts, []])} for name in own}
            if number or dice.random() < 0.8:
                band = _band(dice) if kind == "conveyor" else {}
                settings["lines"][f"{kind}-{number}"] = line | band | {"kind": kind}
                continue
            settings[shorthand] = line
            if kind == "conveyor":
                settings["conveyor"] = {"flasks_per_hour": dice.choice([20, 60]), "tolerance": dice.choice([0, 3, 30])}
    return settings


def _line(dice: Random, kind: str, prefix: str) -> dict[str, Any]:
    line: dict[str, Any] = {"machines": [f"{prefix}{letter}" for letter in "abc"[: dice.randint(1, 3)]]}
    if kind != "hand":
        line["changeover_min"] = dice.choice([0, 5, 20, 33, 60, 150, 12.3456789])
        line["min_between_changes_min"] = dice.choice([0, 0, 0, 45, 120, 600])
    for limit, chance in (("max_stock", 0.35), ("flasks", 0.5)):
        if kind != "conveyor" and dice.random() < chance:
            line[limit] = dice.choice([0, 1, 2, 5, 5, 12, 30])
    return line


def _band(dice: Random) -> dict[str, int]:
    most = dice.choice([1, 20, 45, 60, 140])
    band = {"max_flasks_per_hour": most} if dice.random() < 0.75 else {}
    return band | ({"min_flasks_per_hour": dice.randint(0, most)} if dice.random() < 0.5 else {})
