"""`plan` and `load` list what they read, and warn on standard error."""

import json

from tests.cli.test_init import run
from tests.readers.test_what_was_read import BOOKS
from tests.support.rig import run_taphole

FILES = BOOKS / "plant.toml", BOOKS / "cancelled.csv"


def test_plan_lists_the_columns_and_warns_apart():
    result = run("plan", *FILES, "--method", "classic")
    assert "Read 1 order line from" in result.stdout
    assert "priority, status\n  Columns not used  'qty_delivered', 'open_qty'" in result.stdout
    assert f"note: {FILES[1]}, row 3: left out" in result.stderr
    assert f"warning: {FILES[1]}: column 'open_qty'" in result.stderr
    assert "warning" not in result.stdout


def test_json_has_standard_output_to_itself():
    result = run("plan", FILES[0], BOOKS / "delivery-date.csv", "--method", "classic", "--out", "-")
    assert {line["due"] for line in json.loads(result.stdout)["orders"]} == {"2027-03-09", "2027-03-10"}
    assert "'Delivery date' as due" in result.stderr


def test_load_lists_the_columns_and_warns_apart(database_url):
    done = run_taphole("load", *FILES, env={"TAPHOLE_DATABASE_URL": database_url})
    assert "Columns not used  'qty_delivered', 'open_qty'" in done.stdout
    assert "Created t" in done.stdout
    assert f"warning: {FILES[1]}: column 'open_qty'" in done.stderr
