"""Matching the columns of a book in which no heading is known."""

import io
import re
from datetime import UTC, datetime

import openpyxl
import pytest

from taphole.exports.starter import present_day_files
from taphole.readers.plant_file import parse_plant
from taphole.usecases.first_plant import File, set_up

NOW = datetime(2027, 3, 8, tzinfo=UTC)
PLANT, ORDERS = present_day_files(NOW.date(), "UTC").values()
BARE = re.sub(r"(?m)^\[order_book.*", "", PLANT)
WAYS_TO_WRITE_IT = {
    "sections": PLANT.replace("[order_book.columns]", '[order_book.columns]\nproduct = "Ő0"'),
    "none": BARE,
    "inline": 'order_book = { dates = "dmy" }\n' + BARE,
    "dotted": 'order_book.dates = "dmy"\n' + BARE,
}


@pytest.mark.parametrize("form", WAYS_TO_WRITE_IT)
def test_headings_under_a_title_are_offered_and_their_matches_saved(store, form):
    columns, *rows = (line.split(",") for line in ORDERS.splitlines())
    matches = {f"Ő{number}": None if column == "priority" else column for number, column in enumerate(columns)}
    workbook, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["Report 7", "page 1"], [], list(matches), *rows):
        workbook.active.append(row)
    workbook.save(saved)
    files = File("plant.toml", WAYS_TO_WRITE_IT[form].encode()), File("export.xlsx", saved.getvalue())

    offered = set_up(store.database, *files, {}, NOW, apply=True)
    assert ([each.heading for each in offered.columns], offered.applied) == (list(matches), False)
    done = set_up(store.database, *files, matches, NOW, apply=False)
    assert (done.faults, done.lines) == ([], len(rows))
    assert {each.heading: each.column for each in done.columns} == matches
    layout = parse_plant(done.plant_file.encode(), "plant.toml").order_book
    assert layout.columns == {column: (heading,) for heading, column in matches.items() if column}
    assert store.sql("SELECT count(*) FROM plants") == [(0,)]
