"""What the inbox and the outbox share."""

import os
from pathlib import Path
from typing import NamedTuple

from taphole.disk import replace_file

_UNFIT = '<>:"/\\|?*%'


class Signature(NamedTuple):
    """It is only ever compared with another, since a share's clock may be anything."""

    size: int
    changed_ns: int

    @classmethod
    def of(cls, path: Path) -> "Signature | None":
        try:
            found = path.lstat()
        except FileNotFoundError:
            return None
        return cls(found.st_size, found.st_mtime_ns)


def folder_name(plant: str) -> str:
    """Percent-encoded where Windows, or a path, would make something else of it."""
    name = "".join(f"%{ord(char):02X}" if char in _UNFIT else char for char in plant)
    return name[:-1] + "%2E" if name.endswith(".") else name


def entries(folder: Path) -> list[os.DirEntry[str]]:
    """Without hidden files, lock files and what a file browser leaves."""
    with os.scandir(folder) as found:
        return [
            entry
            for entry in found
            if not entry.name.startswith((".", "~$")) and entry.name.lower() not in ("thumbs.db", "desktop.ini")
        ]


def write_note(lines: list[str], path: Path) -> None:
    replace_file("".join(f"{line}\r\n" for line in lines).encode(errors="backslashreplace"), path)


def worded(error: OSError) -> str:
    return f"{error.filename or 'the folder'}: {error.strerror}; check that it is mounted, and its permissions"
