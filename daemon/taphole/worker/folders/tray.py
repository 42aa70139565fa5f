"""One plant's folder in the inbox. A file moves to reading/ before it is read, so a crash leaves it there."""

import logging
import os
import re
import time
import uuid
import zipfile
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal, NamedTuple

from taphole.worker.folders.paths import Signature, entries, write_note

QUIET_SECONDS = 2.0
UNFINISHED_SECONDS = 15.0
"""For a file that ends in mid-line, or has a name that its writer may yet change."""
TEMPORARY_SECONDS = 3600.0
WATCHED = timedelta(hours=1)
"""A writer that was only pausing goes on in the file, wherever that has moved."""
READING, DONE, FAILED = FOLDERS = ("reading", "done", "failed")
NOTE = ".note.txt"

_STAMP_FORM = "%Y%m%dT%H%M%S.%fZ"
_STAMP = re.compile(r"^\d{8}T\d{6}\.\d{6}Z-[0-9a-f]{4}-")
_SIZE = re.compile(r"Size: (\d+) bytes\s*\Z")
_TEMPORARY = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload")
_KINDS: dict[Literal["orders", "events"], tuple[str, ...]] = {
    "orders": (".csv", ".xlsx"),
    "events": (".csv", ".xlsx", ".jsonl"),
}
_NAME_BYTES = 200

log = logging.getLogger(__name__)


class Verdict(NamedTuple):
    folder: str
    note: list[str]
    """The first line sums it up."""
    doubtful: bool = False


def own_name(path: Path) -> str:
    """The one that it was dropped under."""
    return _STAMP.sub("", path.name)


def kind_of(path: Path) -> Literal["orders", "events"] | None:
    name = own_name(path).lower()
    return next((kind for kind, suffixes in _KINDS.items() if name.startswith(kind) and name.endswith(suffixes)), None)


class Tray:
    """Its methods block, and raise OSError."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._stuck: set[Path] = set()
        self._seen: dict[Path, tuple[Signature, float]] = {}
        self._filed: dict[Path, int] | None = None

    def take(self) -> list[Path]:
        """The files to read, in order."""
        for folder in (self.folder, *(self.folder / name for name in FOLDERS)):
            folder.mkdir(exist_ok=True)
        self._bring_back_grown()
        stuck = set()
        for path in self._settled():
            try:
                path.rename(self.folder / READING / _stamped(path))
            except FileNotFoundError:
                continue  # Another worker has it.
            except OSError as error:
                if not all(os.access(folder, os.W_OK) for folder in (self.folder, self.folder / READING)):
                    raise
                if path not in self._stuck:
                    log.warning("%s waits, as it cannot be moved (%s); close what has it open", path, error.strerror)
                stuck.add(path)
        self._stuck = stuck
        return sorted(_files(self.folder / READING))

    def put_away(self, path: Path, size: int, verdict: Verdict) -> None:
        """`size` is how much of it was read."""
        filed = self.folder / verdict.folder / path.name
        with suppress(FileNotFoundError):
            path.lstat()  # Another worker may have been quicker, and its note stands.
            write_note([*verdict.note, "", f"Size: {size} bytes"], _note_of(filed))
            path.rename(filed)
            if self._filed is not None:
                self._filed[filed] = size

    def _settled(self) -> list[Path]:
        now, seen = time.monotonic(), {}
        for path in _files(self.folder):
            if signature := Signature.of(path):
                before = self._seen.get(path)
                seen[path] = before if before and before[0] == signature else (signature, now)
        self._seen = seen
        ready = [path for path, (_, since) in seen.items() if now - since >= _patience(path)]
        # A book goes first, since the events may name its new products.
        return sorted(ready, key=lambda path: (kind_of(path) != "orders", seen[path][0].changed_ns, path.name))

    def _bring_back_grown(self) -> None:
        oldest = f"{datetime.now(UTC) - WATCHED:{_STAMP_FORM}}"
        if self._filed is None:
            recent = (path for name in (DONE, FAILED) for path in _files(self.folder / name) if path.name > oldest)
            self._filed = {path: size for path in recent if (size := _size_read(path)) is not None}
        for path, size in list(self._filed.items()):
            if path.name < oldest or (signature := Signature.of(path)) is None:
                del self._filed[path]
            elif signature.size > size and not (back := self.folder / path.name).exists():
                with suppress(OSError):  # Its writer may hold it still.
                    path.rename(back)
                    _note_of(path).unlink()
                    log.warning("%s has grown since it was read, and is read again", path)


def _files(folder: Path) -> list[Path]:
    return [Path(entry.path) for entry in entries(folder) if entry.is_file(follow_symlinks=False)]


def _note_of(path: Path) -> Path:
    return path.with_name(path.name + NOTE)


def _size_read(path: Path) -> int | None:
    with suppress(OSError):
        if found := _SIZE.search(_note_of(path).read_text(errors="replace")):
            return int(found[1])
    return None


def _stamped(path: Path) -> str:
    name = own_name(path)
    if len(os.fsencode(name)) > _NAME_BYTES:
        name = name[:30] + name[-10:]
    return f"{datetime.now(UTC):{_STAMP_FORM}}-{uuid.uuid4().hex[:4]}-{name}"


def _patience(path: Path) -> float:
    if path.name.lower().endswith(_TEMPORARY):
        return TEMPORARY_SECONDS
    return QUIET_SECONDS if kind_of(path) and _looks_whole(path) else UNFINISHED_SECONDS


def _looks_whole(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            if file.read(2) == b"PK":
                return zipfile.is_zipfile(file)
            file.seek(-2, os.SEEK_END)
            return file.read().endswith((b"\n", b"\n\0"))
    except (OSError, zipfile.BadZipFile):
        return False
