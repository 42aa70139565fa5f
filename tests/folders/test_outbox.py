import asyncio
import errno
import json
from datetime import UTC, datetime
from pathlib import Path

from taphole.store.catalogue import plant_rows
from taphole.store.deletion import delete_plant
from taphole.store.in_force import in_force
from taphole.worker.folders.outbox import Outbox
from tests.support.floors import fields


def test_plans_go_past_a_held_workbook_are_put_back_and_leave_with_the_plant(store, way, tmp_path, monkeypatch):
    outbox, folder, replace = Outbox(tmp_path), tmp_path / "tiny", Path.replace

    def deliver():
        store.replan()
        asyncio.run(outbox.deliver(way, in_force(store.database, "tiny")))
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    def held(draft, path):
        if path.suffix == ".xlsx":
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(draft, path)

    folder.mkdir()
    (folder / ".taphole-left-by-a-kill.tmp").touch()
    first = deliver()
    assert sorted(first) == ["plan.csv", "plan.json", "plan.xlsx"]
    store.send(fields("pieces_moulded", "06:30", machine="L1", product="wheel", count=9))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", held)
        second = deliver()
    assert (json.loads(second["plan.json"])["version"], second["plan.xlsx"]) == (2, first["plan.xlsx"])
    assert (second.keys() - first.keys(), way.fault()) == ({"plan.xlsx-is-out-of-date.txt"}, None)

    (folder / "plan.csv").unlink()
    (folder / "plan.json").write_bytes(first["plan.json"])
    asyncio.run(outbox.mend(way))
    third = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert (third.keys(), third["plan.json"], third["plan.csv"]) == (
        first.keys(),
        second["plan.json"],
        second["plan.csv"],
    )
    assert third["plan.xlsx"] != first["plan.xlsx"]

    (tmp_path / "other").mkdir()
    (tmp_path / "other/plan.csv").touch()
    with store.database.transaction() as connection:
        delete_plant(connection, plant_rows(connection, lock=True)["tiny"], datetime.now(UTC))
    asyncio.run(Outbox(tmp_path).mend(way))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["other", "plan.csv"]
