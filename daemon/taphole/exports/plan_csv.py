"""A plan as one table of work, in the CSV that Excel opens."""

import csv
import io
import re
from datetime import datetime

from taphole.exports.plan_tables import PlanTables
from taphole.exports.table import Value
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import Plant

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_LEFT_ALONE = re.compile(
    rf"[-=+@'].*|[\d.,:/ %$€()-]+|[\d.,]+e[-+]?\d+|\d+[-/ ]?{_MONTH}[-/ \d]*|{_MONTH}[-/ ]?\d+|true|false", re.I | re.S
)
_SHOWN_AS_WRITTEN = re.compile(r"[1-9]\d{0,10}")


def plan_csv(plant: Plant, book: Book, plan: Plan) -> bytes:
    table, text = PlanTables(plant, book, plan).all_work(), io.StringIO()
    decimal = plant.order_book.decimal or "."
    # Where the decimal mark is a comma, Excel splits at semicolons.
    writer = csv.writer(text, delimiter=";" if decimal == "," else ",")
    writer.writerow(heading.lower().replace(" ", "_") for heading in table.headings)
    writer.writerows([_field(value, decimal) for value in table.values(row)] for row in table.rows)
    return text.getvalue().encode("utf-8-sig")  # Without the mark, Excel takes it for a code page.


def would_be_altered(text: str) -> bool:
    """By a spreadsheet that opens the file."""
    return bool(_NOT_LEFT_ALONE.fullmatch(text)) and not _SHOWN_AS_WRITTEN.fullmatch(text)


def _field(value: Value, decimal: str) -> Value:
    if isinstance(value, str):
        return "'" + value if would_be_altered(value) else value
    if isinstance(value, float):
        return f"{value:.15g}".replace(".", decimal)
    return value.isoformat(" ", "seconds") if isinstance(value, datetime) else value
