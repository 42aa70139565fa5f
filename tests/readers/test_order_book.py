import pytest

from taphole.model.errors import InputError
from taphole.readers.orders.book import read_orders
from tests.support.plants import tiny_plant

HEADER = "product,technology,crew,iron_kg,moulding_min,quantity,order,due,priority\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **plant):
        path = tmp_path / "orders.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_orders(path, tiny_plant(**plant))

    return read


def test_a_header_alone_is_an_empty_book(read):
    assert read(HEADER) == {}


def test_codes_stay_text_and_are_sorted_and_quantity_0_keeps_its_line(read):
    book = read(HEADER + "wheel,large,,200,20,34\n0042,small,,5,2,0\n")
    assert list(book) == ["0042", "wheel"]
    assert [line.quantity for line in book["0042"].lines] == [0]


def test_lines_are_served_by_due_date_and_then_priority(read):
    rows = ["1,whenever,,", "2,soon,2027-03-09,", "3,urgent,2027-03-09,5"]
    book = read(HEADER + "".join(f"wheel,large,,200,20,{row}\n" for row in rows))
    assert [line.order for line in book["wheel"].lines] == ["urgent", "soon", "whenever"]


def test_a_spreadsheets_habits_are_accepted(read):
    text = (
        "\ufeffProduct, Technology,iron_kg,moulding_min,quantity,customer\r\n,,,,,\r\n kerék ,Large,200,20,3.0,Ace\r\n"
    )
    assert read(text)["kerék"].ordered == 3


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,large,,heavy,20,1", "row 2, column iron_kg is 'heavy': it should be a valid number"),
        ("a,large,,nan,20,1", "row 2, column iron_kg is 'nan'"),
        ("a,large,,200,0,1", "row 2, column moulding_min is '0'"),
        ("\na,large,,200,20,-1", "row 3, column quantity is '-1'"),
        ("a,large,,200,20,1.5", "row 2, column quantity is '1.5'"),
        ("a,large,,200,20", "row 2, column quantity is missing"),
        ("a,medium,,200,20,1", "column technology is 'medium': it should be 'small', 'large' or 'hand'"),
        ("a,hand,H9,200,20,1", "column crew is 'H9', which is not a crew; a hand product needs one of H1, H2"),
        ("a,large,,200,20,1,,soon", "column due is 'soon': write a date as 2027-03-18"),
        ("a,large,,200,20,1,,2027-02-30", "column due is '2027-02-30'"),
        ("a,large,,200,20,1,,45002", "column due is '45002', which as a spreadsheet's day number is long past"),
        ("a,large,,200,20,1,,2027-03-17T23:00:00Z", "may be another day in the plant's time zone"),
        ("a,large,,2 h,20,1", "column iron_kg is '2 h': it should be a valid number, in kg"),
        ("a,large,,10²,20,1", "column iron_kg is '10²'"),
        ("a,large,,1 20,20,1", "column iron_kg is '1 20'"),
        ("a,large,,12,5,20,3,,,", "'12,5' may be one number"),
        ("#N/A,large,,200,20,1", "column product is '#N/A', a spreadsheet error"),
        ("5.99123E+12,large,,200,20,1", "a long code that a spreadsheet has rounded"),
        ("Total,large,,200,20,", "column quantity is missing"),
        ("a,,,200,20,1", "column technology is missing"),
        ("a,large,,200,20,1,,,,stray", "row 2, column 10 is 'stray' but has no heading"),
        ("a,large,,200,20,1\na,large,,210,20,1", "row 3, column iron_kg is '210', but row 2 has 200.0 for 'a'"),
        ("a,large,,200,20,1,x\na,large,,200,20,2,x", "row 3, column order is 'x', as in row 2"),
        ('"a,large,,200,20,1', "row 2: not valid CSV"),
    ],
)
def test_a_fault_names_its_file_row_column_and_value(read, rows, message):
    with pytest.raises(InputError) as caught:
        read(HEADER + rows)
    [fault] = caught.value.faults
    assert "orders.csv" in fault
    assert message in fault


def test_every_fault_is_reported_at_once(read):
    with pytest.raises(InputError) as caught:
        read(HEADER + "a,large,,x,y,1\nb,hand,H9,1,1,z\n")
    assert len(caught.value.faults) == 4


def test_the_plant_must_have_the_technology(read):
    with pytest.raises(InputError, match="technology is 'large', which the plant lacks"):
        read(HEADER + "a,large,,200,20,1", large=None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (HEADER.encode() + "kerék\n".encode() + b"ker\xe9k", "line 3: byte 0xe9 is not UTF-8"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"an old \.xls workbook"),
        (bytes(range(256)), "column product is missing"),
        ("Orders\nMi;Darab\na;1", "row 2: column product is missing; add it, or .* order_book.columns.product"),
        (HEADER.replace("priority", "priorty"), "'priorty' may mean column priority"),
        (HEADER.replace("due", "Due week"), "'Due week' may mean column due"),
        (HEADER + ",,,stone,h,-\n", "column iron_kg is 'stone'"),
        (HEADER.replace("quantity", "quantty"), "column quantity is missing; rename 'quantty'"),
        (HEADER.replace("order", "due"), "column due appears 2 times"),
    ],
)
def test_a_file_that_is_no_order_book_says_why(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
