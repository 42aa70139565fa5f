"""Synthetic inputs on which orders were once lost, or made for nobody. They go through the commands."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from taphole.cli.check import check
from taphole.cli.load import load
from taphole.cli.plan import plan
from taphole.readers.orders.book import read_orders
from taphole.readers.plant_file import read_plant
from taphole.store.plans import take_over
from taphole.usecases.upload import upload
from taphole.worker.replan import replan
from tests.support.floors import at

INPUTS = Path(__file__).parent / "inputs"


def run(command, *arguments, **env):
    done = CliRunner().invoke(command, list(map(str, arguments)), env=env, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


class Case:
    def __init__(self, store, name, plant_file=None):
        self.store, self.folder = store, INPUTS / name
        self.plant_file = plant_file or self.folder / "plant.toml"
        self.plant = read_plant(self.plant_file)
        self.load(1)
        take_over(store.database, self.plant.name, store.context.name, "events")
        self.post("done")

    def load(self, number, *options):
        return run(load, self.plant_file, self.folder / f"{number}.csv", *options, TAPHOLE_DATABASE_URL=self.store.url)

    def post(self, name, count=None):
        events = json.loads((self.folder / f"{name}.json").read_text())[:count]
        assert [outcome.reason for outcome in self.store.send(*events) if outcome.reason] == []

    def lines(self):
        """What the plan takes each line of product A to be owed, which must add up to the stored figure."""
        self.plan, _ = replan(self.store.context, self.plant.name, None)
        lines = {line.order: line.open for line in self.plan.orders if line.product == "A"}
        ((remaining,),) = self.store.sql("SELECT remaining FROM quantities WHERE product = 'A'")
        assert remaining == self.plan.start.remaining.get("A", 0) == sum(lines.values())
        return lines


def test_a_new_order_does_not_vanish_with_a_finished_one(store):
    case = Case(store, "new-order-vanishes")
    for number in (2, 3):
        assert "warning" not in case.load(number).stderr
        assert case.lines() == {"SO10": 10}


def test_a_closed_line_returns_with_its_work(store):
    case = Case(store, "closed-line-returns")
    case.load(2)
    assert case.lines() == {}
    case.load(1)
    assert case.lines() == {"SO1": 20}


def test_an_open_book_is_queried_when_read_as_totals_and_right_with_the_flag(store):
    case = Case(store, "open-quantities")
    warned = case.load(2).stderr
    assert "'A', order 'SO1', fell from 34 to 20 with 14 made" in warned
    assert "--open" in warned
    assert case.lines() == {"SO1": 6}
    assert "warning" not in case.load(2, "--open").stderr
    assert case.lines() == {"SO1": 20}
    assert "already" in case.load(2, "--open").stdout
    case.load(2)
    assert case.lines() == {"SO1": 6}


@pytest.mark.parametrize("setting", [False, True])
def test_an_upload_goes_by_the_plant_s_setting(store, tmp_path, setting):
    folder, plant_file = INPUTS / "open-quantities", tmp_path / "plant.toml"
    plant_file.write_text((folder / "plant.toml").read_text() + '\n[order_book]\nquantities = "open"\n' * setting)
    case = Case(store, "open-quantities", plant_file)
    book = read_orders(folder / "2.csv", case.plant)
    done = upload(store.database, store.context.catalogue, case.plant, book, "replace", at("10:00"), apply=True)
    assert any("lists what is still open" in warning for warning in done.warnings) != setting
    assert case.lines() == {"SO1": 20 if setting else 6}


def test_totals_are_queried_where_an_open_book_is_expected(store):
    case = Case(store, "open-quantities")
    case.load(2, "--open")
    assert "looks as if it lists totals" in case.load(1, "--open").stderr
    case.load(1, "--totals")
    assert case.lines() == {"SO1": 20}


@pytest.mark.parametrize("events", [1, 2])
def test_scrap_of_a_cancelled_order_is_noted_and_not_made_again(store, events):
    case = Case(store, "cancelled-order-remade")
    case.load(2)
    case.post("scrap", events)
    assert case.lines() == {}
    assert [row for row in case.plan.moulding if row.product == "A"] == []
    assert any("3 of 3 scrapped belonged to order 'SO1', which is closed" in note for note in case.plan.notes)


def test_no_more_is_made_again_than_was_made():
    folder = INPUTS / "more-scrap-than-made"
    files = folder / "plant.toml", folder / "orders.csv", "--events", folder / "events.jsonl"
    made = json.loads(run(plan, *files, "--method", "classic", "--out", "-").stdout)
    assert made["start"]["remaining"] == {"A": 10}
    assert any("45 of 50 scrapped had not been reported as made" in note for note in made["notes"])


@pytest.mark.parametrize("time", ["06:00", "07:00"])
def test_a_replan_with_a_product_that_an_event_brought_passes_its_check(tmp_path, time):
    folder, log = INPUTS / "more-scrap-than-made", tmp_path / "events.jsonl"
    rush = {"id": "1", "plant": "p", "type": "order_changed", "time": f"2027-03-08T{time}:00", "product": "rush"}
    log.write_text(json.dumps(rush | {"quantity": 4, "technology": "large", "iron_kg": 80, "moulding_min": 12}))
    files = folder / "plant.toml", folder / "orders.csv"
    for suffix in ("json", "csv", "xlsx", "html", "xml"):
        run(plan, *files, "--events", log, "--method", "classic", "--out", tmp_path / f"plan.{suffix}")
    assert "rush" in (tmp_path / "plan.csv").read_text()
    checked = run(check, *files, tmp_path / "plan.json")
    assert json.loads(checked.stdout) == json.loads((tmp_path / "plan.json").read_text())["score"]
    assert "events ordered 'rush'" in checked.stderr


def test_so_does_the_daemon_s(store, tmp_path):
    case = Case(store, "closed-line-returns")
    rush = {"id": "r", "plant": "f02", "type": "order_changed", "time": "2027-03-08T09:30:00", "product": "rush"}
    store.send(rush | {"quantity": 4, "technology": "large", "iron_kg": 80, "moulding_min": 12})
    case.lines()
    (tmp_path / "plan.json").write_text(case.plan.to_json())
    checked = run(check, case.plant_file, case.folder / "1.csv", tmp_path / "plan.json", "--live")
    assert json.loads(checked.stdout)["cost"] == case.plan.score.cost
