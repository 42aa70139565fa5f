"""Writes a release's fixtures. Run it once, on the released commit:

    python -m tests.release.record tests/release/format2

The folder must hold that release's `names.txt` (module, name and arguments on each line) and `program.py`, and
nothing else. First give `story.py` a new `MES`, and extend it to use what the release has added.
"""

import gzip
import hashlib
import inspect
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import taphole
from taphole.files.plan_file import read_plan
from taphole.store.database import Database
from taphole.store.plans import take_over
from tests.release import names, reading, schemas, story
from tests.release.commands import output_of, usage
from tests.release.compare import plain, shape
from tests.release.tour import tour
from tests.support.rig import Rig
from tests.support.services import Kafka, Postgres

PACKAGE = Path(taphole.__file__).parent
PLANTS = ("works", "mapped")
# Comments name the server, `\restrict` is for psql alone, and PostgreSQL 15 has no `transaction_timeout`.
NOT_PORTABLE = re.compile(r"^(--.*|\\(un)?restrict .*|SET transaction_timeout.*|)\n", re.M)
# A value that `serve` refuses by name, which shows that the variable is read.
REFUSED_SETTINGS = {
    "TAPHOLE_DATABASE_URL": "",
    "TAPHOLE_TOKEN": "\N{SNOWMAN}",
    "TAPHOLE_PUBLIC_URL": "http://login@127.0.0.1",
}


def save(release: Path, name: str, value: Any, depth: int = 2) -> None:
    (release / f"{name}.json").write_text(_lines(plain(value), depth) + "\n", encoding="utf-8")


def _lines(value: Any, depth: int) -> str:
    """One line for each entry, down to that depth."""
    if not (depth and value and isinstance(value, dict | list)):
        return json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    if isinstance(value, list):
        return "[\n" + ",\n".join(_lines(each, depth - 1) for each in value) + "\n]"
    return "{\n" + ",\n".join(f"{json.dumps(key)}:{_lines(each, depth - 1)}" for key, each in value.items()) + "\n}"


def record_names(release: Path) -> None:
    described = {}
    for line in (release / "names.txt").read_text().splitlines():
        module, name, *_ = line.split()
        thing = names.imported(module, name)
        described[f"{module} {name}"] = {"members": _used(thing)} if inspect.ismodule(thing) else names.describe(thing)
    save(release, "names", described, 1)


def _used(module: Any) -> dict[str, Any]:
    """Where a whole module was offered: those of its names that other packages used."""
    home, short = Path(module.__file__).parent, module.__name__.rpartition(".")[2]
    source = "".join(path.read_text() for path in PACKAGE.rglob("*.py") if home not in path.parents)
    used = sorted(set(re.findall(rf"(?<![\w.]){short}\.([A-Za-z]\w*)", source)))
    return {name: names.describe(getattr(module, name)) for name in used if hasattr(module, name)}


def record_interfaces(release: Path, scratch: Path) -> None:
    (overview,) = output_of([["--help"]])
    commands = ["", *re.findall(r"^  (\w[-\w]*)", overview.partition("Commands:")[2], re.M)]
    helps = output_of([[*command.split(), "--help"] for command in commands])
    save(release, "commands", dict(zip(commands, map(usage, helps), strict=True)), 1)
    documented = re.findall(r"TAPHOLE_[A-Z_]+", (PACKAGE.parents[1] / "docs" / "configuration.md").read_text())
    save(release, "settings", {name: REFUSED_SETTINGS.get(name, "two words") for name in sorted(set(documented))})
    save(release, "schemas", schemas.published(scratch / "schemas"))
    migrations = sorted((PACKAGE.parents[1] / "migrations" / "versions").glob("*.py"))
    save(release, "migrations", {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in migrations})


