"""Opens a release's files and database, through released names only. `record.py` keeps what the release got."""

import csv
import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import openpyxl
import psycopg

from taphole.check.judge import judge
from taphole.files.event_file import read_events
from taphole.files.order_book import read_orders
from taphole.files.plan_file import read_plan, render_plan
from taphole.files.plant_file import read_plant
from taphole.floor.fold import fold
from taphole.service.replay import replay
from taphole.store import queries
from taphole.store.catalogue import Catalogue, plant_rows
from taphole.store.database import Database
from taphole.store.plan_history import read_solved
from taphole.store.plans import plan_in_force
from taphole.store.records import read_record
from tests.release.commands import output_of
from tests.release.compare import plain
from tests.support.rig import run_taphole

RELEASES = sorted(Path(__file__).parent.glob("format*"))


def recorded(release: Path, name: str) -> Any:
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def inputs(folder: Path) -> dict[str, Any]:
    plant = read_plant(folder / "plant.toml")
    books = {path.name: read_orders(path, plant) for path in sorted(folder.glob("orders*"))}
    hours = [plant.clock.hour_start(hour) for hour in range(plant.clock.end_hour())]
    found = {"plant": plant, "machines": plant.machines, "hours": hours, "books": books}
    if (folder / "events.jsonl").exists():
        events = read_events(folder / "events.jsonl", plant, books["orders.csv"])
        floor = replay(plant, books["orders.csv"], events, [read_plan(folder / "plan-best.json")])
        found |= {"events": events, "start": floor.problem.start}
    return found


def checks(plans: list[Path]) -> list[Any]:
    commands = [["check", plan.with_name("plant.toml"), plan.with_name("orders.csv"), plan] for plan in plans]
    return [json.loads(text) for text in output_of(commands)]


def exported(plan_file: Path, suffix: str) -> bytes:
    plant = read_plant(plan_file.with_name("plant.toml"))
    return render_plan(suffix, plant, read_orders(plan_file.with_name("orders.csv"), plant), read_plan(plan_file))


def tables(content: bytes, suffix: str) -> dict[str, list[list]]:
    """Each sheet's rows, the headings first."""
    if suffix == ".csv":
        text = content.decode()
        return {"csv": list(csv.reader(io.StringIO(text), delimiter=";" if ";" in text.splitlines()[0] else ","))}
    return {sheet.title: plain(list(sheet.values)) for sheet in openpyxl.load_workbook(io.BytesIO(content))}


def elements(content: bytes) -> set[tuple[str, str]]:
    """Each XML element's path, with its text."""

    def walk(element: ElementTree.Element, path: str) -> Iterator[tuple[str, str]]:
        yield path, (element.text or "").strip()
        for child in element:
            yield from walk(child, f"{path}/{child.tag.rpartition('}')[2]}")

    root = ElementTree.fromstring(content)
    return set(walk(root, root.tag))


def restore(release: Path, url: str) -> None:
    with psycopg.connect(url) as connection:
        connection.execute((release / "database.sql").read_bytes())
    # In a process of its own, since a database with a connection open cannot be copied.
    run_taphole("migrate", env={"TAPHOLE_DATABASE_URL": url})


@contextmanager
def snapshot(url: str) -> Iterator[Any]:
    database = Database(url)
    try:
        with database.snapshot() as connection:
            yield connection
    finally:
        database.engine.dispose()


def accounts(connection: Any) -> dict[str, Any]:
    found = {}
    for name, row in plant_rows(connection).items():
        entry = Catalogue().entry(connection, row)
        found[name] = {"plant": entry.plant, "book": entry.book, "state": queries.state(connection, row)}
    return found


def stored_plan(connection: Any, plant: str, version: int) -> dict[str, Any]:
    solved = read_solved(connection, plant, version)
    problem, plan = solved.problem, solved.plan
    asked = {name: getattr(problem, name) for name in ("plant", "book", "start", "end_hour", "promised_pours")}
    score = judge(problem.plant, problem.book, plan, live=True).score
    return asked | {"plan": plan, "previous": problem.previous and problem.previous.start.minute, "score": score}


def folded(connection: Any, plant: str, from_hour: int | None = None) -> dict[str, Any]:
    """What a replan would read, and the floor that it would start from."""
    row = plant_rows(connection, [plant])[plant]
    entry = Catalogue().entry(connection, row)
    now = row.now(None, entry.plant)
    record = read_record(connection, row, entry, plan_in_force(connection, row), now, from_hour).record
    read = plain({name: getattr(record, name) for name in ("checkpoint", "totals")})
    floor = fold(record, now)
    asked = {name: getattr(floor.problem, name) for name in ("start", "end_hour", "promised_pours")}
    rest = {name: getattr(floor, name) for name in ("assumed_poured", "actuals", "down", "state", "next_change")}
    return read | asked | rest | {"reports_read": len(record.reports)}


def rejections(url: str) -> list[Any]:
    (text,) = output_of([["rejected", "--all", "--json"]], {"TAPHOLE_DATABASE_URL": url, "PGTZ": "UTC"})
    return [json.loads(line) for line in text.splitlines()]


def reloaded(release: Path, url: str) -> dict[str, Any]:
    """The accounts after the last files are loaded again, and then after a book that mends a rejection."""
    settings, folders = {"TAPHOLE_DATABASE_URL": url}, [release / name for name in recorded(release, "plan-versions")]
    output_of([["load", folder / "plant.toml", folder / "orders.csv"] for folder in folders], settings)
    with snapshot(url) as connection:
        again = accounts(connection)
        in_force = {name: bool(plan_in_force(connection, row)) for name, row in plant_rows(connection).items()}
    works, mendable = release / "works", [each["id"] for each in rejections(url) if "S-LATE" in each["value"]]
    output_of([["load", works / "plant.toml", works / "orders-extra.csv", "--add"], ["retry", *mendable]], settings)
    with snapshot(url) as connection:
        return {"again": again, "in_force": in_force, "mended": accounts(connection)["works"]["state"]}
