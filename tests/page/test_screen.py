"""What the page shows."""

import json

from playwright.sync_api import expect

from tests.support.floor_files import ORDERS, event, moulded
from tests.support.rig import wait_until
from tests.support.screens import bars, hours_shown, point_at, press, series

MARKUP = "</script><b>x</b><img src=x>{a|=1+1}"


def test_the_past_is_drawn_beside_what_was_planned(floor, page):
    first = floor.get("plan")["hours"][0]
    floor.send(
        moulded("S1", "bolt", 17),
        event("iron_tapped", "07:00", kg=640),
        event("hour_closed", "07:00", hour_start="2027-03-08T06:00:00"),
    )
    assert wait_until(lambda: series(page, "iron-actual")) == [[0.5, 640]]
    assert series(page, "conveyor-actual") == [[0.5, 17]]
    assert series(page, "iron-planned")[0] == [0, first["poured_kg"]]
    assert series(page, "conveyor-planned")[0] == [0, first["flasks"]]
    # The 360 kg left over are pigged down to the tolerance, which the next hour may pour.
    assert series(page, "iron-band")[:2] == [[0, 1, 900, 1100], [1, 2, 1000, 1200]]
    assert bars(page, "past") == [[0, 1, 0]]
    expect(page.locator("#clock")).to_have_text("Mon 8 Mar 07:00")


def test_the_chart_zooms_and_keeps_its_place_through_a_replan(floor, page):
    assert hours_shown(page) == [0, 8]
    press(page, "Later")
    floor.send(event("machine_down", "06:10", machine="S1"))
    assert hours_shown(page) == [8, 16]
    press(page, "Month")
    assert hours_shown(page) == [0, 16]


def test_search_tells_when_a_product_is_poured_and_risks_have_their_reasons(floor, page):
    plan = floor.send(
        event("order_changed", "06:00", product="bed", quantity=2, due="2027-03-08"),
        event("machine_down", "06:00", machine="S1"),
        event("machine_down", "06:00", machine="S2"),
    )
    page.get_by_role("searchbox").fill("BED")
    pour = next(pour for pour in plan["pouring"] if pour["product"] == "bed")
    expect(page.locator("#found li").first).to_contain_text(f"Mar {pour['time'][11:16]} \N{EN DASH} ")
    assert {row for *_, row in bars(page, "found")} == {4}

    late = next(order for order in plan["orders"] if order["product"] == "bed")
    expect(page.locator("#risks")).to_contain_text(late["reason"], ignore_case=True)
    bad = next(hour for hour in plan["hours"] if not hour["good"])
    expect(page.locator("#bad-hours")).to_contain_text(bad["reason"], ignore_case=True)


def test_markup_in_names_stays_text(open_floor, page):
    floor = open_floor("<b>p & q?#%", orders=ORDERS.replace("bed,", f"{MARKUP},"), large=json.dumps(["<b>L1", "L2"]))
    floor.report("Breakdown", Machine="<b>L1", Reason=MARKUP)
    expect(floor.card("H1").locator(".main")).to_have_text(MARKUP)
    expect(page.locator("#replans .cause")).to_contain_text(MARKUP)
    for row, words in ((2, f"Down: {MARKUP}"), (4, f"of {MARKUP}")):
        point_at(page, 1, row)
        expect(page.locator(".tip")).to_contain_text(words)
    page.get_by_role("searchbox").fill("<img")
    expect(page.locator("#found h2")).to_have_text(MARKUP)
    press(page, "Void")
    expect(floor.dialog).to_contain_text(MARKUP)
    expect(page.locator("img")).to_have_count(0)


def test_a_large_plant_is_shown_in_groups_and_fits_a_phone(open_floor, page):
    page.set_viewport_size({"width": 360, "height": 740})
    floor = open_floor(large=json.dumps([f"L{number}" for number in range(1, 21)]))
    floor.send(event("machine_down", "06:00", machine="L17"))
    expect(page.locator(".card h3")).to_have_text(["Pouring", "S1", "S2"])
    expect(page.locator("#floor-note")).to_contain_text("L17")
    page.get_by_label("Machines shown").select_option(label="Large: L11 \N{EN DASH} L20")
    expect(floor.card("L17")).to_contain_text("Down")
    assert [row for *_, row in bars(page, "stop")] == [6]
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_machine_has_its_own_screen_and_forms(floor, page):
    run = next(row for row in floor.get("plan")["moulding"] if row["machine"] == "L2")
    floor.card("L2").click()
    expect(page.locator("article .main")).to_have_text(run["product"])
    floor.report("Breakdown")
    expect(page.locator("article .state")).to_contain_text("Down")
    floor.visit(machine="pouring")
    expect(page.locator("article .main")).to_contain_text(f"{floor.get('plan')['hours'][0]['poured_kg']:,.0f}\u00a0kg")


def test_measured_rates_stand_beside_the_books(open_floor, page):
    header = ORDERS.splitlines()[0]
    floor = open_floor(large='["L1"]', orders=f"{header}\n{MARKUP},large,,10,2,2000\n", days=10)
    expect(page.locator("#rates")).to_contain_text("Nothing has been measured yet")
    floor.send(*(moulded("L1", MARKUP, 24, at=f"{hour:02}:00") for hour in range(7, 15)), event("hour_closed", "14:30"))
    floor.visit()
    row = page.locator("#rates tbody tr").first
    expect(row).to_be_visible()
    measured = floor.get("rates")["products"][0]["moulding_min"]["measured"]
    assert round(measured, 1) == 2.5
    expect(row.locator("th, td")).to_have_text([MARKUP, "Minutes a mould", "2", f"▲ {measured:.3g}", "2", "192 moulds"])
    press(row, MARKUP)
    expect(page.locator("#found h2")).to_have_text(MARKUP)
