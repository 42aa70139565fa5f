"""An order book as a file that can be edited and loaded again."""

import csv
import io

from taphole.exports.plan_csv import would_be_altered
from taphole.exports.table import Row, Table, Value, in_use
from taphole.model.book_layout import Column
from taphole.model.orders import Book, OrderLine, Product
from taphole.model.plant import Plant
from taphole.readers.orders.headings import REQUIRED

_ALWAYS: tuple[Column, ...] = (*REQUIRED, "crew", "order", "due", "priority")
"""Even if empty, since a new row may need them."""


def _cells(product: Product, line: OrderLine) -> dict[Column, Value]:
    return {
        "product": product.code,
        "technology": product.technology,
        "crew": product.crew,
        "iron_kg": product.iron_kg,
        "moulding_min": product.moulding_min,
        "quantity": line.quantity,
        "order": line.order,
        "due": line.due,
        "priority": None if line.priority == 1 else line.priority,
        "changeover_min": product.changeover_min,
        "grade": product.grade,
        "machines": "; ".join(product.only_on) or None,
        "cavities": None if product.cavities == 1 else product.cavities,
        "scrap_pct": product.scrap_pct or None,
        "cooling_h": product.cooling_h or None,
        "lead_days": line.lead_days or None,
        "not_before": product.not_before,
    }


def _table(plant: Plant, book: Book) -> Table:
    lines = [_cells(product, line) for _, product in sorted(book.items()) for line in product.lines]
    rows = [Row({str(column): value for column, value in cells.items()}) for cells in lines]
    columns = list(lines[0]) if lines else list(_ALWAYS)
    # Under Taphole's own headings: those of the plant's ERP may name other units.
    headings = tuple(column for column in columns if column in _ALWAYS or in_use(rows, [column]))
    return Table(plant.order_book.sheet or "Orders", headings, rows)


def book_xlsx(plant: Plant, book: Book) -> bytes:
    from taphole.exports.plan_xlsx import table_xlsx

    return table_xlsx(_table(plant, book))


def book_csv(plant: Plant, book: Book) -> bytes:
    table, text, decimal = _table(plant, book), io.StringIO(), plant.order_book.decimal or "."
    writer = csv.writer(text, delimiter=";" if decimal == "," else ",")
    writer.writerow(table.headings)
    writer.writerows([_field(value, decimal) for value in table.values(row)] for row in table.rows)
    return text.getvalue().encode("utf-8-sig")


def _field(value: Value, decimal: str) -> Value:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    if isinstance(value, str) and would_be_altered(value):
        # A spreadsheet shows ="0042" as that text, and the reader takes it so. An apostrophe would join the name.
        return '="' + value.replace('"', '""') + '"'
    return value
