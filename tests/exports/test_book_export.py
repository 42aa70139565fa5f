"""A downloaded order book reads back as the same book."""

import csv
import io
from datetime import date

import pytest

from taphole.exports.order_book import book_csv, book_xlsx
from taphole.model.orders import OrderLine
from taphole.readers.orders.book import parse_orders
from tests.support.plants import book_of, load_case, product, tiny_book, tiny_plant

NAMES = ["0042", "=1+1", '=HYPERLINK("x")', "1-2", "12E3", "@a", "<r>x</r>", "öntvény; 3,5", 'say "a"', "'7"]
ERP = {"decimal": ",", "dates": "mdy", "encoding": "cp1250", "sheet": "Rendelés", "columns": {"iron_kg": "Súly (t)"}}


def awkward_book():
    lines = [OrderLine(quantity=1200, order="007", due=date(2027, 3, 4), priority=2.5), OrderLine(quantity=0)]
    named = [product(name, "large", 1.125, 10.333, 3, order=name, changeover_min=0) for name in NAMES]
    return tiny_book() | book_of(*named, product("two", "small", 4.5, 0.1 + 0.2 * 2, 1).with_lines(lines))


@pytest.mark.parametrize("write", [book_csv, book_xlsx])
@pytest.mark.parametrize("layout", [{}, ERP], ids=["plain", "with an ERP's settings"])
def test_names_and_numbers_survive_and_nothing_is_remarked_on(write, layout):
    plant, book, remarks = tiny_plant(order_book=layout), awkward_book(), []
    assert parse_orders(write(plant, book), "orders", plant, remarks.append) == book
    assert remarks == []


@pytest.mark.parametrize("write", [book_csv, book_xlsx])
def test_a_month_survives(write):
    plant, book = load_case("month-due")
    assert parse_orders(write(plant, book), "orders", plant) == book


def test_a_spreadsheet_finds_only_text_where_a_name_looks_like_a_formula():
    rows = csv.reader(io.StringIO(book_csv(tiny_plant(), awkward_book()).decode("utf-8-sig")))
    assert {'="0042"', '="=1+1"', '="=HYPERLINK(""x"")"', '="@a"'} <= {row[0] for row in rows}
