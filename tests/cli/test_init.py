import json
import re
from datetime import UTC, date, datetime, timedelta

import pytest
from click.testing import CliRunner

from taphole.cli.main import taphole
from taphole.exports.starter import present_day_files, starter_files
from taphole.model.errors import InputError
from taphole.readers.plant_file import read_plant


def run(*args, **options):
    return CliRunner().invoke(taphole, list(map(str, args)), catch_exceptions=False, **options)


def test_the_files_of_1974_plan_at_once_and_well(tmp_path):
    folder = tmp_path / "new" / "foundry"
    assert "taphole plan" in run("init", folder, "--plant", "1974", env={"TZ": "Asia/Tokyo"}).stdout
    calendar = read_plant(folder / "plant.toml").calendar
    assert calendar.timezone == "Asia/Tokyo"
    assert read_plant(folder / "plant.toml").cost.late_order == 10
    assert timedelta(0) <= calendar.first_day - datetime.now(UTC).date() <= timedelta(days=4)
    score = json.loads(run("plan", folder / "plant.toml", folder / "orders.csv", "--out", "-").stdout)["score"]
    assert score["good_hours"] >= 0.9 * score["hours"]
    assert score["late_orders"] == score["unfilled_orders"] == 0


@pytest.mark.parametrize("today", [date(2027, 3, 1), date(2027, 3, 4)])
def test_the_present_day_files_are_read_in_silence_and_every_order_fits(tmp_path, today):
    for name, text in present_day_files(today, "UTC").items():
        (tmp_path / name).write_text(text)
    result = run("plan", tmp_path / "plant.toml", tmp_path / "orders.csv", "--method", "classic", "--out", "-")
    score = json.loads(result.stdout)["score"]
    assert "note:" not in result.stderr
    assert "warning:" not in result.stderr
    assert score["unfilled_orders"] == 0 < score["heats"]


def test_the_default_is_a_present_day_plant(tmp_path):
    assert f"taphole serve --data {tmp_path}" in run("init", tmp_path).stdout
    plant = read_plant(tmp_path / "plant.toml")
    assert (list(plant.furnaces), plant.cost.late_order) == (["F1", "F2"], 10)


@pytest.mark.parametrize("files", [present_day_files, starter_files])
def test_each_setting_behind_a_hash_is_valid(tmp_path, files):
    text = files(date(2027, 3, 5), "UTC")["plant.toml"]
    (tmp_path / "plant.toml").write_text(re.sub(r"^# (?=\w+ = )", "", text, flags=re.M))
    plant = read_plant(tmp_path / "plant.toml")
    assert (plant.calendar.first_day, plant.calendar.rolling, plant.order_book.dates) == (date(2027, 3, 8), True, "dmy")


def test_nothing_is_written_if_either_file_exists(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "orders.csv").write_text("mine")
    with pytest.raises(InputError, match=r"orders\.csv already exists"):
        run("init")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
