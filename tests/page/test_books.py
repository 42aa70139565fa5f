"""A mistaken upload is hard to make, and easy to take back."""

from playwright.sync_api import expect

from tests.support.floor_files import moulded
from tests.support.screens import press

EXTRA = "product,technology,iron_kg,moulding_min,qty,<b>Remark\nnut,small,4,2,50,x\nlid,large,50,10,7,y\n"


def test_closing_most_of_the_book_needs_its_number_typed_and_can_be_undone(floor, page):
    floor.send(moulded("L1", "wheel", 14, at="12:00"))
    before = floor.get("state")["remaining"]
    press(page, "Upload orders")
    floor.dialog.get_by_label("File").set_input_files({"name": "x.csv", "mimeType": "", "buffer": EXTRA.encode()})
    for words in ("lines that this closes: 7 of 7", "qty as quantity", "Columns not used<b>Remark"):
        expect(floor.dialog).to_contain_text(words)
    expect(floor.dialog.get_by_role("button", name="Load it")).to_be_disabled()
    floor.enter(To=7)
    press(floor.dialog, "Load it")
    expect(floor.dialog).to_have_count(0)
    assert sum(floor.get("state")["remaining"].values()) == 57

    press(page, "Order book")
    with page.expect_download() as download:
        floor.dialog.get_by_role("link", name="Download as CSV").click()
    assert "nut,small,,4,2,50" in download.value.path().read_text()
    press(floor.dialog, "Restore book 1")
    expect(floor.dialog).to_contain_text("7 new, 0 changed, 2 closed")
    press(floor.dialog, "Restore it")
    expect(floor.dialog).to_have_count(0)
    assert floor.get("state")["remaining"] == before
