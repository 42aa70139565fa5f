"""An order book is previewed, and only then applied."""

import io
from urllib.request import urlopen

import pytest
from openpyxl import Workbook

from tests.support.floor_files import ORDERS
from tests.support.live import plan_after

REVISED = ORDERS.replace("bolt,small,,5,2,320", "nut,small,,4,2,50").replace("200,20,34", "210,20,30")


def counts(upload):
    return upload["new_lines"], upload["changed_lines"], upload["closed_lines"]


def test_a_preview_changes_nothing_and_applying_does_what_it_showed(daemon, new_plant):
    plant = new_plant()
    address, state = f"/api/plants/{plant}/orders?filename=March.csv", daemon.get(f"/api/plants/{plant}/state")
    preview = daemon.post(address, REVISED.encode())
    assert (counts(preview), preview["changed_products"], preview["applied"]) == ((1, 1, 1), 1, False)
    assert [
        (line["change"], line["product"], *(line[side] and line[side]["quantity"] for side in ("before", "after")))
        for line in preview["lines"]
    ] == [("closed", "bolt", 320, None), ("changed", "wheel", 34, 30), ("new", "nut", None, 50)]
    assert daemon.get(f"/api/plants/{plant}/state") == state

    version = plan_after(daemon, plant=plant)["version"]
    assert daemon.post(address + "&apply=true", REVISED.encode()) == preview | {"applied": True}
    assert daemon.post(address + "&apply=true", REVISED.encode())["changed"] is False
    while "nut" not in (plan := plan_after(daemon, plant=plant, version=version + 1))["start"]["remaining"]:
        version = plan["version"]
    assert (plan["start"]["remaining"]["wheel"], plan["start"]["remaining"].get("bolt", 0)) == (30, 0)


@pytest.mark.parametrize(("mode", "expected"), [("replace", (1, 1, 1)), ("fresh", (7, 0, 7)), ("add", (7, 0, 0))])
def test_a_workbook_is_known_without_its_name_in_each_mode(daemon, new_plant, mode, expected):
    workbook, content = Workbook(), io.BytesIO()
    for line in REVISED.splitlines():
        workbook.active.append(line.split(","))
    workbook.save(content)
    assert counts(daemon.post(f"/api/plants/{new_plant()}/orders?mode={mode}", content.getvalue())) == expected


def test_a_faulty_book_is_refused_whole_with_its_rows(daemon, new_plant):
    plant = new_plant()
    address, state = f"/api/plants/{plant}/orders?apply=true", daemon.get(f"/api/plants/{plant}/state")
    faulty = REVISED.replace("hinge,small", "hinge,tiny").replace("100,15,40", "100,15,many")
    reply = daemon.request(address + "&filename=C:%5Cbooks%5CMarch.csv", faulty.encode())
    first, second = reply.json()["faults"]
    assert (reply.status, first[:9]) == (422, "March.csv")
    assert ("row 3" in first, "row 6" in second) == (True, True)
    for query, content, status in [
        ("", b"", 422),
        ("&filename=a.xlsx", b"PK\x03\x04 cut short", 422),
        ("&mode=merge", REVISED.encode(), 400),
    ]:
        assert daemon.request(address + query, content).status == status
    assert daemon.get(f"/api/plants/{plant}/state") == state


def test_a_preview_says_what_was_read_and_warns_of_the_rest(daemon, new_plant):
    content = b"Part no.,technology,Iron (t),moulding_min,quantity,Wanted\nwheel,large,0.2,20,34,2027-03-09"
    preview = daemon.post(f"/api/plants/{new_plant()}/orders", content)
    read = preview["read"]
    assert read["columns"][0] == {"heading": "Part no.", "column": "product", "guessed": True}
    assert (read["sheet"], read["rows"], read["unused_columns"]) == (None, 1, ["Wanted"])
    assert "converted from tonnes" in read["notes"][0]
    assert "'Wanted' is not read, but it holds dates" in preview["warnings"][0]


def test_the_book_is_downloaded_edited_and_uploaded_and_the_old_one_is_still_there(daemon, new_plant):
    base = f"/api/plants/{new_plant()}"
    with urlopen(f"{daemon.url}{base}/orders.xlsx") as workbook:
        assert daemon.post(f"{base}/orders", workbook.read())["changed"] is False
    text = daemon.request(f"{base}/orders.csv").text.encode()
    edited = daemon.post(f"{base}/orders?apply=true&filename=new.csv", text.replace(b"200,20,34", b"200,20,50"))
    assert counts(edited) == (0, 1, 0)
    assert [book["origin"] for book in daemon.get(f"{base}/books")["books"]] == ["uploaded from new.csv", "loaded"]
    assert daemon.request(f"{base}/orders.csv?book=1").text.encode() == text
    assert [daemon.request(f"{base}/orders.csv?book={book}").status for book in (3, "x")] == [404, 400]
    assert [daemon.request(f"{base}/restore{query}", {}).status for query in ("?book=3", "")] == [404, 400]