def record_database(release: Path, postgres: Postgres, scratch: Path) -> None:
    url = postgres.create_database()
    with Kafka() as kafka, Rig(url, kafka.bootstrap, scratch) as rig:
        rig.run("migrate")
        story.Morning(release, rig, kafka).play()
    database = Database(url)
    for plant in PLANTS:
        take_over(database, plant, "worker", "events")  # The daemon's own name holds the host's.
    database.engine.dispose()
    dump = scratch / "dump.sql"
    postgres.run_tool("pg_dump", "--inserts", "--no-owner", "--no-privileges", f"--file={dump}", url)
    (release / "database.sql").write_bytes(NOT_PORTABLE.sub("", dump.read_bytes().decode()).encode())
    save(release, "plan-versions", dict(rig.sql("SELECT name, plan_version FROM plants ORDER BY name")))
    letters = rig.sql("SELECT topic, key, value FROM outbox ORDER BY id")
    save(release, "outbox", [[topic, key, json.loads(gzip.decompress(value))] for topic, key, value in letters], 1)


def record_files(release: Path, scratch: Path) -> None:
    works, commands = release / "works", [["init", release / "starter"]]
    for folder, method in ((works, "best"), (works, "classic"), (release / "mapped", "best")):
        files = [folder / "plant.toml", folder / "orders.csv"]
        commands.append(["plan", *files, "--method", method, "--out", folder / f"plan-{method}.json"])
    files = [works / "plant.toml", works / "orders.csv"]
    live = ["--events", works / "events.jsonl", "--previous", works / "plan-best.json"]
    output_of([*commands, ["plan", *files, *live, "--out", works / "plan-live.json"]])
    save(release, "inputs", {name: reading.inputs(release / name) for name in (*PLANTS, "starter")})
    plans = sorted(release.glob("*/plan-*.json"))
    read = {
        path.relative_to(release).as_posix(): {"plan": read_plan(path), "check": check}
        for path, check in zip(plans, reading.checks(plans), strict=True)
    }
    save(release, "plans", read)
    for plan in (works / "plan-live.json", release / "mapped" / "plan-best.json"):
        for suffix in (".csv", ".xlsx", ".xml"):
            plan.with_suffix(suffix).write_bytes(reading.exported(plan, suffix))
    program = [sys.executable, release / "program.py", *files, scratch]
    save(release, "program-output", subprocess.run(program, check=True, capture_output=True, text=True).stdout)


def record_restored(release: Path, postgres: Postgres, scratch: Path) -> None:
    reading.restore(release, url := postgres.create_database())
    versions = reading.recorded(release, "plan-versions")
    with reading.snapshot(url) as connection:
        save(release, "accounts", reading.accounts(connection))
        stored = {
            plant: [reading.stored_plan(connection, plant, version) for version in range(1, newest + 1)]
            for plant, newest in versions.items()
        }
        save(release, "stored-plans", stored)
        save(release, "floors", {plant: reading.folded(connection, plant) for plant in versions})
        save(release, "whole-floors", {plant: reading.folded(connection, plant, -1) for plant in versions})
    save(release, "rejections", reading.rejections(postgres.create_database(url)), 1)
    save(release, "reloaded", reading.reloaded(release, postgres.create_database(url)))
    save(release, "tour-script", story.tour_script())
    with Kafka() as kafka, Rig(url, kafka.bootstrap, scratch) as rig:
        seen = tour(release, rig)
    answers = {
        name: answer | {"body": shape([answer["body"]] if "json" in answer["media"] else [])}
        for name, answer in seen["answers"].items()
    }
    topics = {
        topic: {
            "value": shape([message["value"] for message in messages]),
            "keys": sorted({message["key"] for message in messages if message["key"]}),
            "headers": sorted({name for message in messages for name in message["headers"]}),
        }
        for topic, messages in seen["topics"].items()
    }
    kept = {name: seen[name] for name in ("state", "repeats", "new_state", "series")}
    save(release, "tour", kept | {"answers": answers, "topics": topics})


def main(release: Path) -> None:
    if sorted(path.name for path in release.glob("*")) != ["names.txt", "program.py"]:
        sys.exit(f"{release} must hold names.txt and program.py alone; a release's fixtures are never written again")
    print(f"Recording the code in {PACKAGE}")
    with tempfile.TemporaryDirectory() as folder, Postgres() as postgres:
        scratch = Path(folder)
        record_names(release)
        record_interfaces(release, scratch)
        story.write_inputs(release)
        record_database(release, postgres, scratch)
        record_files(release, scratch)
        record_restored(release, postgres, scratch)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
