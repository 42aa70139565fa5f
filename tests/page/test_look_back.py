"""The morning meeting's report."""

from openpyxl import load_workbook
from playwright.sync_api import expect

from tests.support.floor_files import event, moulded
from tests.support.screens import press

REASON = "<img src=x onerror=alert(1)>"


def test_yesterday_s_report_is_read_printed_and_saved(floor, page):
    floor.send(
        moulded("L1", "wheel", 3),
        *(event("iron_tapped", f"{hour:02}:00", kg=900) for hour in range(7, 15)),
        event("machine_down", "07:30", machine="L1", reason=REASON),
        event("machine_up", "08:15", machine="L1"),
        event("pieces_scrapped", "09:30", product="wheel", count=1),
        moulded("L1", "wheel", 2, at="2027-03-09T07:00:00"),
    )
    page.get_by_role("link", name="Looking back").click()
    expect(page.get_by_role("heading", name=f"{floor.name}: Mon 8 Mar 2027")).to_be_visible()
    figures = page.locator(".look-back .figures")
    for words in ("Moulds made3", "Iron used7,200 kg", "Iron pigged700 kg", "Scrap1 casting", "Stopped45 min"):
        expect(figures).to_contain_text(words)
    for chart, words in (("output", "L1"), ("iron", "13:00"), ("stops", REASON[:20])):
        expect(page.locator(f"#{chart}-chart svg")).to_contain_text(words)
    expect(page.locator("#stops td").filter(has_text=REASON)).to_be_visible()

    page.emulate_media(media="print")
    expect(page.get_by_role("button", name="Print")).to_be_hidden()
    expect(page.locator("#shifts")).to_be_visible()
    page.emulate_media(media="screen")

    page.get_by_label("To", exact=True).fill("2027-03-09")
    press(page, "Show")
    expect(figures).to_contain_text("Moulds made5")
    expect(page.locator("#shifts")).to_contain_text("counts still due")
    with page.expect_download() as download:
        page.get_by_role("link", name="Save as Excel").click()
    assert download.value.suggested_filename.endswith("-report-2027-03-08-to-2027-03-09.xlsx")
    with download.value.path().open("rb") as saved:
        assert ("Moulds made", 5, None) in load_workbook(saved)["Summary"].values

    page.get_by_label("To", exact=True).fill("2027-03-01")
    press(page, "Show")
    expect(page.locator(".look-back .fault")).to_contain_text("is before the first")
    for query, words in (
        ("from=8.3.2027", "write a day as"),
        ("to=2027-02-30", "write a day as"),
        ("day=1", "give `from`"),
    ):
        reply = floor.daemon.request(f"/api/plants/{floor.quoted}/report?{query}")
        assert (reply.status, words in reply.text) == (400, True)
