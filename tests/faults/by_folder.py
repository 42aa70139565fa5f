"""An ERP that drops files into the inbox.

Half of the plants get JSON lines with ids, written in two goes. The others get each shift's semicolon CSV, without
ids, again and again as it grows.
"""

import csv
import gzip
import io
import json
import random
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from tests.faults import audit
from tests.faults.books import Books, Record
from tests.support.rig import Rig

COLUMNS = ("source", "type", "time", "hour_start", "machine", "furnace", "grade", "product", "count", "castings", "kg")
ROWS_IN_A_SHIFT = 1_500
LOOK_SECONDS = 6


class FolderSender:
    broker = None
    faults = ("worker_killed", "worker_killed", "database_crash")
    lots_per_fault = 3

    def __init__(self, rig: Rig, books: Books) -> None:
        self.rig, self.books, self.rng = rig, books, random.Random(0)
        self.inbox, self.outbox = rig.folder / "inbox", rig.folder / "outbox"
        rig.settings |= {"TAPHOLE_INBOX": str(self.inbox), "TAPHOLE_OUTBOX": str(self.outbox)}
        for plant in books.plants:
            (self.inbox / plant).mkdir(parents=True)
        self.without_ids = set(books.plants[len(books.plants) // 2 :])
        self._rows: dict[str, dict[str, dict]] = defaultdict(dict)
        self._files = self._in_mid_file = 0

    def send(self, records: list[Record], fault: str | None) -> None:
        lines = defaultdict(list)
        for record in records:
            if record.value not in self.books.bad:
                lines[json.loads(record.value)["plant"]].append(record.value)
        for plant, own in lines.items():
            if plant in self.without_ids:
                self._export(plant, [json.loads(line) for line in own])
            else:
                self._write(plant, ".jsonl", b"\n".join(own) + b"\n")

    def before(self, fault: str) -> None:
        pass

    def catch_at_work(self) -> str:
        owners = dict(self.rig.sql("SELECT name, coalesce(owner, '') FROM plants"))
        deadline = time.monotonic() + LOOK_SECONDS
        while not (reading := list(self.inbox.glob("*/reading/*"))) and time.monotonic() < deadline:
            time.sleep(0.005)
        time.sleep(self.rng.uniform(0, 0.1))
        reading = list(self.inbox.glob("*/reading/*"))
        self._in_mid_file += bool(reading)
        return owners[reading[0].parts[-3]] if reading else ""

    def unfinished(self) -> Iterator[str]:
        for path in (*self.inbox.glob("*/events*"), *self.inbox.glob("*/reading/*")):
            yield f"{path.name} has not been read"
        for plant, body in self.rig.sql(audit.IN_FORCE):
            path = self.outbox / plant / "plan.json"
            if not path.exists() or json.loads(path.read_bytes()) != json.loads(gzip.decompress(body)):
                yield f"the outbox lacks the plan in force for {plant}"

    def complaints(self) -> Iterator[str]:
        for note in self.inbox.glob("*/failed/*.note.txt"):
            yield f"{note.name}: {note.read_text()[:300]}"
        if (done := len(list(self.inbox.glob("*/done/*.note.txt")))) != self._files:
            yield f"{done} files are in done/, of {self._files} dropped"

    def figures(self) -> dict[str, int]:
        return {
            "of them without an id": sum(map(len, self._rows.values())),
            "files dropped": self._files,
            "faults in mid-file": self._in_mid_file,
        }

    def _export(self, plant: str, events: list[dict]) -> None:
        rows = self._rows[plant]
        first = len(rows) // ROWS_IN_A_SHIFT * ROWS_IN_A_SHIFT
        for event in events:
            rows.setdefault(event["id"], event | {"source": f"shift {len(rows) // ROWS_IN_A_SHIFT}"})
        table = csv.DictWriter(text := io.StringIO(), COLUMNS, delimiter=";", extrasaction="ignore")
        table.writeheader()
        table.writerows(list(rows.values())[first:])
        self._write(plant, ".csv", text.getvalue().encode())

    def _write(self, plant: str, suffix: str, content: bytes) -> None:
        for _ in range(2 if self.rng.random() < 0.1 else 1):
            self._files += 1
            path: Path = self.inbox / plant / f"events-{self._files}{suffix}"
            with path.open("wb", buffering=0) as file:
                file.write(content[: len(content) // 2])
                time.sleep(0.05)
                file.write(content[len(content) // 2 :])
