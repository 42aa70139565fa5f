"""Polls the inbox, since a network share gives no word of changes."""

import asyncio
import logging
from contextlib import suppress
from pathlib import Path

from taphole.model import limits
from taphole.model.errors import InputError
from taphole.store.catalogue import PlantGoneError, plant_rows
from taphole.worker.backoff import in_thread
from taphole.worker.folders.dropped_files import take_file
from taphole.worker.folders.paths import entries, folder_name, worded, write_note
from taphole.worker.folders.tray import FAILED, FOLDERS, Tray, Verdict
from taphole.worker.way import Way

POLL_SECONDS = 0.5
NOT_READ = "not-read.txt"

log = logging.getLogger(__name__)


class Inbox:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._trays: dict[str, Tray] = {}
        self._unread: list[str] | None = None

    async def run(self, way: Way) -> None:
        while True:
            await self.look(way)
            await asyncio.sleep(POLL_SECONDS)

    async def look(self, way: Way) -> None:
        self._trays = {name: self._trays.get(name) or Tray(self.root / folder_name(name)) for name in way.plants()}
        faults = []
        for plant, tray in self._trays.items():
            try:
                for path in await asyncio.to_thread(tray.take):
                    # It was deleted, or another worker has finished with the file.
                    with suppress(PlantGoneError, FileNotFoundError):
                        await self._read(way, plant, tray, path)
            except OSError as error:
                faults.append(worded(error))
        try:
            if way.leads():
                await in_thread("read the plants", lambda: self._survey(way))
        except OSError as error:
            faults.append(worded(error))
        if faults:
            way.stopped(faults[0])
        else:
            way.alive()

    async def _read(self, way: Way, plant: str, tray: Tray, path: Path) -> None:
        size = (await asyncio.to_thread(path.lstat)).st_size
        try:
            content = await asyncio.to_thread(_content, path, size)
            size, verdict = len(content), await take_file(way, plant, path, content)
        except InputError as error:
            verdict = Verdict(FAILED, [f"Nothing was taken from it: {error.faults[0]}", *error.faults[1:]])
        except (OSError, PlantGoneError):
            raise
        except Exception as error:  # Left in place, the file would stop the worker at every restart.
            log.exception("Could not read %s", path, extra={"plant": plant})
            verdict = Verdict(FAILED, [f"A fault in Taphole stopped the reading ({error!r}); please report it."])
        await asyncio.to_thread(tray.put_away, path, size, verdict)
        level = logging.WARNING if verdict.folder == FAILED or verdict.doubtful else logging.INFO
        log.log(level, "%s: %s", tray.folder / verdict.folder / path.name, verdict.note[0], extra={"plant": plant})

    def _survey(self, way: Way) -> None:
        """Gives each plant its folder before any worker has taken it on, and tells of what lies elsewhere."""
        with way.context.database.snapshot() as connection:
            folders = {folder_name(name) for name in plant_rows(connection)}
        for name in folders:
            (self.root / name).mkdir(exist_ok=True)
        unread = []
        for entry in entries(self.root):
            if not entry.is_dir():
                unread += [f"{entry.name}: move it into its plant's folder"] if entry.name != NOT_READ else []
                continue
            with suppress(OSError):  # A plant's own folder has its fault told elsewhere.
                for inner in entries(Path(entry.path)):
                    if inner.name not in FOLDERS and entry.name not in folders:
                        unread.append(f"{entry.name}/{inner.name}: no plant has that folder's name")
                    elif inner.name not in FOLDERS and not inner.is_file(follow_symlinks=False):
                        unread.append(f"{entry.name}/{inner.name}: only plain files are read, not folders or links")
        if (unread := sorted(unread)) != self._unread:
            for line in sorted(set(unread) - set(self._unread or ())):
                log.warning("Not read, in %s: %s", self.root, line)
            self._unread = unread
            with suppress(OSError):  # Only the plants' folders need be writable.
                if unread:
                    write_note(unread, self.root / NOT_READ)
                else:
                    (self.root / NOT_READ).unlink()


def _content(path: Path, size: int) -> bytes:
    if size > limits.WORKBOOK_BYTES:
        raise InputError(f"its {size:,} bytes are over the limit of {limits.WORKBOOK_BYTES:,}; split the file")
    try:
        return path.read_bytes()
    except PermissionError:
        raise InputError("the daemon's user may not read it; correct its permissions, and drop it again") from None
