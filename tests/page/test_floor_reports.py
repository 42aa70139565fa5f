"""Iron, questions about reports, and what the cards say in the middle of things."""

from playwright.sync_api import expect

from tests.support.floor_files import event, moulded
from tests.support.screens import bars, press

HEADER = "product,technology,crew,iron_kg,moulding_min,quantity\n"


def test_a_changeover_stays_on_the_card_and_the_chart_through_a_replan(open_floor, page):
    floor = open_floor(large='["L1"]', orders=HEADER + "wheel,large,,200,20,3\ndrum,large,,100,20,3\n")
    (change,) = floor.get("plan")["changeovers"]
    assert change["start_min"] == 60
    first = ({"wheel", "drum"} - {change["product"]}).pop()
    assert floor.send(moulded("L1", first, 3, at="07:15", hour_start="2027-03-08T06:00:00"))["changeovers"] == []
    expect(floor.card("L1")).to_contain_text(f"Changing{change['product']}Pattern ready at 07:45")
    assert bars(page, "change") == [[1.25, 1.75, 2]]
    press(page, "Count")
    floor.enter(Machine="L1")
    # Nothing of the new pattern has been made, so it is not offered.
    expect(floor.dialog.get_by_label("Product")).to_have_value("")


def test_a_stop_until_the_next_day_or_past_the_plan_says_so(floor):
    floor.report("Breakdown", Machine="L1", Back="Start of Tue 9 Mar")
    expect(floor.card("L1")).to_contain_text("Back at Tue 9, 06:00")
    floor.send(event("machine_down", "06:10", machine="L2", until="2027-03-19T06:00:00"))
    expect(floor.card("L2")).to_contain_text("Down past the plan's end, Tue 9, 14:00")


def test_iron_pours_and_an_outage_are_reported_from_the_pouring_floor(floor, page):
    floor.send(moulded("L1", "wheel", 3, at="06:50"))
    floor.visit(machine="pouring")
    floor.report("Iron tapped", Iron=912.5)
    floor.report("Pour", Product="wheel (3 in store)", Moulds=2)
    assert floor.get("recent-events")["events"][0]["summary"] == "2 of wheel poured"
    assert floor.report("Melt", The="Out: no iron", Until="In 2 h, at 08:50")["start"]["melt_kg"]["1"] == 0
    assert floor.report("Melt", The="At another rate…", Melt=600)["start"]["melt_kg"]["15"] == 600
    assert floor.report("Melt", The="Back at 1,000 kg an hour")["start"]["melt_kg"] == {}
    floor.send(event("hour_closed", "07:00"))
    assert floor.get("past")["hours"][0]["drawn_kg"] == 912.5


def test_the_page_asks_before_it_sends_a_count_there_was_no_time_for(floor, page):
    floor.send(event("hour_closed", "07:00"))
    press(page, "Count")
    floor.enter(Machine="L1", Product="wheel", Moulds=700)
    press(floor.dialog, "Report count")
    expect(floor.dialog.get_by_role("alert")).to_contain_text("700 of wheel by Mon 07:00, but it makes about 3")
    press(floor.dialog, "Correct it")
    page.keyboard.type("9\n")
    expect(floor.dialog.get_by_role("alert")).to_contain_text("9 of wheel")
    assert floor.get("state")["events"] == 1
    press(floor.dialog, "Yes, report it")
    expect(floor.dialog).to_have_count(0)
    assert (floor.caught_up()["doubts"], floor.get("state")["remaining"]["wheel"]) == ([], 25)


def test_such_a_count_from_an_mes_is_flagged_until_it_is_voided(floor, page):
    floor.send(moulded("L1", "wheel", 700, source="mes", id="<b>slip"))
    expect(page.locator("#doubts")).to_contain_text("L1 moulded 700 of wheel")
    press(page.locator("#doubts"), "Void…")
    expect(floor.dialog).to_contain_text("Event <b>slip, from mes")
    press(floor.dialog, "Void for good")
    expect(page.locator("#doubts")).to_be_hidden()
    assert floor.get("state")["remaining"]["wheel"] == 34
