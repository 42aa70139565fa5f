"""Loads the compiled code, or compiles it, before anyone is kept waiting."""

import logging
from collections.abc import Callable
from datetime import date

from taphole.model.orders import OrderLine, Product
from taphole.model.plant import Plant
from taphole.model.problem import Problem

COMPILING = "Compiling the planner. This happens once after each install or upgrade, and takes up to a minute."
log = logging.getLogger(__name__)


def warm_up(method: str, say: Callable[[str], None]) -> None:
    try:
        from taphole.planner.best.anneal import anneal
        from taphole.planner.best.bound import lower_bound
        from taphole.planner.best.kernel import is_cached
        from taphole.planner.best.search import Annealer, bounded

        if not (is_cached(lower_bound) and (method == "classic" or is_cached(anneal))):
            say(COMPILING)
        sample = bounded(_sample())
        if method != "classic":
            Annealer(sample, 0)
    except Exception:
        log.exception("The planner could not be compiled, so plans will come from the classic method")


def _sample() -> Problem:
    plant = Plant.model_validate(
        {
            "name": "sample",
            "calendar": {"timezone": "UTC", "first_day": date(2027, 3, 8), "days": 1},
            "cupola": {"kg_per_hour": 100, "tolerance_kg": 10},
            "large": {"machines": ["L1"]},
        }
    )
    product = Product(code="A", technology="large", iron_kg=50, moulding_min=20, lines=(OrderLine(quantity=4),))
    return Problem.cold(plant, {product.code: product})
