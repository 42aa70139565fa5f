"""The position that each line, machine, product and grade gets in the tables."""

from taphole.model.orders import Product
from taphole.model.problem import Problem
from taphole.planner.best.queues.shop import CONVEYOR, FLOOR, HAND

KINDS = {"conveyor": CONVEYOR, "floor": FLOOR, "hand": HAND}


class Layout:
    """Conveyors come first. A line's machines stand together, and so do a cell's machines and its products."""

    def __init__(self, problem: Problem) -> None:
        plant, start = problem.plant, problem.start
        owed = {code for counts in (start.remaining, start.stock) for code, count in counts.items() if count}
        products = [problem.book[code] for code in sorted(owed & problem.book.keys())]
        # A book may outlive the line that it names.
        lines = dict.fromkeys([*plant.lines, *sorted({product.technology for product in products})])
        self.kinds = {name: KINDS[plant.line(name).kind] for name in lines}
        self.lines = sorted(lines, key=self.kinds.__getitem__)
        self._usable: dict[object, tuple[str, ...]] = {}
        for product in products:
            if _choice(product) not in self._usable:
                self._usable[_choice(product)] = product.machines(plant)
        self.groups = sorted(set(self._usable.values()))
        self.cells = [
            (line, cell) for line in self.lines for cell in [*_cells(plant.line(line).machines, self.groups), ()]
        ]
        """Each line's last has no machines, for products that none can make."""
        cell_of = {(line, name): c for c, (line, names) in enumerate(self.cells) for name in names or [None]}
        self.product_cells = {p.code: cell_of[p.technology, next(iter(self.machines_for(p)), None)] for p in products}
        self.products = sorted(products, key=lambda product: self.product_cells[product.code])
        self.codes = [product.code for product in self.products]
        self.places = {code: p for p, code in enumerate(self.codes)}
        self.machines = [name for _, names in self.cells for name in names]
        self._sort_grades(problem)

    def machines_for(self, product: Product) -> tuple[str, ...]:
        return self._usable[_choice(product)]

    def _sort_grades(self, problem: Problem) -> None:
        """Only those that are ordered. A cupola that lists none pours them all as one."""
        plant = problem.plant
        one_for_all = plant.has_cupola and not plant.cupola.grades
        self.irons = [None if one_for_all else product.iron(plant) for product in self.products]
        self.grades = sorted(set(self.irons), key=lambda grade: (not plant.cupola_melts(grade), grade or ""))
        self.cupola_grades = sum(map(plant.cupola_melts, self.grades))
        self._grade_places = {grade: g for g, grade in enumerate(self.grades)}

    def grade(self, name: str | None) -> int:
        """One past the last, if nothing of it is ordered."""
        return self._grade_places.get(name, len(self.grades))


def _choice(product: Product) -> object:
    return product.technology, product.crew, product.only_on


def _cells(machines: tuple[str, ...], groups: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    joined = {name: frozenset([name]) for name in machines}
    for group in groups:
        if group and group[0] in joined:
            cell = frozenset().union(*{joined[name] for name in group})
            joined |= dict.fromkeys(cell, cell)
    return [tuple(name for name in machines if name in cell) for cell in dict.fromkeys(joined.values())]
