"""What `taphole migrate` does to the quantities of the first release. That release wrote the synthetic rows."""

import json
from pathlib import Path

import pytest
from sqlalchemy import text

from taphole.store import schema
from taphole.store.database import Database
from taphole.store.recount import rebuild_accounts
from tests.support.rig import run_taphole
from tests.support.store import Store

ROWS = json.loads((Path(__file__).parent / "first-release-rows.json").read_text())
REMAINING = "SELECT plant || '/' || product, remaining FROM quantities"
LOG = "SELECT plant, number, digest, body::text FROM events ORDER BY 1, 2"


@pytest.fixture
def old(postgres):
    url = postgres.create_database()
    database = Database(url)
    schema.migrate(database, "0001")
    with database.transaction() as connection:
        for table, rows in ROWS.items():
            given = [name for name in rows[0] if name not in ("remaining", "surplus", "stock")]
            columns = ", ".join(f'"{name}"' for name in given)
            source = f"SELECT {columns} FROM json_populate_recordset(NULL::{table}, CAST(:rows AS json))"
            connection.execute(text(f"INSERT INTO {table} ({columns}) {source}"), {"rows": json.dumps(rows)})
    database.engine.dispose()
    store = Store(url)
    yield store
    store.database.engine.dispose()
    postgres.drop_database(url)


def test_wrong_quantities_are_corrected_and_listed_and_all_else_stays(old):
    before, log = dict(old.sql(REMAINING)), old.sql(LOG)
    assert before == {"f01/A": 0, "f02/A": 34, "f02/B": 3, "f06/A": 3, "f06/B": 5}
    said = run_taphole("migrate", env={"TAPHOLE_DATABASE_URL": old.url}).stdout.splitlines()
    assert dict(old.sql(REMAINING)) == before | {"f01/A": 10, "f02/A": 20, "f06/A": 0}
    assert said[:-1] == [
        "f01: 'A' had 0 left to make, and by its ledger has 10.",
        "f02: 'A' had 34 left to make, and by its ledger has 20.",
        "f06: 'A' had 3 left to make, and by its ledger has 0.",
    ]
    assert old.sql(LOG) == log
    with old.database.transaction() as connection:
        assert [rebuild_accounts(connection, plant["name"]) for plant in ROWS["plants"]] == [[], [], []]


def test_a_report_whose_order_was_once_ignored_is_still_known_when_it_comes_again(old):
    schema.migrate(old.database)
    (report,) = (row["body"] for row in ROWS["events"] if row["id"] == "b")
    new = report | {"id": "c"}
    outcomes = old.send(report, new, new, new | {"order": "SO3"})
    assert [each.outcome for each in outcomes] == ["duplicate", "accepted", "duplicate", "rejected"]
    assert dict(old.sql(REMAINING))["f02/B"] == 1
