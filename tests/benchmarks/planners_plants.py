"""The plants on which planners are compared: case folders, and synthetic plants of several shapes."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.model.problem import Problem
from taphole.readers.orders.book import read_orders
from taphole.readers.plant_file import read_plant
from taphole.simulator.synthetic.case import Case, generate
from taphole.simulator.synthetic.recipe import Recipe

SEED = 11


@dataclass(frozen=True)
class Trial:
    name: str
    problem: Problem
    known: float | None = None
    """The cost of a plan that is known to exist."""
    optimal: bool = False
    lower_bound: float | None = None
    dispatch_rule: float | None = None
    """The cost of a plain due-date rule's plan."""
    best_known: float | None = None
    """The least cost that has been published."""
    folder: Path | None = None

    @property
    def yardstick(self) -> tuple[str, float | None]:
        """The figure that says most about a plan's cost, and its name."""
        figures = {
            "optimum" if self.optimal else "plan": self.known,
            "best": self.best_known,
            "bound": self.lower_bound,
        }
        return next(((name, figure) for name, figure in figures.items() if figure), ("", None))


def from_folder(folder: Path) -> Trial:
    plant = read_plant(folder / "plant.toml")
    problem = Problem.cold(plant, read_orders(folder / "orders.csv", plant))
    path = folder / "known.json"
    known = json.loads(path.read_text()) if path.exists() else {}
    figures = {key: known[key] for key in ("optimal", "lower_bound", "dispatch_rule", "best_known") if key in known}
    return Trial(folder.resolve().name, problem, known.get("cost"), folder=folder, **figures)


def _as_made(case: Case) -> Trial:
    return Trial(case.recipe.name, Problem.cold(case.plant, case.book), case.optimum, True)


def _changed(plant: Plant, **sections: dict[str, int]) -> Plant:
    settings = plant.model_dump()
    return Plant.model_validate(settings | {name: settings[name] | changes for name, changes in sections.items()})


def _stock_limited(case: Case) -> Trial:
    """The stores hold just what the waste-free schedule needs, so its cost is still the optimum."""
    moves = {"large": Counter(), "hand": Counter(), "small": Counter()}
    for row in case.schedule.moulding:
        product = case.book[row.product]
        for number in range(1, row.count + 1):
            moves[product.technology][int((row.start_min + number * product.moulding_min - 1e-3) // 60)] += 1
    for pour in case.schedule.pouring:
        moves[case.book[pour.product].technology][pour.hour] -= pour.count
    limits = {}
    for technology in ("large", "hand"):
        held = peak = 0
        for hour in range(case.schedule.end_hour):
            held += moves[technology][hour]
            peak = max(peak, held)
        limits[technology] = {"max_stock": peak}
    return replace(_as_made(case), problem=Problem.cold(_changed(case.plant, **limits), case.book))


def _overbooked(case: Case) -> Trial:
    """Two thirds of the days for the same book."""
    plant = _changed(case.plant, calendar={"days": 2 * case.recipe.days // 3})
    return Trial(case.recipe.name, Problem.cold(plant, case.book))


def _small_lots(case: Case) -> Trial:
    """Each order is cut into up to three products, which need more changeovers than there is time for."""
    dice = Random(SEED)
    book: Book = {}
    for code, product in case.book.items():
        (line,), parts = product.lines, dice.randint(1, 3)
        for part in range(min(parts, line.quantity)):
            piece = line.model_copy(update={"quantity": len(range(part, line.quantity, parts))})
            book[f"{code}-{part}"] = product.model_copy(update={"code": f"{code}-{part}", "lines": (piece,)})
    return Trial(case.recipe.name, Problem.cold(case.plant, book))


_SHAPES: list[tuple[Recipe, Callable[[Case], Trial]]] = [
    (Recipe("synthetic-plain"), _as_made),
    (Recipe("synthetic-jobbing", small_machines=2, large_machines=1, crews=5, days=10), _as_made),
    (Recipe("synthetic-two-shifts", small_machines=7, large_machines=4, crews=2, days=10, hours_per_day=16), _as_made),
    (Recipe("synthetic-tight", tolerance_kg=50, flask_tolerance=2), _as_made),
    (Recipe("synthetic-due", due_share=0.8), _as_made),
    (Recipe("synthetic-stock-limits"), _stock_limited),
    (Recipe("synthetic-overbooked", days=30, due_share=0.5), _overbooked),
    (Recipe("synthetic-small-lots", days=15, due_share=0.3), _small_lots),
]


def synthetic_trials() -> list[Trial]:
    return [shape(generate(recipe, SEED)) for recipe, shape in _SHAPES]
