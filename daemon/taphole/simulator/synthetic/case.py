"""A synthetic plant, its order book, and the schedule that proves the optimum."""

import tomllib
from collections import Counter
from dataclasses import dataclass
from random import Random

from taphole.model.orders import Book, OrderLine, Product
from taphole.model.plan import Changeover, MachineStart, Moulding, Pour, Schedule, Start
from taphole.model.plant import Plant
from taphole.simulator.synthetic.lots import Lot
from taphole.simulator.synthetic.recipe import Recipe
from taphole.simulator.synthetic.waste_free import waste_free_lots

ATTEMPTS = 500


@dataclass(frozen=True)
class Case:
    recipe: Recipe
    plant: Plant
    book: Book
    schedule: Schedule

    @property
    def optimum(self) -> float:
        """No plan costs less: every hour is good, every order is on time, and each pattern is mounted once."""
        return self.plant.cost.changeover * len(self.schedule.changeovers)

    def plant_toml(self) -> str:
        return self.recipe.plant_toml()

    def orders_csv(self) -> str:
        rows = ["product,technology,crew,iron_kg,moulding_min,quantity,due,priority"]
        for code, product in self.book.items():
            columns = f"{code},{product.technology},{product.crew or ''},{product.iron_kg},{product.moulding_min}"
            rows += [f"{columns},{line.quantity},{line.due or ''},{line.priority:g}" for line in product.lines]
        return "\n".join(rows) + "\n"


def generate(recipe: Recipe, seed: int = 0) -> Case:
    if not recipe.stored_kg_per_hour:
        raise ValueError("a synthetic plant needs a large machine or a crew to even out the iron")
    plant, dice = Plant.model_validate(tomllib.loads(recipe.plant_toml())), Random(seed)
    for _ in range(ATTEMPTS):
        if lots := waste_free_lots(plant, recipe.stored_kg_per_hour, dice):
            # Random codes, so that their order does not give the schedule away.
            numbers = dice.sample(range(10_000, 100_000), len(lots))
            coded = {f"{lot.technology[0].upper()}-{number}": lot for number, lot in zip(numbers, lots, strict=True)}
            book = {code: _product(code, coded[code], plant, recipe.due_share, dice) for code in sorted(coded)}
            return Case(recipe, plant, book, _schedule(plant, coded))
    raise ValueError(f"found no waste-free schedule for {recipe}; widen tolerance_kg or add large machines")


def _product(code: str, lot: Lot, plant: Plant, due_share: float, dice: Random) -> Product:
    line = OrderLine(quantity=len(lot.pour_hours))
    if dice.random() < due_share:
        due = plant.clock.day(plant.clock.day_of_hour(lot.pour_hours[-1]).number + dice.randint(0, 2)).date
        line = OrderLine(quantity=line.quantity, due=due, priority=dice.choice([1, 1, 2, 3]))
    return Product(
        code=code,
        technology=lot.technology,
        crew=lot.machine if lot.technology == "hand" else None,
        iron_kg=lot.iron_kg,
        moulding_min=lot.moulding_min,
        lines=(line,),
    )


def _schedule(plant: Plant, lots: dict[str, Lot]) -> Schedule:
    start = Start(remaining={code: len(lot.pour_hours) for code, lot in lots.items()})
    schedule = Schedule(end_hour=plant.clock.end_hour(), start=start, changeovers=[], moulding=[], pouring=[])
    for code, lot in lots.items():
        if lot.technology != "hand" and lot.machine in start.machines:
            schedule.changeovers.append(Changeover(lot.machine, code, lot.mounted_min))
        elif lot.technology != "hand":
            start.machines[lot.machine] = MachineStart(pattern=code)
        poured = len(lot.pour_hours)
        schedule.moulding += [Moulding(lot.machine, code, minute, min(n, poured)) for minute, n in lot.runs if n]
        schedule.pouring += [Pour(hour, code, count) for hour, count in Counter(lot.pour_hours).items()]
    return schedule
