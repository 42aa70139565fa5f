"""The page as each role."""

from playwright.sync_api import expect

from tests.support.floor_files import ORDERS, event, write_tiny
from tests.support.people import add_user, bearer, command
from tests.support.screens import Floor, press


def test_each_role_sees_what_it_may_do_and_who_sent_what(page, rig, tmp_path):
    command(rig, "load", *write_tiny(tmp_path))
    daemon = rig.serve(env={"TAPHOLE_KAFKA": ""}, options=("--method", "classic"))
    roles = {"vera": "viewer", "<b>rita</b>": "reporter", "pia": "planner"}
    tokens = {name: add_user(rig, name, role) for name, role in roles.items()}
    daemon.post("/api/plants/tiny/events", event("machine_down", "07:00", machine="S1"), bearer(tokens["pia"]))
    daemon.post("/api/plants/tiny/orders?apply=true", ORDERS.replace("34", "95").encode(), bearer(tokens["pia"]))
    floor = Floor(page, daemon, "tiny")
    page.goto(floor.address())

    def sign_in(name):
        page.get_by_label("Token").fill(tokens[name])
        press(page, "Sign in")
        expect(page.locator("#links")).to_contain_text(f"{name}, {roles[name]}")
        expect(page.locator(".job-layer")).to_be_attached()
        assert page.locator(".movable, #overrules button").count() == (4 if roles[name] == "planner" else 0)
        assert (page.locator("#risks button.remedies").count() > 0) == (roles[name] == "planner")
        return set(page.locator("#actions button").all_inner_texts())

    def look(opener, words, action):
        press(page, opener)
        expect(floor.dialog).to_contain_text(words)
        count = floor.dialog.get_by_role("button", name=action).count()
        page.keyboard.press("Escape")
        return count

    offered = sign_in("vera")
    assert offered >= {"History", "What if…", "Order book"}
    assert not offered & {"Breakdown", "Count", "Void", "Upload orders"}
    assert (look("History", "by pia", "Void"), look("Order book", "by pia", "Restore")) == (0, 0)
    press(page, "Sign out")

    assert sign_in("<b>rita</b>") & {"Breakdown", "Void", "Upload orders"} == {"Breakdown", "Void"}
    press(page, "Breakdown")
    floor.enter(Machine="L1")
    press(floor.dialog, "Report breakdown")
    expect(floor.dialog).to_have_count(0)
    assert (look("Void", "by <b>rita</b>", "Void"), look("Order book", "by pia", "Restore")) == (1, 0)

    command(rig, "user", "remove", "<b>rita</b>")
    assert sign_in("pia") >= {"Breakdown", "Void", "Upload orders"}
    assert (look("Void", "by <b>rita</b>", "Void"), look("Order book", "by pia", "Restore")) == (2, 1)
