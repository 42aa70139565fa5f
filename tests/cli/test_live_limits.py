"""The daemon, the simulator and replans refuse what they cannot follow."""

from datetime import date

import pytest

from taphole.cli.input_files import read_plant_and_book
from taphole.exports.starter import present_day_files, starter_files
from taphole.floor.from_log import replay
from taphole.model.errors import InputError
from taphole.model.live_limits import refuse_unless_live
from taphole.model.problem import Problem
from taphole.readers.orders.book import parse_orders
from tests.cli.test_init import run
from tests.support.plants import tiny_plant

HEADER = "product,technology,iron_kg,moulding_min,quantity"


def written(folder, files):
    for name, text in files(date(2027, 3, 5), "UTC").items():
        (folder / name).write_text(text)
    return folder / "plant.toml", folder / "orders.csv"


@pytest.mark.parametrize(
    "command",
    [["load"], ["plan", "--events=a.jsonl"], ["plan", "--previous=a.json"], ["plan", "--now=2027-03-08"]],
)
def test_a_present_day_plant_is_refused_before_any_service_is_sought(tmp_path, command):
    with pytest.raises(InputError, match=r"has furnaces \('F1', 'F2'\), named lines.*a plain `taphole plan` can"):
        run(*command, *written(tmp_path, present_day_files), env={"TAPHOLE_DATABASE_URL": None, "TAPHOLE_KAFKA": None})


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"cupola": {"grades": "GJL-200"}}, "cupola grades"),
        ({"large": {"flasks": 0}}, "flasks"),
        ({"shifts": {"early": {"hours": "06:00-12:00"}}, "large": {"shift": "early"}}, "shifts"),
    ],
)
def test_what_a_plant_has_is_named(changes, named):
    with pytest.raises(InputError, match=f"has {named} "):
        refuse_unless_live(tiny_plant(**changes), {}, "the daemon")


@pytest.mark.parametrize(
    ("column", "used", "unused"),
    [
        ("cavities", 2, 1),
        ("scrap_pct", 2, 0),
        ("cooling_h", 2, 0),
        ("lead_days", 2, 0),
        ("not_before", "2027-03-09", ""),
        ("machines", "L1", ""),
    ],
)
def test_a_column_is_refused_only_for_the_products_that_use_it(column, used, unused):
    content = f"{HEADER},{column}\nwheel,large,9,9,9,{used}\ndrum,large,9,9,9,{unused}".encode()
    with pytest.raises(InputError, match=rf"uses {column} \('wheel'\),"):
        refuse_unless_live(tiny_plant(), parse_orders(content, "a", tiny_plant()), "the daemon")


def test_a_hand_product_needs_its_crew_only_if_there_are_several():
    content, one_crew = f"{HEADER}\nbed,hand,9,9,9".encode(), tiny_plant(hand={"machines": ["H1"]})
    refuse_unless_live(one_crew, parse_orders(content, "a", one_crew), "the daemon")
    with pytest.raises(InputError, match=r"several crews could make hand products \('bed'\)"):
        refuse_unless_live(tiny_plant(), parse_orders(content, "a", tiny_plant()), "the daemon")


def test_the_files_of_1974_are_taken_with_their_cost_weights(tmp_path):
    plant, book = read_plant_and_book(*written(tmp_path, starter_files))
    refuse_unless_live(plant, book, "the daemon")
    assert plant.cost.late_order == 10


def test_with_no_events_a_present_day_plant_starts_cold_and_in_moulds(tmp_path):
    plant, book = read_plant_and_book(*written(tmp_path, present_day_files))
    start = replay(plant, book, []).problem.start
    assert start == Problem.cold(plant, book).start
    assert start.remaining["brake drum"] == 313
