"""Child processes that serve on loopback."""

import contextlib
import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from taphole.cli.embedded.leftovers import group_announcer
from taphole.model.errors import UnavailableError

LOOPBACK = "127.0.0.1"
LOG_LINES_SHOWN = 20


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def listens(port: int) -> bool:
    with socket.socket() as probe:
        probe.settimeout(1)
        return probe.connect_ex((LOOPBACK, port)) == 0


class Child:
    """A process in a session of its own, so that Ctrl-C reaches only its owner, who stops things in order.

    If the owner ends first, however that happens, the process and its group get `last_signal`.
    """

    def __init__(
        self,
        name: str,
        command: Sequence[str | Path],
        log: Path,
        last_signal: signal.Signals = signal.SIGKILL,
        **options: Any,
    ) -> None:
        self.name = name
        self.log = log
        options |= {"start_new_session": True, "preexec_fn": group_announcer(last_signal)}
        with log.open("ab") as output:
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, **options)

    @property
    def running(self) -> bool:
        return self.process.poll() is None

    def failure(self, what: str) -> UnavailableError:
        tail = self.log.read_text(errors="replace").splitlines()[-LOG_LINES_SHOWN:]
        return UnavailableError("\n".join([f"{self.name} {what}. Its log ends:", *tail]))

    def wait_for(self, ready: Callable[[], bool], seconds: float = 90) -> None:
        deadline = time.monotonic() + seconds
        while not ready():
            if not self.running:
                raise self.failure(f"exited with code {self.process.returncode}")
            if time.monotonic() > deadline:
                raise self.failure(f"was not ready after {seconds:g} s")
            time.sleep(0.05)

    def signal_group(self, number: signal.Signals) -> None:
        if self.running:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, number)

    def stop(self, number: signal.Signals = signal.SIGTERM, seconds: float = 20) -> int:
        """Ask it to end, and kill it if it has not in time. Gives the exit code."""
        self.process.send_signal(number)
        self.signal_group(signal.SIGCONT)
        try:
            return self.process.wait(seconds)
        except subprocess.TimeoutExpired:
            return self.kill()

    def kill(self) -> int:
        self.signal_group(signal.SIGKILL)
        return self.process.wait()
