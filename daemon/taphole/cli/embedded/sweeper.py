"""A program that ends the processes and removes the folders which its parent leaves, however the parent ends.

It reads one JSON list a line: ["group", id, signal] or ["folder", path]. Its input closes when the parent is gone,
even after SIGKILL. It runs as a bare script, so it imports only the standard library.
"""

import json
import os
import select
import shutil
import signal
import sys
import time
from pathlib import Path

FORGET_AFTER_SECONDS = 1
GRACE_SECONDS = 5


def main() -> None:
    groups: dict[int, int] = {}
    folders: list[str] = []
    with os.fdopen(sys.stdin.fileno(), "rb", buffering=0) as notes:
        while True:
            # The id of a group that has ended may be given to a stranger's, so it must not be kept.
            groups = {group: number for group, number in groups.items() if _send(group, 0)}
            folders = [folder for folder in folders if Path(folder).exists()]
            if not select.select([notes], [], [], FORGET_AFTER_SECONDS)[0]:
                continue
            if not (line := notes.readline()):
                break
            match json.loads(line):
                case ["group", group, number]:
                    groups[group] = number
                case ["folder", folder]:
                    folders.append(folder)
    _end(groups)
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


def _end(groups: dict[int, int]) -> None:
    for group, number in groups.items():
        _send(group, number)
        _send(group, signal.SIGCONT)
    left = list(groups)
    deadline = time.monotonic() + GRACE_SECONDS
    while (left := [group for group in left if _send(group, 0)]) and time.monotonic() < deadline:
        time.sleep(0.05)
    for group in left:
        _send(group, signal.SIGKILL)


def _send(group: int, number: int) -> bool:
    """Whether the group is still there. Signal 0 only asks."""
    try:
        os.killpg(group, number)
    except (ProcessLookupError, PermissionError):
        return False
    return True


if __name__ == "__main__":
    main()
