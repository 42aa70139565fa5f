"""What the paper's method can obey: one cupola, one iron, and one line of each kind, all working the whole day."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from taphole.model.orders import Product
from taphole.model.plant import SHORTHAND, Plant
from taphole.model.problem import Problem
from taphole.model.wording import listed
from taphole.planner.freeze import frozen_jobs
from taphole.planner.pins import hold_min

TECHNOLOGY = {kind: name for name, kind in SHORTHAND.items()}


def beyond_the_paper(problem: Problem) -> list[str]:
    """What this plant and its open orders have that the paper's method does not know."""
    return list(dict.fromkeys([*_in_plant(problem.plant), *_in_book(problem), *_overruled(problem)]))


def classic_notes(problem: Problem) -> list[str]:
    """For a plan of the classic method."""
    if not (unknown := beyond_the_paper(problem)):
        return []
    return [f"This plan follows a plain earliest-due-date rule: the 1974 method cannot plan for {listed(unknown)}."]


def _in_plant(plant: Plant) -> Iterator[str]:
    lines = plant.lines.values()
    if plant.furnaces:
        yield "furnaces"
    if plant.cupola.grades:
        yield "grades of iron"
    if any(line.shift for line in lines) or any(map(plant.shift_of, plant.machines)):
        yield "shifts"
    if any(line.flasks is not None for line in lines):
        yield "a limit on flasks"
    for kind, count in sorted(Counter(line.kind for line in lines).items()):
        if count > 1:
            yield f"a second {kind} line"
    if any(line.kind == "conveyor" and line.max_flasks_per_hour is None for line in lines):
        yield "a conveyor with no set pace"


def _in_book(problem: Problem) -> Iterator[str]:
    plant, start = problem.plant, problem.start
    today = plant.clock.day_of_hour(start.hour).date
    for code in sorted(start.remaining.keys() & problem.book.keys()):
        product = problem.book[code]
        if product.not_before and product.not_before > today:
            yield "release dates"
        if product.only_on or not product.crew:
            line, machines = plant.lines.get(product.technology), product.machines(plant)
            if line and line.kind == "hand" and len(machines) > 1:
                yield "products that several crews can make"
            elif line and line.kind != "hand" and machines != line.machines:
                yield "products that only some machines can make"


def _overruled(problem: Problem) -> Iterator[str]:
    if problem.start.pins:
        yield "pins"
    if any(hold_min(problem, hold.product) for hold in problem.start.holds):
        yield "holds"
    if frozen_jobs(problem):
        yield "frozen jobs"


def in_the_papers_terms(problem: Problem) -> Problem:
    """The same problem, with its lines called small, large and hand, and a crew for each hand product."""
    plant, start = problem.plant, problem.start
    book = {code: _renamed(product, plant) for code, product in problem.book.items()}
    flasks = sum(start.flasks_on(name) for name, line in plant.lines.items() if line.kind == "conveyor")
    start = start.model_copy(update={"flasks_so_far": flasks})
    return replace(problem, plant=_in_shorthand(plant) if plant.named_lines else plant, book=book, start=start)


def _in_shorthand(plant: Plant) -> Plant:
    settings = {"name": plant.name, "calendar": plant.calendar, "cupola": plant.cupola, "shifts": plant.shifts}
    shops: dict[str, object] = {}
    for line in plant.lines.values():
        shops[TECHNOLOGY[line.kind]] = line.model_dump(exclude={"kind", "max_flasks_per_hour", "min_flasks_per_hour"})
        if (most := line.max_flasks_per_hour) is not None:
            tolerance = (most - line.min_flasks_per_hour) // 2
            shops["conveyor"] = {"flasks_per_hour": most - tolerance, "tolerance": tolerance}
    return Plant.model_validate(settings | shops | {"cost": plant.cost})


def _renamed(product: Product, plant: Plant) -> Product:
    technology = TECHNOLOGY[plant.line(product.technology).kind]
    if product.technology == technology and (product.crew or technology != "hand") and not plant.named_lines:
        return product
    machines = product.machines(plant)
    if not machines:
        # Nowhere, even if the plant has another line of its kind.
        return product.model_copy(update={"technology": technology, "crew": None, "only_on": ("",)})
    return product.model_copy(update={"technology": technology, "crew": machines[0] if technology == "hand" else None})
