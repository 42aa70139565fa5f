"""The columns of a present-day foundry's order book."""

from datetime import date

import pytest

from taphole.model.errors import InputError
from taphole.readers.orders.book import parse_orders
from tests.readers.test_workbooks import workbook
from tests.support.modern_files import CUPOLA, FURNACE, read_modern
from tests.support.plants import tiny_plant

ROW = {"product": "hub", "line": "no bake", "grade": "GJL-250", "iron_kg": 20, "moulding_min": 2, "quantity": 10}
BASIC = "product,technology,iron_kg,moulding_min,quantity"


def csv_of(*changes):
    """A row for each. A column that is None in the first is left out."""
    rows = [ROW | change for change in changes]
    header = [
        column for column in dict.fromkeys(key for row in rows for key in row) if rows[0].get(column, 0) is not None
    ]
    lines = [header, *([row.get(column, "") for column in header] for row in rows)]
    return "\n".join(",".join(f'"{cell}"' for cell in line) for line in lines).encode()


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    return read_modern(tmp_path_factory.mktemp("plant"))


def read(plant, *changes, note=None):
    return parse_orders(csv_of(*changes), "orders.csv", plant, note)


def faults(plant, *changes):
    with pytest.raises(InputError) as caught:
        read(plant, *changes)
    return caught.value.faults


def test_every_column_is_read(plant):
    row = {"iron_kg": None, "casting_kg": "3 kg", "Yield %": 60, "cavities": 4, "Scrap (%)": 5, "cooling_h": "8 h"}
    row |= {"machines": "n2 big press", "lead_days": 2, "due": "2027-04-12", "not_before": "6.4.2027"}
    hub = read(plant, row | {"quantity": 39, "line": "No-bake", "grade": "gjl 250"})["hub"]
    assert (hub.iron_kg, hub.ordered, hub.cooling_h, hub.not_before) == (20, 11, 8, date(2027, 4, 6))
    assert (hub.technology, hub.grade, hub.machines(plant)) == ("no bake", "GJL-250", ("N2", "Big press"))
    assert hub.demands(plant)[0].pour_by == date(2027, 4, 8)


def test_a_hand_product_without_a_crew_may_go_to_any(plant):
    book = read(plant, {"line": "pit"}, {"product": "bed", "line": "pit", "crew": "H2"})
    assert (book["hub"].machines(plant), book["bed"].machines(plant)) == (("H1", "H2"), ("H2",))


def test_lines_that_tie_on_pouring_day_and_priority_keep_the_order_of_the_rows(plant):
    rows = [("Z", "2027-04-09", 2), ("A", "2027-04-07", 0), ("M", "2027-04-08", 1), ("first", "2027-04-06", 0)]
    hub = read(plant, *({"order": order, "due": due, "lead_days": lead} for order, due, lead in rows))["hub"]
    assert [demand.line.order for demand in hub.demands(plant)] == ["first", "Z", "A", "M"]


def test_an_order_may_span_products_and_dates_but_a_repeated_row_gets_a_note(plant):
    notes, call_off = [], {"order": "SO-1", "due": "2027-04-09"}
    book = read(plant, {"order": "SO-1"}, call_off | {"product": "bed"}, call_off, call_off, note=notes.append)
    assert (book["hub"].ordered, book["bed"].ordered) == (30, 10)
    assert notes == ["orders.csv, row 5: the order, product and due date of row 4; both are made"]


def test_the_plant_file_maps_new_columns_and_named_lines(tmp_path):
    layout = '[order_book.columns]\nline = "Anlage"\ncavities = "Nester"\n[order_book.technologies]\npit = "Grube"'
    hub = read(read_modern(tmp_path, more=layout), {"line": None, "Anlage": "Grube", "Nester": 2})["hub"]
    assert (hub.technology, hub.cavities) == ("pit", 2)


@pytest.mark.parametrize(("line", "technology"), [("pit", "green sand"), ("10", "pit"), ("pit", "pit")])
def test_of_line_and_technology_the_one_that_names_lines_is_read(plant, line, technology):
    assert read(plant, {"line": line, "technology": technology})["hub"].technology == "pit"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"line": "automatc"}], "row 2, column line is 'automatc', which is neither a line of the plant nor"),
        ([{"line": None}], "row 1: column line is missing"),
        ([{"technology": "pit"}], "line and technology are the same column, but differ in row 2"),
        ([{"grade": "GJL-205"}], "column grade is 'GJL-205', which no furnace melts; add it to grades in the plant"),
        ([{"grade": ""}], "row 2, column grade is empty, but the plant names its grades; use one of GJL-250, GJS-500"),
        ([{"grade": None}], "row 1: column grade is missing, and the plant melts several grades"),
        ([{"machines": "N1, A1"}], "column machines has 'A1', which is no machine of line 'no bake'; use one of N1"),
        ([{"line": "pit", "crew": "N1"}], "column crew is 'N1', which is not a crew"),
        ([{"line": "pit", "crew": "H1", "machines": "H2"}], "column crew is 'H1', but machines lists only H2"),
        ([{"iron_kg": 3001}], "a mould of 3001 kg, but 3000 kg is the most GJL-250"),
        ([{"scrap_pct": 0.05}], "is '0.05', which looks like a fraction, but the column is in percent; write 5%"),
        ([{"scrap_pct": 0.12}], "write 12%, or 0.12% if that is meant"),
        ([{"scrap_pct": 100}], "column scrap_pct is '100'"),
        ([{"iron_kg": "", "casting_kg": 5, "yield_pct": 0.6}], "column yield_pct is '0.6', which looks like a frac"),
        ([{"iron_kg": "", "casting_kg": 5}], "row 2, column yield_pct is missing; add it, or give iron_kg"),
        ([{"iron_kg": None, "casting_kg": 5}], "row 1: column yield_pct is missing"),
        ([{"iron_kg": ""}], "row 2, column iron_kg is missing"),
        ([{"casting_kg": 5, "yield_pct": 50}], "column iron_kg is '20', but 1 x 5 kg at a yield of 50% make 10"),
        ([{"casting_kg": 15, "cavities": 2}], "column iron_kg is '20', less than its castings, 2 x 15 kg"),
        ([{"cavities": 0}], "column cavities is '0'"),
        ([{"cavities": 2, "quantity": "10 moulds"}], "column quantity is '10 moulds', but it counts castings"),
        ([{"lead_days": 1.5}], "column lead_days is '1.5'"),
        ([{"not_before": "soon"}], "column not_before is 'soon': write a date"),
        ([{"cavities": 2}, {}], "row 3, column cavities is empty, but row 2 has 2 for 'hub'"),
        ([{"not_before": "2027-04-06"}, {}], "is empty, but row 2 has 2027-04-06 for 'hub'"),
        ([{"Cavitys": 2}], "the heading 'Cavitys' may mean column cavities"),
        ([{"Scrap": 2}], "the heading 'Scrap' may mean column scrap_pct"),
    ],
)
def test_a_fault_names_its_row_value_and_remedy(plant, rows, message):
    [fault] = faults(plant, *rows)
    assert message in fault


