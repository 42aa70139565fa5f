"""Keeps each plant's plan in force in a folder, as whole files."""

import asyncio
import errno
import logging
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from urllib.parse import unquote

from taphole.disk import DRAFTS, replace_file
from taphole.exports.formats import render_plan
from taphole.model.errors import UnavailableError
from taphole.model.plan import Plan
from taphole.store.catalogue import plant_rows
from taphole.store.deletion import deletion_times
from taphole.store.in_force import InForce
from taphole.store.plan_sources import plan_sources
from taphole.worker.backoff import in_thread
from taphole.worker.context import Context
from taphole.worker.folders.paths import Signature, folder_name, worded, write_note
from taphole.worker.way import Way

POLL_SECONDS = 1.0
FILES = ("plan.json", "plan.csv", "plan.xlsx")
OUT_OF_DATE = "-is-out-of-date.txt"

log = logging.getLogger(__name__)


@dataclass
class _Wanted:
    contents: dict[str, bytes]
    checked: dict[str, Signature] = field(default_factory=dict)
    """The files that were found to hold those."""


class Outbox:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._wanted: dict[str, _Wanted] = {}
        self._turn = asyncio.Lock()

    async def run(self, way: Way) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(way.follow_plans(partial(self.deliver, way)))
            while True:
                await self.mend(way)
                await asyncio.sleep(POLL_SECONDS)

    async def deliver(self, way: Way, in_force: InForce) -> None:
        contents = await asyncio.to_thread(_render, way.context, in_force)
        self._wanted[in_force.row.name] = _Wanted(contents)
        await self.mend(way)

    async def mend(self, way: Way) -> None:
        """Also puts back a file that was removed, or that a worker with an older plan wrote late."""
        async with self._turn:
            self._wanted = {plant: self._wanted[plant] for plant in way.plants() if plant in self._wanted}
            chores = [partial(self._write, plant, wanted) for plant, wanted in self._wanted.items()]
            chores += [partial(self._clear_deleted, way.context)] if way.leads() else []
            faults = []
            for chore in chores:
                try:
                    await in_thread("read the plants", chore)
                except OSError as error:
                    faults.append(worded(error))
            if faults:
                way.stopped(faults[0])
            else:
                way.alive()

    def _write(self, plant: str, wanted: _Wanted) -> None:
        folder = self.root / folder_name(plant)
        folder.mkdir(exist_ok=True)
        for name, content in wanted.contents.items():
            path, note = folder / name, folder / (name + OUT_OF_DATE)
            signature = Signature.of(path)
            if signature and signature == wanted.checked.get(name):
                continue
            try:
                if signature and signature.size == len(content) and path.read_bytes() == content:
                    wanted.checked[name] = signature
                else:
                    _clear_drafts(folder)
                    replace_file(content, path)
            except OSError as error:
                if not (signature and _is_held(error)):
                    raise
                # A workbook left open is no reason to call anybody out. If the note fails too, the folder is at fault.
                if not note.exists():
                    why = f"{name} cannot be replaced ({error.strerror}); close it, and it is brought up to date"
                    write_note([why], note)
                    log.warning("In %s, %s", folder, why, extra={"plant": plant})
            else:
                note.unlink(missing_ok=True)

    def _clear_deleted(self, context: Context) -> None:
        folders = {unquote(path.name): path for path in self.root.iterdir() if path.name.isprintable()}
        names = [name for name in folders if name.isprintable()]
        with context.database.snapshot() as connection:
            deleted = deletion_times(connection, names).keys() - plant_rows(connection, names).keys()
        for folder in (folders[name] for name in deleted):
            _clear_drafts(folder)
            for name in FILES:
                (folder / name).unlink(missing_ok=True)
                (folder / (name + OUT_OF_DATE)).unlink(missing_ok=True)
            with suppress(OSError):  # What others have put there stays.
                folder.rmdir()


def _is_held(error: OSError) -> bool:
    return isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)


def _clear_drafts(folder: Path) -> None:
    """A kill leaves one behind."""
    for draft in folder.glob(DRAFTS):
        draft.unlink(missing_ok=True)


def _render(context: Context, in_force: InForce) -> dict[str, bytes]:
    try:
        plan = Plan.model_validate_json(in_force.plan)
        with context.database.snapshot() as connection:
            plant, book = plan_sources(connection, context.catalogue, in_force.row, plan.version)
        return {name: render_plan(Path(name).suffix, plant, book, plan) for name in FILES}
    except UnavailableError:
        raise
    except Exception as error:  # One plant's export must not stop the worker.
        raise UnavailableError(f"the plan of {in_force.row.name} cannot be exported ({error!r})") from error
