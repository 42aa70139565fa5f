"""Tells the sweeper which processes and folders must not outlive this process."""

import atexit
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from taphole.cli.embedded import sweeper


def group_announcer(last_signal: signal.Signals) -> Callable[[], None]:
    """For a new child to call before it runs its program. Were the parent to tell, it could be killed first."""
    pipe = _pipe_to_sweeper()
    return lambda: _tell(pipe, "group", os.getpid(), last_signal.value)


def swept_folder(prefix: str, parent: Path | None = None) -> Path:
    """A new temporary folder that is removed, at the latest, when this process ends."""
    pipe = _pipe_to_sweeper()
    folder = Path(tempfile.mkdtemp(prefix=prefix, dir=parent)).absolute()
    _tell(pipe, "folder", str(folder))
    return folder


@contextmanager
def throwaway_folder(prefix: str) -> Iterator[Path]:
    folder = swept_folder(prefix)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _tell(pipe: int, *note: str | int) -> None:
    os.write(pipe, f"{json.dumps(note)}\n".encode())


@cache
def _pipe_to_sweeper() -> int:
    # The reading end stays open here too, so that losing the sweeper does not break the pipe for a new child.
    reading, writing = os.pipe()
    # In a session of its own, it survives a signal to its parent's whole group.
    process = subprocess.Popen(
        [sys.executable, "-I", "-S", sweeper.__file__],
        stdin=reading,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd="/",
        start_new_session=True,
    )

    @atexit.register
    def sweep() -> None:
        os.close(writing)
        process.wait()

    return writing