def test_every_fault_is_reported_at_once(plant):
    found = faults(plant, {"grade": "", "machines": "X", "cavities": "two"}, {"product": "bed", "grade": "steel"})
    assert [fault.split()[2] for fault in found] == ["2,", "2,", "2,", "3,"]


@pytest.mark.parametrize(
    ("changes", "most"),
    [({}, 3000), ({"= 50": "= 60\nhold_h = 0"}, 1000), ({FURNACE: CUPOLA + 'grades = "GJL-250"\n'}, 1000)],
)
def test_only_a_mould_that_can_never_be_poured_is_refused(tmp_path, changes, most):
    plant = read_modern(tmp_path, changes)
    assert read(plant, {"iron_kg": most})["hub"].iron_kg == most
    assert f"{most} kg is the most" in faults(plant, {"iron_kg": most + 1})[0]


def test_a_furnace_without_grades_melts_those_of_the_book_if_it_is_consistent(tmp_path):
    plant = read_modern(tmp_path, {"grades =": "#"})
    assert read(plant, {"grade": "SiMo"})["hub"].grade == "SiMo"
    assert read(plant, {"grade": ""})["hub"].grade is None
    spelling, empty = faults(plant, {}, {"product": "a", "grade": "GJL 250"}, {"product": "b", "grade": ""})
    assert "'GJL 250', but row 2 has 'GJL-250'" in spelling
    assert "row 4, column grade is empty" in empty


@pytest.mark.parametrize(("written", "percent"), [("5%", 5), ("2,5 %", 2.5), ("0.05%", 0.05), ("0.5", 0.5), ("0", 0)])
def test_a_percentage_may_have_its_sign(plant, written, percent):
    assert read(plant, {"scrap_pct": written})["hub"].scrap_pct == percent


@pytest.mark.parametrize(("value", "mask"), [(0.07, "0%"), (0.07, "0.0 %"), (7, '0"%"'), (7, r"0\%"), (7, "General")])
def test_a_workbooks_percentage_is_what_its_cell_shows(plant, value, mask):
    def edit(book, sheet):
        sheet.write("G2", value, book.add_format({"num_format": mask}))

    content = workbook(edit, {"Orders": [[*ROW, "scrap_pct"], [*ROW.values()]]})
    assert parse_orders(content, "orders.xlsx", plant)["hub"].scrap_pct == 7


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Line", "10", "20"),
        ("Grade", "GG20", "GG25"),
        ("Grade,Grade", "A,B", "A,B"),
        ("Machines", "CNC-3", "lathe"),
        ("Machine", "L1", "L2"),
        ("Cavities", "yes", "no"),
        ("Scrap", "3", "0"),
        ("Casting kg", "150", "9000"),
        ("Yield %", "0.6", "n/a"),
        ("Not before", "call first", ""),
    ],
)
def test_a_basic_plants_stray_column_is_passed_over_with_a_note(heading, first, second):
    notes, row = [], "wheel,large,200,20,3"
    book = parse_orders(f"{BASIC},{heading}\n{row},{first}\n{row},{second}".encode(), "a", tiny_plant(), notes.append)
    assert book == parse_orders(f"{BASIC}\n{row}\n{row}".encode(), "a", tiny_plant())
    [note] = notes
    assert "= []" in note


def test_a_fault_in_a_basic_plants_wider_column_refuses_the_book_only_if_the_plant_file_names_it():
    content, notes = f"{BASIC},machines\nwheel,large,200,20,3,L9".encode(), []
    assert parse_orders(content, "a", tiny_plant(), notes.append)["wheel"].only_on == ()
    [note] = notes
    assert "not read as machines, since in row 2 it has 'L9'" in note
    with pytest.raises(InputError, match="has 'L9'"):
        parse_orders(content, "a", tiny_plant(order_book={"columns": {"machines": "machines"}}))


def test_a_basic_plant_takes_a_mould_that_is_too_heavy():
    assert parse_orders(f"{BASIC}\nanvil,large,9000,20,1".encode(), "a", tiny_plant())["anvil"].iron_kg == 9000
