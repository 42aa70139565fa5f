"""A release's files open whole, and plans are still exported in its columns."""

import json

import pytest

from taphole.files.plan_file import read_plan
from taphole.model.orders import Product
from taphole.model.plant import Plant
from tests.release import reading
from tests.release.commands import output_of
from tests.release.compare import assert_kept
from tests.release.reading import recorded


def test_plants_orders_and_events_are_read_as_the_release_read_them(release):
    inputs = recorded(release, "inputs")
    assert_kept(inputs, {name: reading.inputs(release / name) for name in inputs})


def test_plants_and_products_are_built_from_the_same_arguments(release):
    for read in recorded(release, "inputs").values():
        assert_kept(read["plant"], Plant(**read["plant"]))
        for product in read["books"]["orders.csv"].values():
            assert_kept(product, Product(**product))


def test_plans_are_read_whole_and_written_back_whole(release):
    for name, read in recorded(release, "plans").items():
        assert_kept(read["plan"], read_plan(release / name))
        assert_kept(json.loads((release / name).read_bytes()), json.loads(reading.exported(release / name, ".json")))


def test_plans_pass_check_with_the_same_score(release):
    plans = recorded(release, "plans")
    assert_kept([read["check"] for read in plans.values()], reading.checks([release / name for name in plans]))


def test_a_replan_from_its_files_starts_from_the_same_floor(release, compiled_planner, tmp_path):
    works, out = release / "works", tmp_path / "plan.json"
    files = [works / "plant.toml", works / "orders.xlsx"]
    live = ["--events", works / "events.jsonl", "--previous", works / "plan-best.json"]
    output_of([["plan", *files, *live, "--out", out], ["check", *files, out, "--live"]])
    assert_kept(json.loads((works / "plan-live.json").read_bytes())["start"], json.loads(out.read_bytes())["start"])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_exports_keep_their_sheets_columns_and_rows(release, suffix):
    """Formulas and scripts find a column by its place, so new ones go on the right."""
    files = sorted(release.glob(f"*/plan-*{suffix}"))
    assert files
    for file in files:
        now = reading.tables(reading.exported(file.with_suffix(".json"), suffix), suffix)
        for sheet, (headings, *rows) in reading.tables(file.read_bytes(), suffix).items():
            assert sheet in now
            new_headings, *new_rows = (row[: len(headings)] for row in now[sheet])
            assert new_headings == headings, sheet
            assert [row for row in rows if row not in new_rows] == [], sheet


def test_b2mml_keeps_its_elements(release):
    files = sorted(release.glob("*/plan-*.xml"))
    assert files
    for file in files:
        now = reading.elements(reading.exported(file.with_suffix(".json"), ".xml"))
        assert reading.elements(file.read_bytes()) - now == set()
