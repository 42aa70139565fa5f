"""Rows to products: those of one product must agree."""

from collections.abc import Iterator
from datetime import date
from operator import attrgetter

from pydantic import ValidationError

from taphole.model import limits
from taphole.model.book_layout import folded
from taphole.model.errors import complaint, one_of, shown
from taphole.model.orders import Book, OrderLine, Product
from taphole.model.plant import Plant
from taphole.readers.orders.entry import Entry, Fault, missing_weight, most_iron_kg, plant_faults, weight_faults
from taphole.readers.orders.rows import OrderRow

_AS_WRITTEN = (
    "technology",
    "moulding_min",
    "changeover_min",
    "grade",
    "cavities",
    "scrap_pct",
    "cooling_h",
    "not_before",
)
PRODUCT_COLUMNS = (*_AS_WRITTEN, "crew", "machines", "iron_kg", "casting_kg", "yield_pct")
_definition = attrgetter(*PRODUCT_COLUMNS)


class Products:
    """The rows read so far."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.entries: dict[str, list[tuple[int, Entry]]] = {}
        self.named_rows: dict[tuple[str, str | None, date | None], int] = {}
        self.repeats: list[tuple[int, int]] = []
        """Rows with the order, product and due date of an earlier one, and that one."""
        self.grades: dict[str, int] = {}
        """The first row of each."""
        self.ungraded: list[int] = []
        self.weighed: set[str] = set()
        # A basic plant's books are taken whatever their weights, and the plan says why a mould is not poured.
        self.weighs = not plant.is_basic

    def enter(self, row: OrderRow) -> list[Fault]:
        faults = [*row.faults.items(), *plant_faults(row.values, self.plant)]
        if faults and not row.values:
            return faults
        faults += missing_weight(row.values | row.faults)
        if grade := row.values.get("grade"):
            self.grades.setdefault(str(grade), row.number)
        elif "grade" not in row.faults:
            self.ungraded.append(row.number)
        try:
            entry = Entry.model_validate(row.values)
        except ValidationError as error:
            for details in error.errors():
                if (column := str(details["loc"][0])) not in row.faults:
                    details["input"] = row.texts.get(column)
                    faults.append((column, complaint(details)))
            return faults
        if row.faults or not entry.mould_kg:
            return faults
        if self.weighs and not faults:
            faults += self._too_heavy(entry)
        if entry.cavities > 1 and "mould" in row.texts["quantity"].lower():
            faults.append(("quantity", f"is {shown(row.texts['quantity'])}, but it counts castings; give those"))
        self.entries.setdefault(entry.product, []).append((row.number, entry))
        faults += weight_faults(entry, row.texts)
        return [*faults, *self._disagreements(entry, row.texts), *self._repeated_name(entry, row.number)]

    def _too_heavy(self, entry: Entry) -> Iterator[Fault]:
        if not entry.quantity or entry.product in self.weighed or (not entry.grade and len(self.plant.grades) > 1):
            return
        self.weighed.add(entry.product)
        grade = entry.grade or next(iter(self.plant.grades), None)
        if entry.mould_kg > (most := most_iron_kg(self.plant, grade)) + 1e-3:
            by_cupola = self.plant.cupola_melts(grade)
            source = "the cupola can give, with its tolerance" if by_cupola else "all heats within their hold can give"
            settings = "kg_per_hour or tolerance_kg" if by_cupola else "capacity_kg or hold_h"
            yield (
                "iron_kg" if entry.iron_kg else "casting_kg",
                f"makes a mould of {entry.mould_kg:g} kg, but {most:g} kg is the most {grade or 'iron'} that {source}; "
                f"correct the weight, remove the row, or raise {settings} in the plant file",
            )

    def _disagreements(self, entry: Entry, cells: dict[str, str]) -> Iterator[Fault]:
        number, first = self.entries[entry.product][0]
        if first is entry or _definition(first) == _definition(entry):
            return
        for column in PRODUCT_COLUMNS:
            if getattr(entry, column) != (earlier := getattr(first, column)):
                here = shown(cells[column]) if column in cells else "empty"
                earlier = " ".join(earlier) or None if column == "machines" else earlier
                there = "nothing" if earlier is None else str(earlier) if column == "not_before" else shown(earlier)
                yield column, f"is {here}, but row {number} has {there} for {shown(entry.product)}; make them agree"

    def _repeated_name(self, entry: Entry, number: int) -> Iterator[Fault]:
        """The daemon knows a basic plant's lines by their names. Elsewhere an order may call a product off in parts."""
        key = (entry.product, entry.order, None if self.plant.is_basic else entry.due)
        if not entry.order or (earlier := self.named_rows.setdefault(key, number)) == number:
            return
        if self.plant.is_basic:
            yield "order", f"is {shown(entry.order)}, as in row {earlier} of the same product; rename or merge them"
        else:
            self.repeats.append((number, earlier))

    def grade_faults(self) -> Iterator[tuple[int, str, str]]:
        """With their rows. A furnace that lists no grades melts whatever the book names, so the whole book counts."""
        listed = self.plant.grades
        if len(listed) > 1 or (self.grades and not listed):
            remedy = one_of("", listed or self.grades)
            for number in self.ungraded:
                yield number, "grade", f"is empty, but the {'plant' if listed else 'book'} names its grades; {remedy}"
        spellings: dict[str, str] = {}
        for grade, number in self.grades.items():
            if grade not in listed and (first := spellings.setdefault(folded(grade), grade)) != grade:
                remedy = "spell them alike, or list both under grades in the plant file"
                yield number, "grade", f"is {shown(grade)}, but row {self.grades[first]} has {shown(first)}; {remedy}"
        for grade, number in list(self.grades.items())[limits.GRADES : limits.GRADES + 1]:
            yield number, "grade", f"is {shown(grade)}, one more than the limit of {limits.GRADES} grades; merge some"

    def book(self) -> Book:
        return {code: self._product([entry for _, entry in self.entries[code]]) for code in sorted(self.entries)}

    def _product(self, entries: list[Entry]) -> Product:
        first = entries[0]
        line = self.plant.lines[first.technology]
        product = Product(
            code=first.product,
            crew=line.machines[0] if line.kind == "hand" and len(line.machines) == 1 else first.crew,
            iron_kg=first.mould_kg,
            only_on=first.machines,
            lines=tuple(
                OrderLine(
                    quantity=each.quantity,
                    order=each.order,
                    due=each.due,
                    priority=each.priority,
                    lead_days=each.lead_days,
                )
                for each in entries
            ),
            **{column: getattr(first, column) for column in _AS_WRITTEN},
        )
        if len(entries) == 1:
            return product
        # In serving order, which leaves ties as the file has them.
        return product.model_copy(update={"lines": tuple(demand.line for demand in product.demands(self.plant))})
