"""Quoting a date and taking a remedy, on the page and at the routes behind it."""

import pytest
from playwright.sync_api import expect

from tests.support.screens import press

# H1 makes eight moulds a day. Whichever of its first two lines goes second is late.
BOOK = """\
product,technology,crew,iron_kg,moulding_min,quantity,order,due,priority
bed,hand,H1,100,60,6,A,2027-03-08,2
grate,hand,H1,100,60,4,<b>B</b>,2027-03-08,1
plate,hand,H2,100,60,30,C,2027-03-08,1
wheel,large,,200,20,3,D,2027-03-05,1
"""


def late(plan):
    return {line["order"] for line in plan["orders"] if line["late"] or line["unfilled"]}


@pytest.fixture
def floor(open_floor):
    return open_floor(orders=BOOK, days=5)


def test_a_quote_is_given_and_placed(floor, page):
    press(page, "Quote")
    floor.enter(Product="grate", Moulds=7)
    page.keyboard.press("Enter")
    expect(floor.dialog).to_contain_text("Ships Wed 10 Mar, and makes no other order late.")
    expect(floor.dialog).to_contain_text("As a rush: Tue 9 Mar")
    floor.enter(**{"Order name": "E"})
    press(floor.dialog, "Try it for Wed 10 Mar")
    expect(floor.dialog).to_contain_text("No order made late")
    assert floor.get("state")["events"] == 0
    press(floor.dialog, "Place the order")
    expect(floor.dialog).to_have_count(0)
    plan = floor.caught_up()
    assert [line["due"] for line in plan["orders"] if line["order"] == "E"] == ["2027-03-10"]
    assert late(plan) == {"<b>B</b>", "C", "D"}


def test_a_remedy_is_taken_by_keyboard_on_a_tablet(floor, page):
    page.set_viewport_size({"width": 768, "height": 1024})
    press(page, "Remedies for wheel, D")
    expect(floor.dialog).to_contain_text("No remedy was found that saves it.It had to be poured by Fri 5 Mar")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Remedies for grate, <b>B</b>").press("Enter")
    offers = floor.dialog.locator(".result > ul > li")
    expect(offers).to_have_count(3)
    expect(offers.last).to_contain_text("Priority 10 in place of 1")
    expect(offers.last).to_contain_text("1 other order made late")
    floor.dialog.get_by_role("button", name="Apply 2 hours of overtime on Mon 8 Mar").press("Enter")
    expect(floor.dialog).to_have_count(0)
    assert late(floor.caught_up()) == {"C", "D"}


def test_each_remedy_that_is_offered_saves_the_order(open_floor):
    for kind in ("overtime", "priority", "split"):
        floor = open_floor(orders=BOOK, days=5)
        found = floor.daemon.post(f"/api/plants/{floor.quoted}/remedies", {"product": "grate"})
        (remedy,) = (each for each in found["remedies"] if each["kind"] == kind)
        assert floor.get("state")["events"] == 0
        plan = floor.send(*remedy["events"])
        assert late(plan) == {"C", "D"} | {line["order"] for line in remedy["changes"]["orders_harmed"]}
        assert plan["score"]["cost"] == remedy["changes"]["after"]["cost"]
        assert sum(line["quantity"] for line in plan["orders"] if line["product"] == "grate") == 4
    found = floor.daemon.post(f"/api/plants/{floor.quoted}/remedies", {"product": "plate"})
    assert [each["kind"] for each in found["remedies"]] == ["split"]
    assert len(found["notes"]) == 3


def test_the_route_quotes_a_new_product_and_names_what_is_wrong(floor):
    path, lid = f"/api/plants/{floor.quoted}/quote", {"product": "lid", "quantity": 30}
    found = floor.daemon.post(path, lid | {"technology": "large", "iron_kg": 20, "moulding_min": 20})
    assert (found["date"], found["rush_date"], found["delays"]) == ("2027-03-09", "2027-03-09", [])
    assert "lid" in found["plan"]["start"]["remaining"]
    assert "lid" not in floor.get("state")["remaining"]
    for route, body, words in [(path, lid, "a new one needs"), (path, [], "give an object")]:
        refused = floor.page.request.post(floor.daemon.url + route, data=body or "[]")
        assert (refused.status, words in refused.json()["error"]) == (422, True)
