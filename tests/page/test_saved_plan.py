"""The `.html` plan, opened from disk with no network."""

import re

import pytest
from playwright.sync_api import expect

from taphole.exports.plan_html import plan_html
from taphole.model.problem import Problem
from taphole.solve.compose import make_plan
from tests.support.melt_shop import melt_shop
from tests.support.plants import book_of, product, tiny_book, tiny_plant
from tests.support.screens import CHART, bars, point_at, press

MARKUP = "</script><!--<b>x</b><img src=x>$view"


@pytest.fixture
def open_saved(page, tmp_path):
    def open_saved(plant, book, plan=None):
        plan, path = plan or make_plan(Problem.cold(plant, book), "classic"), tmp_path / "plan.html"
        path.write_bytes(plan_html(plant, book, plan))
        page.context.set_offline(True)
        page.goto(path.as_uri())
        expect(page.locator("#chart canvas")).to_be_visible()
        return plan

    return open_saved


def cells(page, machine: str) -> list[list[str]]:
    rows = page.locator(f'.sheet[data-machine="{machine}"] tr:has(td):visible')
    return [row.locator("td").all_inner_texts()[:5] for row in rows.all()]


def test_it_draws_the_plan_and_prints_a_page_for_each_machine(open_saved, page):
    plan = open_saved(tiny_plant(), tiny_book())
    press(page, "Month")
    assert len(bars(page, "change")) == len(plan.changeovers) > 0
    page.get_by_label("Shift", exact=True).select_option(label="Every shift")
    for machine in ("S1", "L1", "H1"):
        planned = sum(row.count for row in plan.moulding if row.machine == machine)
        assert sum(int(row[4] or 0) for row in cells(page, machine)) == planned
    assert sum(int(row[4]) for row in cells(page, "pouring")) == sum(pour.count for pour in plan.pouring)

    page.get_by_label("Shift", exact=True).select_option(label="Tue 9 Mar")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 7


def test_work_that_runs_overnight_is_on_both_shifts_and_markup_stays_text(open_saved, page):
    open_saved(tiny_plant(name="<img src=x>"), book_of(product(MARKUP, "hand", 600, 600, 1, crew="H1")))
    assert cells(page, "H1") == [["06:00", "Tue 08:00", "Mould", MARKUP, "1"]]
    page.get_by_label("Shift", exact=True).select_option(label="Tue 9 Mar")
    assert cells(page, "H1") == [["06:00", "08:00", "Mould (continued)", MARKUP, ""]]
    point_at(page, 1, 4)
    expect(page.locator(".tip")).to_contain_text(MARKUP)
    expect(page.locator("img")).to_have_count(0)


def test_a_plan_with_nothing_in_it_still_opens(open_saved, page):
    open_saved(tiny_plant(conveyor=None, small=None), {})
    expect(page.get_by_text("No work is planned.").first).to_be_visible()


def test_a_furnace_has_a_lane_and_a_sheet_and_every_name_stays_text(open_saved, page):
    furnace, grade, line = MARKUP, "{a|<img src=y>}", "<img src=z>"
    open_saved(*melt_shop(furnace, grade, line))
    assert [(round(60 * begins), round(60 * ends), row) for begins, ends, row in bars(page, "heat")] == [
        (0, 50, 1),
        (50, 100, 1),
        (170, 220, 1),
    ]
    assert bars(page, "off") == [[2.5, 3, 3]]
    assert bars(page, "run") == [[0, 1, 3], [2, 2.5, 3], [3, 3.5, 3]]
    titles = page.evaluate(f"{CHART}.getOption().title.map(title => title.text)")
    assert titles == ["Iron poured from heats, kg an hour"]
    point_at(page, 0.5, 1)
    expect(page.locator(".tip")).to_contain_text(f"{furnace}Heat 1: 500 kg of {grade}Pour by 08:00")
    point_at(page, 3.2, 3)
    expect(page.locator(".tip")).to_contain_text("5 moulds (20 castings) of hub")
    press(page.get_by_label("Grades"), grade)
    expect(page.get_by_label("Grades").get_by_role("button", pressed=True)).to_have_text(grade)

    assert cells(page, "H1")[1] == ["08:00", "09:30", "Mould\npauses 08:30\N{EN DASH}09:00", "hub", "5"]
    page.get_by_label("Sheet", exact=True).select_option(label=f"Furnace {furnace}")
    heats = page.locator(".sheet tr.melt:visible")
    assert heats.last.locator("td").all_inner_texts() == [
        *("3", "GJS", "250", f"from {grade}, begin at 08:40", "08:50", "09:40", "11:00"),
        *("hub", "5", "20", "250", "B and C", ""),
    ]
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1
    expect(page.locator("img")).to_have_count(0)
