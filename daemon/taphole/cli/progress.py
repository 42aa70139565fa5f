"""Shows on a terminal that long work is going on. A pipe or a log gets none of it."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 0.5
"""Work that ends sooner shows nothing, and does not wait for rich to load."""
REFRESH_SECONDS = 0.1

Share = Callable[[], float]


def share_of(seconds: float) -> Share:
    began = time.monotonic()
    return lambda: (time.monotonic() - began) / seconds


@contextmanager
def progress(words: str, share_done: Share | None = None) -> Iterator[None]:
    """A bar on standard error, wiped when the work ends.

    To print above it, give `click.echo` the `file`: left to itself it writes past rich, into the bar's line.
    """
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield
        return
    ended = threading.Event()
    painter = threading.Thread(target=_paint, args=(words, share_done, ended), daemon=True)
    painter.start()
    try:
        yield
    finally:
        ended.set()
        painter.join()


def _paint(words: str, share_done: Share | None, ended: threading.Event) -> None:
    if ended.wait(QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TimeElapsedColumn

    columns = SpinnerColumn("line"), "{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    console = Console(file=sys.stderr, soft_wrap=True)
    # Standard output is drawn above the bar only if it was bound for the terminal anyway.
    bar = Progress(*columns, console=console, transient=True, auto_refresh=False, redirect_stdout=sys.stdout.isatty())
    task = bar.add_task(words, total=1 if share_done else None)
    with bar:
        while not ended.wait(REFRESH_SECONDS):
            bar.update(task, completed=min(0.99, share_done()) if share_done else 0, refresh=True)
