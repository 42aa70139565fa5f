"""Reading and writing whole files, with failures worded for the user."""

import os
import uuid
from pathlib import Path

from taphole.model.errors import InputError

DRAFTS = ".taphole-*.tmp"


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path and its permissions") from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror}); name another") from None


def write_atomically(content: bytes, path: Path) -> None:
    """A reader sees the old file or the new one, never half of either."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)  # A pipe or a device must not be replaced by a file.
        else:
            replace_file(content, path.resolve())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}); check the folder and its permissions"
        ) from None


def replace_file(content: bytes, path: Path) -> None:
    """Raises OSError. A link is replaced, not followed."""
    draft = path.with_name(DRAFTS.replace("*", uuid.uuid4().hex))
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
