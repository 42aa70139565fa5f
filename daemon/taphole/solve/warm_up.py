"""Loads the compiled code, or compiles it, before anyone is kept waiting."""

import logging
from collections.abc import Callable
from datetime import date

from taphole.model.orders import OrderLine, Product
from taphole.model.plant import Plant
from taphole.model.problem import Problem
from taphole.moved import logger_name

COMPILING = "Compiling the planner. This happens once after each install or upgrade, and takes a minute or two."
log = logging.getLogger(logger_name(__name__))


def warm_up(method: str, say: Callable[[str], None]) -> None:
    try:
        from taphole.planner.best.search import bounded, is_compiled, load_search

        if not is_compiled(searching=method != "classic"):
            say(COMPILING)
        sample = bounded(_sample())
        if method != "classic":
            load_search(sample)
    except Exception:
        log.exception("The planner could not be compiled, so plans will come from the classic method")


def _sample() -> Problem:
    plant = Plant.model_validate(
        {
            "name": "sample",
            "calendar": {"timezone": "UTC", "first_day": date(2027, 3, 8), "days": 1},
            "furnaces": {"F1": {"capacity_kg": 100, "heat_min": 60}},
            "large": {"machines": ["L1"]},
        }
    )
    product = Product(code="A", technology="large", iron_kg=50, moulding_min=20, lines=(OrderLine(quantity=4),))
    return Problem.cold(plant, {product.code: product})
