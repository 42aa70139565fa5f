"""Rows to an order book. Every fault is collected, so one round of corrections is enough."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from taphole.files.disk import read_bytes
from taphole.files.table import Row, read_table
from taphole.model.errors import InputError, complaint, shown, suggestion
from taphole.model.fields import Count, Day, Minutes, MouldKg, MouldMinutes, Name, Priority, Section, Technology
from taphole.model.orders import Book, OrderLine, Product
from taphole.model.plant import Plant


class Entry(Section):
    """One row of the book."""

    product: Name
    technology: Technology
    crew: Name | None = None
    iron_kg: MouldKg
    moulding_min: MouldMinutes
    quantity: Count
    order: Name | None = None
    changeover_min: Minutes | None = None
    due: Day | None = None
    priority: Priority = 1


COLUMNS = tuple(Entry.model_fields)
REQUIRED = tuple(name for name, field in Entry.model_fields.items() if field.is_required())
PRODUCT_COLUMNS = ("technology", "crew", "iron_kg", "moulding_min", "changeover_min")

Fault = tuple[str, str]
"""A column, and what is wrong in it."""


def read_orders(path: Path | str, plant: Plant) -> Book:
    return parse_orders(read_bytes(Path(path)), str(path), plant)


def parse_orders(content: bytes, name: str, plant: Plant) -> Book:
    """`name` is for messages only: the content says what kind of file it is."""
    return book_from_rows(read_table(content, Path(name)), plant, name)


def book_from_rows(rows: list[Row], plant: Plant, source: str) -> Book:
    if not rows:
        raise InputError(f"{source}: the file is empty; it needs at least the header {','.join(REQUIRED)}")
    header = [cell.lower() for cell in rows[0].cells]
    if faults := [f"{source}, row {rows[0].number}: {fault}" for fault in _header_faults(header)]:
        raise InputError(*faults)
    ledger = _Ledger(plant, header)
    for row in rows[1:]:
        faults += [f"{source}, row {row.number}, column {column} {fault}" for column, fault in ledger.enter(row)]
    if faults:
        raise InputError(*faults)
    return ledger.book()


def _header_faults(header: list[str]) -> Iterator[str]:
    if len(header) == 1 and any(mark in header[0] for mark in ";\t"):
        yield f"the header {shown(header[0])} is one column; separate the columns with commas"
        return
    others = [name for name in header if name not in COLUMNS]
    for column in COLUMNS:
        if header.count(column) > 1:
            yield f"column {column} appears {header.count(column)} times; keep one"
        elif column in REQUIRED and column not in header:
            near = [name for name in others if suggestion(name, [column])]
            yield f"column {column} is missing; " + (f"rename {shown(near[0])} if that is it" if near else "add it")


class _Ledger:
    """The rows read so far. Columns that the book does not use are ignored."""

    def __init__(self, plant: Plant, header: list[str]) -> None:
        self.plant = plant
        self.header = header
        self.entries: dict[str, list[tuple[int, Entry]]] = {}
        self.named_rows: dict[tuple[str, str], int] = {}

    def enter(self, row: Row) -> list[Fault]:
        width = len(self.header)
        if extra := [cell for cell in row.cells[width:] if cell]:
            return [(str(width + 1), f"is {shown(extra[0])} but has no heading; quote any value that holds a comma")]
        cells = {name: cell for name, cell in zip(self.header, row.cells, strict=False) if cell and name in COLUMNS}
        if technology := cells.get("technology"):
            cells["technology"] = technology.lower()
        if cells.get("technology") != "hand":
            cells.pop("crew", None)
        faults = list(self._plant_faults(cells))
        try:
            entry = Entry.model_validate(cells)
        except ValidationError as error:
            return faults + [(str(details["loc"][0]), complaint(details)) for details in error.errors()]
        self.entries.setdefault(entry.product, []).append((row.number, entry))
        return faults + list(self._disagreements(entry, cells)) + list(self._repeated_name(entry, row.number))

    def _plant_faults(self, cells: dict[str, str]) -> Iterator[Fault]:
        technology, crew, crews = cells.get("technology"), cells.get("crew"), self.plant.hand.machines
        if technology in ("small", "large", "hand") and technology not in self.plant.machines.values():
            remedy = f"list its machines under [{technology}] in the plant file, or remove the row"
            yield "technology", f"is {shown(technology)}, which the plant lacks; {remedy}"
        elif technology == "hand" and crew not in crews:
            found = f"is {shown(crew)}, which is not a crew" if crew else "is empty"
            yield "crew", f"{found}; a hand product needs one of {', '.join(crews)}"

    def _disagreements(self, entry: Entry, cells: dict[str, str]) -> Iterator[Fault]:
        number, first = self.entries[entry.product][0]
        for column in PRODUCT_COLUMNS:
            if getattr(entry, column) != (earlier := getattr(first, column)):
                here = shown(cells[column]) if column in cells else "empty"
                there = "nothing" if earlier is None else shown(earlier)
                yield column, f"is {here}, but row {number} has {there} for {shown(entry.product)}; make them agree"

    def _repeated_name(self, entry: Entry, number: int) -> Iterator[Fault]:
        if entry.order and (earlier := self.named_rows.setdefault((entry.product, entry.order), number)) != number:
            yield "order", f"is {shown(entry.order)}, as in row {earlier} of the same product; rename or merge them"

    def book(self) -> Book:
        return {code: _product([entry for _, entry in self.entries[code]]) for code in sorted(self.entries)}


def _product(entries: list[Entry]) -> Product:
    first = entries[0]
    product = Product(code=first.product, **{column: getattr(first, column) for column in PRODUCT_COLUMNS})
    return product.with_lines(
        OrderLine(quantity=entry.quantity, order=entry.order, due=entry.due, priority=entry.priority)
        for entry in entries
    )
