import io
from datetime import date, datetime, time

import pytest
from openpyxl import Workbook

from taphole.model.errors import InputError
from taphole.readers.event_tables.reading import read_event_file
from tests.support.plants import tiny_book, tiny_plant

PLAIN = """type,time,machine,product,count,kg
pieces_moulded,2027-03-18T13:20,L1,wheel,3,
iron_tapped,2027-03-18T14:00,,,,1912.5"""


def read(content, name="events.csv", book=None):
    content = content.encode() if isinstance(content, str) else content
    return read_event_file(content, name, tiny_plant(), book or tiny_book())


def workbook(*rows):
    book, saved = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def ids(read):
    assert read.faults == []
    return [each["id"] for each in read.events.values()]


def test_the_ids_that_are_stored_never_change():
    assert ids(read(PLAIN))[0] == "row-pieces_moulded-5927929cada721ff-4fb65b1d9a3840c8-1"


@pytest.mark.parametrize(
    "content",
    [
        "Frühschicht\r\n\r\nTyp;Datum;Uhrzeit;Maschine;Artikel;Menge;kg\r\n"
        "Pieces moulded;18.03.2027;13:20;L1;wheel;3;\r\niron_tapped;18.03.2027;14:00:00;;;;1.912,5\r\n".encode(
            "cp1252"
        ),
        "Event\tTimestamp\tMachine\tPart no.\tCount\tKG\npieces_molded\t3/18/2027 1:20 PM\tL1\twheel\t3.0\t-\n"
        "iron_tapped\t2027-03-18T13:00:00Z\t\t\t\t1,912.5 kg\n".encode("utf-16"),
        workbook(
            ["type", "time", "date", "machine", "product", "count", "kg"],
            ["pieces_moulded", datetime.fromisoformat("2027-03-18 13:20"), None, "L1", "wheel", 3],
            ["iron_tapped", time(14), date(2027, 3, 18), None, None, None, 1912.5],
        ),
        PLAIN.replace("2027-03-18T13:20", "46464.5555555556"),
    ],
    ids=["German", "American", "workbook", "day number"],
)
def test_every_spelling_gives_the_same_events(content):
    assert ids(read(content)) == ids(read(PLAIN))


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("iron_tapped,03/04/2027 10:00,5,", "may be 2027-03-04 or 2027-04-03"),
        ("iron_tapped,2027-03-08,5,", "write a date with its time"),
        ("iron_tapped,10:00,5,", "write a date with its time"),
        ("iron_tapped,2027-03-08 25:00,5,", "write a date with its time"),
        ("iron_tapped,2027-03-08 10:00,2 t,", "write it in kg"),
        ('iron_tapped,2027-03-08 10:00,"1,200",', "decimal comma"),
        ("iron_tapped,2027-03-08 10:00,12,5,", "more cells than the header"),
        ("iron_tapped,2027-03-08 10:00,5,other", "this is the folder of 'tiny'"),
        (",,900,", "type is missing"),
    ],
)
def test_a_doubtful_row_is_refused(row, fault):
    found = read(f"type,time,kg,plant\n{row}\n")
    assert (found.events, found.faults[0][0], fault in found.faults[0][1]) == ({}, 2, True)


def test_what_is_guessed_or_left_unread_is_said():
    assert read("type,Timestamp,kg,count,Operator\niron_tapped,2027-03-08 10:00,5,2,Ann\n").remarks == [
        "column 'Timestamp' is read as time",
        "column 'Operator' is not read",
        "column 'count' is not read in row 2, where it is no field of the event",
    ]
    lines = read('{"type": "hour_closed", "time": "2027-03-08 10:00", "shift": 1}\n{"type": \n', "events.jsonl")
    assert (len(lines.events), lines.faults[0][0], lines.remarks) == (1, 2, ["these fields are not read: 'shift'"])


def test_quantity_is_not_guessed_at_where_moulds_and_castings_differ():
    book = {"wheel": tiny_book()["wheel"].model_copy(update={"cavities": 4})}
    assert "moulds or castings" in read(PLAIN.replace("count", "Qty"), book=book).faults[0][1]


@pytest.mark.parametrize(("header", "fault"), [("time;count", "type is missing"), ("type;time;kg;KG", "may each be")])
def test_a_header_that_cannot_be_used_is_refused(header, fault):
    with pytest.raises(InputError, match=fault):
        read(header)


@pytest.mark.parametrize("name", ["events.csv", "events.jsonl"])
def test_the_empty_file_of_a_failed_export_is_refused(name):
    with pytest.raises(InputError, match="is empty"):
        read("", name)
