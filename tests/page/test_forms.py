"""The page's forms, against a real daemon."""

from playwright.sync_api import expect

from tests.support.floor_files import ORDERS, event, moulded
from tests.support.screens import bars, press

L1 = 2


def test_a_breakdown_changes_the_chart_and_a_repair_ends_it(floor, page):
    picture = page.locator("#chart").screenshot()
    assert any(row == L1 and begins < 2 for begins, _, row in bars(page, "run"))

    floor.report("Breakdown", Machine="L1", Back="In 2 h, at 08:00", Reason="oil leak")
    [(begins, ends, row)] = bars(page, "stop")
    assert (round(begins, 2), ends, row) == (0, 2, L1)
    assert not any(row == L1 and begins < 2 for begins, _, row in bars(page, "run"))
    assert page.locator("#chart").screenshot() != picture
    expect(floor.card("L1")).to_contain_text("DownOil leakBack at 08:00")
    expect(page.locator("#replans .cause")).to_have_text("L1 down until Mon 08:00 (oil leak)")
    expect(page.locator("#replans")).to_contain_text("Work moved")

    floor.report("Repair")
    expect(floor.card("L1")).not_to_contain_text("Down")

    floor.report("Breakdown", Machine="L1")
    expect(floor.card("L1")).to_contain_text("Assumed back at 08:00")


def test_a_what_if_leaves_the_plan_alone_until_it_is_applied(floor, page):
    plan, drawn = floor.get("plan"), bars(page, "run")
    press(page, "What if…")
    floor.enter(Machine="L1", Back="Start of Tue 9 Mar")
    press(floor.dialog, "Show the effect")
    for words in ("Cost up", "Orders made late or short", "Work moved"):
        expect(floor.dialog).to_contain_text(words)
    assert (floor.get("plan"), floor.get("state")["events"], bars(page, "run")) == (plan, 0, drawn)

    floor.enter(Machine="L2")
    expect(floor.dialog.get_by_role("button", name="Apply")).to_have_count(0)
    press(floor.dialog, "Show the effect")
    press(floor.dialog, "Apply")
    expect(floor.dialog).to_have_count(0)
    assert [(stop["machine"], stop["to_min"]) for stop in floor.caught_up()["start"]["downtime"]] == [("L2", 480)]


def test_a_rush_order_adds_a_line_and_may_bring_a_new_product(floor, page):
    for values in ({"Product": "wheel"}, {"Product": "lid", "Moulded": "Hand, crew H2", "Iron": 40, "Minutes": 12.5}):
        press(page, "What if…")
        press(floor.dialog, "Rush order")
        floor.enter(**values, Moulds=3, Due="2027-03-09")
        press(floor.dialog, "Show the effect")
        expect(floor.dialog).to_contain_text("New orders")
        press(floor.dialog, "Apply")
        expect(floor.dialog).to_have_count(0)
        floor.caught_up()
    remaining = floor.get("state")["remaining"]
    assert (remaining["wheel"], remaining["lid"]) == (37, 3)


def test_counts_and_scrap_are_dated_by_the_plant_and_a_refusal_is_explained(floor, page):
    floor.send(event("iron_tapped", "07:05", kg=900))
    floor.report("Count", Machine="L1", Product="wheel", Moulds=3)
    floor.report("Scrap", Product="wheel", Pieces=1)
    assert floor.get("state")["remaining"]["wheel"] == 32
    assert {each["time"] for each in floor.get("recent-events")["events"]} == {"2027-03-08T07:05:00+01:00"}
    assert floor.get("past")["made"] == [{"machine": "L1", "from_min": 0, "to_min": 60, "counts": [["wheel", 3]]}]

    press(page, "Scrap")
    floor.enter(Product="whele", Pieces=1)
    press(floor.dialog, "Report scrap")
    expect(floor.dialog.get_by_role("alert")).to_contain_text("Unknown product 'whele'")


def test_a_report_sent_again_after_its_answer_was_lost_counts_once(floor, page):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/events", lose_the_answer, times=1)
    press(page, "Count")
    floor.enter(Machine="L1", Product="wheel", Moulds=2)
    press(floor.dialog, "Report count")
    expect(floor.dialog.get_by_role("alert")).to_contain_text("does not answer")
    press(floor.dialog, "Report count")
    expect(floor.dialog).to_have_count(0)
    state = floor.get("state")
    assert (state["events"], state["remaining"]["wheel"]) == (1, 32)


def test_a_mistake_from_another_source_can_be_found_and_voided(floor, page):
    floor.send(moulded("L1", "wheel", 30, source="mes"), moulded("L2", "drum", 4, source="mes"))
    press(page, "Void")
    expect(floor.dialog).to_contain_text("No such events")
    floor.enter(Machine="WHEEL")
    press(floor.dialog, "Void: L1 moulded 30 of wheel")
    assert floor.get("state")["remaining"]["wheel"] == 4
    press(floor.dialog, "Void for good")
    expect(floor.dialog.get_by_role("listitem")).to_have_text(["L1 moulded 30 of wheelMon 8 Mar 07:00, from mesVoided"])
    remaining = floor.get("state")["remaining"]
    assert (remaining["wheel"], remaining["drum"]) == (34, 36)


def test_an_upload_shows_its_faults_by_row_and_then_its_changes_before_anything_changes(floor, page):
    def choose(text):
        file = {"name": "march.csv", "mimeType": "text/csv", "buffer": text.encode()}
        floor.dialog.get_by_label("File").set_input_files(file)

    before = floor.get("state")
    press(page, "Upload orders")
    choose(ORDERS.replace("200,20,34", "200,20,many").replace("drum,large", "drum,huge"))
    expect(floor.dialog.get_by_role("listitem")).to_contain_text(["row 5", "row 6"])
    expect(floor.dialog.get_by_role("button", name="Load it")).to_have_count(0)

    choose(ORDERS + "lid,large,,50,10,7\n")
    expect(floor.dialog).to_contain_text("1 new, 0 changed, 0 closed")
    assert floor.get("state") == before
    press(floor.dialog, "Load it")
    expect(page.locator("#replans .cause")).to_have_text("Plant and order book loaded")
    expect(page.locator("#status")).to_have_text("● Live, plan 2")
    assert floor.get("state")["remaining"]["lid"] == 7


def test_the_page_works_by_keyboard_alone(floor, page):
    keys = page.keyboard
    keys.press("/")
    keys.type("whe")
    expect(page.locator("#found h2")).to_have_text("wheel")
    keys.press("Tab")
    keys.press("Enter")
    expect(floor.dialog).to_have_accessible_name("Breakdown")
    keys.type("L2")
    keys.press("Tab")
    keys.press("Tab")
    keys.type("belt/chain\n")
    expect(floor.card("L2")).to_contain_text("Belt/chain")
    expect(page.get_by_role("button", name="Breakdown")).to_be_focused()

    floor.card("S1").focus()
    floor.send(event("machine_up", "06:10", machine="L2"))
    keys.press("Enter")
    expect(page.locator(".card h3")).to_have_text(["S1"])
