"""Overruling the plan on the chart: by mouse, by keys and by finger."""

import re

from playwright.sync_api import expect

from tests.support.floor_files import event
from tests.support.screens import CHART, Floor, press

ROWS = {name: row for row, name in enumerate(["S1", "S2", "L1", "L2", "H1", "H2"])}


def spot(page, hour, machine):
    page.locator("#chart").scroll_into_view_if_needed()
    x, y = page.evaluate(f"at => {CHART}.convertToPixel({{ gridIndex: 0 }}, at)", [hour, ROWS[machine]])
    box = page.locator("#chart").bounding_box()
    return {"x": box["x"] + x, "y": box["y"] + y}


def wheel_job(floor):
    """The machine that begins with wheels, and the other one."""
    first = next(row for row in floor.caught_up()["moulding"] if row["product"] == "wheel")
    assert first["start_min"] == 0
    return first["machine"], {"L1": "L2", "L2": "L1"}[first["machine"]]


def pins(plan):
    return [(pin["machine"], pin["product"], pin.get("start_min")) for pin in plan["pins"]]


def applied(floor):
    press(floor.dialog, "Apply")
    expect(floor.dialog).to_have_count(0)
    return floor.caught_up()


def undone(floor):
    expect(floor.page.locator(".undo")).to_contain_text("Undone")
    return floor.caught_up()


def test_a_job_is_dragged_priced_dropped_applied_and_undone(page, floor, tmp_path):
    own, other = wheel_job(floor)

    def drag(to_machine):
        page.mouse.move(**spot(page, 0.25, own))
        page.mouse.down()
        page.mouse.move(**spot(page, 4.25, to_machine), steps=3)

    drag("H2")
    expect(page.locator(".ghost-words")).to_have_text("wheel on L2 from Mon 8 Mar 10:00")
    page.screenshot(path=tmp_path / "dragging.png")
    page.mouse.up()
    expect(floor.dialog).to_contain_text("Iron pigged")
    page.screenshot(path=tmp_path / "preview.png")
    press(floor.dialog, "Discard")
    assert floor.get("state")["events"] == 0
    expect(page.locator("#found")).to_be_hidden()

    drag(other)
    page.mouse.up()
    before = floor.get("plan")["score"]["cost"]
    promised = floor.dialog.locator(".figures dd").last.inner_text()
    plan = applied(floor)
    assert pins(plan) == [(other, "wheel", 240)]
    assert promised == f"{round(plan['score']['cost']) - round(before):+,}".replace("-", "\u2212")
    expect(page.locator(".job.pinned, .job.broken").first).to_have_attribute(
        "aria-label", re.compile(f"wheel.*{other}")
    )
    expect(page.locator("#overrules li.bar")).to_contain_text(f"on {other} from Mon 8 Mar 10:00")
    page.screenshot(path=tmp_path / "pinned.png", full_page=True)
    press(page, "Undo")
    assert pins(undone(floor)) == []
    expect(page.locator(".job.pinned, .job.broken")).to_have_count(0)


def test_the_keys_do_the_same(page, floor):
    own, other = wheel_job(floor)
    page.get_by_role("button", name="Month").focus()
    page.keyboard.press("Tab")
    for _ in range(ROWS[own]):
        page.keyboard.press("ArrowDown")
    expect(page.locator(":focus")).to_have_attribute("aria-label", re.compile(f"wheel.* on {own}"))
    for key in ("Enter", "ArrowRight", "Escape", "Enter", "Shift+ArrowRight", "Shift+ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    page.keyboard.press("ArrowDown" if other == "L2" else "ArrowUp")
    page.keyboard.press("Enter")
    expect(floor.dialog.locator(".result")).to_be_focused()
    floor.dialog.get_by_role("button", name="Apply").press("Enter")
    expect(page.get_by_role("button", name="Undo")).to_be_focused()
    assert pins(floor.caught_up()) == [(other, "wheel", 105)]
    page.keyboard.press("Enter")
    assert pins(undone(floor)) == []


def test_a_finger_does_the_same_and_can_still_scroll(browser, floor, tmp_path):
    with browser.new_context(has_touch=True, is_mobile=True, viewport={"width": 820, "height": 900}) as context:
        page = context.new_page()
        tablet = Floor(page, floor.daemon, floor.name)
        tablet.visit()
        own, other = wheel_job(tablet)
        screen = context.new_cdp_session(page)

        def touch(kind, *points):
            screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

        touch("Start", spot(page, 0.25, own))
        expect(page.locator(".ghost")).to_be_visible()
        for hour in (0.25, 1, 3.25):
            touch("Move", spot(page, hour, other))
        expect(page.locator(".ghost-words")).to_have_text(f"wheel on {other} from Mon 8 Mar 09:00")
        touch("End")
        expect(tablet.dialog).to_contain_text("Nothing is stored yet")
        page.screenshot(path=tmp_path / "tablet.png")
        tablet.dialog.get_by_role("button", name="Apply").tap()
        expect(tablet.dialog).to_have_count(0)
        assert pins(tablet.caught_up()) == [(other, "wheel", 180)]
        page.get_by_role("button", name="Undo").tap()
        assert pins(undone(tablet)) == []

        start, scrolled = spot(page, 0.25, "S1"), page.evaluate("scrollY")
        touch("Start", start | {"y": start["y"] - 25})
        for by in (60, 100, 140):
            touch("Move", start | {"y": start["y"] - by})
        touch("End")
        page.wait_for_function("before => scrollY > before", arg=scrolled)
        expect(tablet.dialog).to_have_count(0)


def test_holds_days_frozen_jobs_and_a_pin_that_is_not_kept(page, open_floor, tmp_path):
    floor = open_floor(extra="[live]\nfreeze_min = 60")
    press(page, "Hold a product")
    floor.enter(Product="drum", Reason="<b>cracked</b>")
    press(floor.dialog, "Show the effect")
    assert "drum" not in {row["product"] for row in applied(floor)["moulding"]}
    press(page, "Change a day")
    floor.enter(Day="2027-03-07", Hours=4)
    press(floor.dialog, "Show the effect")
    expect(floor.dialog.get_by_role("alert")).to_contain_text("before the plant's first day")
    floor.enter(Day="2027-03-08", Hours=10)
    press(floor.dialog, "Show the effect")
    assert applied(floor)["end_hour"] == 18
    floor.send(event("job_pinned", "06:00", machine="H1", product="bed", start="2027-03-09T07:00:00"))
    rows = page.locator("#overrules li.bar")
    expect(rows).to_contain_text(["Pin not kept bed", "<b>cracked</b>", "10 hours, usually 8 hours"])
    expect(rows.first.locator("p")).to_have_text(floor.get("plan")["pins"][0]["reason"], ignore_case=True)
    expect(page.locator(".job.frozen").first).to_be_visible()
    press(page, "3 days")
    page.screenshot(path=tmp_path / "list.png", full_page=True)
    for left, name in ((2, "Unpin bed"), (1, "Release drum"), (0, "Reset Mon 8 Mar")):
        press(page, name)
        expect(rows).to_have_count(left)
    assert floor.caught_up()["end_hour"] == 16
