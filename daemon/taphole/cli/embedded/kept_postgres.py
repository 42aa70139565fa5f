"""A PostgreSQL server whose files are kept, in the folder that `--data` names. It has a Unix socket and no port."""

import logging
import os
import shutil
import signal
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Literal

import psycopg

from taphole.cli.embedded.child import Child
from taphole.cli.embedded.data_folder import HAS_PROC, PORT, SOCKET, DataFolder
from taphole.cli.embedded.postgres_programs import programs_for
from taphole.model.errors import InputError, UnavailableError

SETTINGS = (
    *("fsync=on", "synchronous_commit=on", "full_page_writes=on", "log_checkpoints=off"),
    # The socket's folder is given from the data folder, since that is short wherever they lie.
    *("listen_addresses=", "unix_socket_directories=..", "unix_socket_permissions=0700", f"port={PORT}"),
)
RECOVERY_SECONDS = 600
LEFTOVER_SECONDS = 20
"""The processes of a server that was killed take a moment to go, and until then no other can start."""
LONGEST_LOG_BYTES = 10_000_000

Runner = Literal["daemon", "command"]
log = logging.getLogger(__name__)


class KeptPostgres:
    """Only for whoever holds the folder's `server` lock."""

    def __init__(self, folder: DataFolder, runner: Runner) -> None:
        self.folder, self.runner = folder, runner
        self.programs = programs_for(folder.path, folder.version(), folder.run_as)
        self._child: Child | None = None
        self._stopping = threading.Event()

    def start(self) -> None:
        if not self.folder.data.exists():
            self._initialise()
        deadline = time.monotonic() + LEFTOVER_SECONDS
        settings = [f"--{setting}" for setting in (*SETTINGS, f"cluster_name={self.runner}")]
        while not self._stopping.is_set():
            child = self._run("postgres", "data", settings, self._clear_the_way())
            try:
                child.wait_for(partial(self._is_up, child), RECOVERY_SECONDS)
            except UnavailableError:
                if child.running or time.monotonic() > deadline:
                    raise
                time.sleep(0.5)
            else:
                return

    def stop(self) -> None:
        """SIGINT is PostgreSQL's fast shutdown: it does not wait for clients."""
        self._stopping.set()
        if self._child:
            self._child.stop(signal.SIGINT)

    def keep_running(self) -> None:
        """Until `stop`. The daemon waits out the gap, as it does any outage."""
        while not self._stopping.wait(0.5):
            if self._child and not self._child.running:
                log.error("PostgreSQL has ended, and is being started again; its log is %s", self.folder.log)
                try:
                    self.start()
                except (UnavailableError, OSError) as error:
                    log.error("%s", error)

    def _initialise(self) -> None:
        """Under another name until it is whole."""
        server, draft = self.folder.server, f"new-{uuid.uuid4().hex[:8]}"
        for abandoned in server.glob("new-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        access = ["--username=taphole", "--auth-local=trust", "--auth-host=reject"]
        initdb = self._run("initdb", draft, [*access, "--encoding=UTF8", "--locale=C", "--data-checksums"], {})
        if initdb.process.wait():
            raise initdb.failure("could not make its data folder")
        (server / draft).rename(self.folder.data)
        os.fsync(self.folder.descriptor)

    def _clear_the_way(self) -> dict[str, str]:
        """Deal with the server that PostgreSQL's own lock file names. Gives settings for the new one."""
        self.folder.data.chmod(0o700)
        if (pid := self._last_pid()) is None:
            return {}
        if self._listens():
            # Whoever ran it has lost the lock, and so is dead.
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGINT)
        elif HAS_PROC and not _is_postgres(pid):
            # After a reboot the id may be a stranger's. Told so, PostgreSQL still looks for the old one's children.
            return {"PG_GRANDPARENT_PID": str(pid)}
        return {}

    def _last_pid(self) -> int | None:
        with suppress(OSError, ValueError):
            pid = int((self.folder.data / "postmaster.pid").read_bytes().partition(b"\n")[0])
            return pid if pid > 0 else None
        return None

    def _listens(self) -> bool:
        with socket.socket(socket.AF_UNIX) as probe:
            probe.settimeout(1)
            return probe.connect_ex(f"{self.folder.socket_folder}/{SOCKET}") == 0

    def _is_up(self, child: Child) -> bool:
        return self._last_pid() == child.process.pid and _runner_of(self.folder) is not None

    def _run(self, program: str, data: str, arguments: list[str], env: dict[str, str]) -> Child:
        folder = self.folder
        if folder.log.exists() and folder.log.stat().st_size > LONGEST_LOG_BYTES:
            folder.log.replace(folder.log.with_suffix(".old.log"))
        command = [str(self.programs / program), "-D", f"{folder.as_server_sees_it}/{data}", *arguments]
        options = {"env": {"LC_ALL": "C"} | env, "cwd": "/", "pass_fds": [folder.descriptor], **folder.run_as}
        self._child = Child("PostgreSQL", command, folder.log, signal.SIGINT, **options)
        return self._child


def _is_postgres(pid: int) -> bool:
    """And not merely one that has ended without being reaped."""
    try:
        name, _, rest = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b") ")
    except OSError:
        return False
    return name.endswith(b"(postgres") and not rest.startswith(b"Z")


def _runner_of(folder: DataFolder) -> str | None:
    """None unless a server answers."""
    with suppress(psycopg.OperationalError), psycopg.connect(folder.url, connect_timeout=2) as connection:
        return str(connection.execute("SHOW cluster_name").fetchall()[0][0])
    return None


@contextmanager
def kept_postgres(folder: DataFolder, runner: Runner, say: Callable[[str], None]) -> Iterator[KeptPostgres | None]:
    """The folder's server runs while the block does. Gives None to a command that borrows a running daemon's."""
    # libpq would let these lead it to another server.
    for name in ("PGHOSTADDR", "PGSERVICE"):
        os.environ.pop(name, None)
    if runner == "daemon" and not folder.lock("daemon"):
        raise InputError(f"another `taphole serve` is using {folder.path}; stop it first, or name another folder")
    began, told = time.monotonic(), False
    while not folder.lock("server"):
        # Another command's server would stop without warning.
        if runner == "command" and _runner_of(folder) == "daemon":
            yield None
            return
        if not told and (told := time.monotonic() > began + 2):
            say(f"Waiting for another taphole command that is using {folder.path}")
        time.sleep(0.1)
    server = KeptPostgres(folder, runner)
    try:
        server.start()
        yield server
    finally:
        server.stop()
