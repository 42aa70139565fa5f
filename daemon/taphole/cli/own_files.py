"""The plant file and the order book that lie in the folder of `serve --data`."""

import hashlib
import json
import logging
from datetime import UTC, datetime
from pathlib import Path

from taphole.cli.embedded.data_folder import DataFolder
from taphole.cli.stored import in_transaction
from taphole.disk import read_bytes, write_atomically
from taphole.model.errors import InputError
from taphole.model.orders import Book
from taphole.readers.orders.book import placed, reading_of
from taphole.readers.plant_file import parse_plant
from taphole.store.catalogue import plant_rows
from taphole.store.database import Database
from taphole.usecases.load import Mode, load

FAULTS_LOGGED = 20

log = logging.getLogger(__name__)


class OwnFiles:
    """Each is loaded only if it has changed, or a restart would undo every book that came in since by another way."""

    def __init__(self, folder: DataFolder, database: Database) -> None:
        self.database, self.plant_file = database, folder.path / "plant.toml"
        books = [path for suffix in ("csv", "xlsx") if (path := folder.path / f"orders.{suffix}").is_file()]
        self.orders_file = max(books, key=lambda path: path.stat().st_mtime, default=None)
        self._record = folder.private / "loaded.json"

    def load_changes(self) -> None:
        """A fault is raised only while there is no plant: a half-edited file must not keep a live one down."""
        with self.database.snapshot() as connection:
            stored = set(plant_rows(connection))
        try:
            if self.plant_file.is_file():
                self._load(stored)
            elif self.orders_file:
                log.warning("%s is not read, since there is no %s", self.orders_file, self.plant_file)
        except InputError as error:
            if not stored:
                raise
            for fault in error.faults[:FAULTS_LOGGED]:
                log.error("Not loaded, so the plant stays as it was: %s", fault)

    def keep_plant_file(self, text: str) -> str | None:
        """For a plant that the page has just set up. Gives where it went, unless that place is taken."""
        if self.plant_file.exists():
            return None
        write_atomically(text.encode(), self.plant_file)
        self._note(self._digests(self._contents()))
        return str(self.plant_file)

    def _load(self, stored: set[str]) -> None:
        contents = self._contents()
        digests, known = self._digests(contents), self._known()
        if known is not None and digests.items() <= known.items():
            return
        plant = parse_plant(contents[self.plant_file], str(self.plant_file), log.info)
        is_new, orders = plant.name not in stored, self.orders_file
        if known is None and not is_new:
            log.warning("The database has %s already, so its files here are loaded only once they change", plant.name)
            self._note(digests)
            return
        book: Book = {}
        mode: Mode = "add"
        read = [self.plant_file]
        if orders and (is_new or digests[orders.name] != (known or {}).get(orders.name)):
            reading = reading_of(contents[orders], str(orders), plant)
            book, mode, read = reading.book, "replace", [*read, orders]
            for level, remarks in ((logging.INFO, reading.source.notes), (logging.WARNING, reading.warnings)):
                for remark in remarks:
                    log.log(level, "%s", placed(reading.place, remark))
        elif is_new:
            log.warning("%s is not loaded, since no orders.csv or orders.xlsx lies beside it", self.plant_file)
            return
        origin = f"loaded from {read[-1].name}"
        loaded = in_transaction(self.database, lambda db: load(db, plant, book, mode, datetime.now(UTC), origin=origin))
        self._note(digests)
        lines = f"{loaded.new_lines:,} new, {loaded.changed_lines:,} changed, {loaded.closed_lines:,} closed"
        log.info("Loaded %s from %s; lines: %s", plant.name, " and ".join(map(str, read)), lines)
        for warning in loaded.warnings:
            log.warning("%s", warning)
        if is_new and stored:
            log.warning("%s is a new plant, beside %s", plant.name, ", ".join(sorted(stored)))

    def _contents(self) -> dict[Path, bytes]:
        return {path: read_bytes(path) for path in (self.plant_file, self.orders_file) if path}

    def _digests(self, contents: dict[Path, bytes]) -> dict[str, str]:
        return {path.name: hashlib.sha256(content).hexdigest() for path, content in contents.items()}

    def _known(self) -> dict[str, str] | None:
        return json.loads(read_bytes(self._record)) if self._record.exists() else None

    def _note(self, digests: dict[str, str]) -> None:
        write_atomically(json.dumps((self._known() or {}) | digests).encode(), self._record)
