"""A throwaway PostgreSQL server.

The bundled copy's own launcher is not used: as root it adds a system user and opens up the folders above it.
"""

import os
import pwd
import secrets
import shutil
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import psycopg

from taphole.cli.embedded.child import LOOPBACK, Child, free_port
from taphole.cli.embedded.leftovers import swept_folder
from taphole.cli.embedded.postgres_programs import bundled_programs, copied, installed_programs, open_temp

NOBODY = 65534


class PostgresServer:
    """Everything it writes is in one temporary folder, which `close` removes."""

    def __init__(self, *, fsync: bool = False) -> None:
        self._fsync = "on" if fsync else "off"
        # PostgreSQL refuses to run as root.
        self._run_as = unprivileged_user() if os.geteuid() == 0 else {}
        installed = installed_programs(**self._run_as)
        self.bundled = installed is None
        self.programs = installed or bundled_programs()
        self._folder = swept_folder("taphole-postgres-", open_temp() if self._run_as else None)
        self._password = secrets.token_hex(16)
        self._child: Child | None = None
        self.port = free_port()

    def url_of(self, database: str) -> str:
        return f"postgresql://taphole:{self._password}@{LOOPBACK}:{self.port}/{database}"

    @property
    def url(self) -> str:
        return self.url_of("postgres")

    def start(self) -> None:
        """After a stop it comes back on the same port with the same data. It does nothing if it is running."""
        if self._child and self._child.running:
            return
        if not (self._folder / "data").exists():
            self._initialise()
        settings = [f"listen_addresses={LOOPBACK}", f"port={self.port}", "unix_socket_directories="]
        settings.append(f"fsync={self._fsync}")
        self._run("postgres", *(f"--{setting}" for setting in settings)).wait_for(self._answers)

    def stop(self, number: signal.Signals = signal.SIGINT) -> None:
        """SIGINT is PostgreSQL's fast shutdown: it does not wait for clients."""
        if self._child:
            self._child.stop(number)

    def close(self) -> None:
        self.stop()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _initialise(self) -> None:
        (self._folder / "password").write_text(self._password)
        if self._run_as:
            self._hand_over()
        options = ["--username=taphole", "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--locale=C"]
        initdb = self._run("initdb", *options, "--no-sync")
        if initdb.process.wait():
            raise initdb.failure("could not make its data folder")

    def _hand_over(self) -> None:
        if self.bundled:
            self.programs = copied(self.programs, self._folder)
        for path in [*self._folder.rglob("*"), self._folder]:
            os.chown(path, self._run_as["user"], self._run_as["group"], follow_symlinks=False)

    def _run(self, program: str, *arguments: str) -> Child:
        command = [str(self.programs / program), "-D", "data", *arguments]
        options: dict[str, Any] = {"env": {"LC_ALL": "C"}, "cwd": self._folder, **self._run_as}
        # After SIGKILL it would leave its shared memory behind.
        self._child = Child("PostgreSQL", command, self._folder / "postgres.log", signal.SIGQUIT, **options)
        return self._child

    def _answers(self) -> bool:
        try:
            psycopg.connect(self.url, connect_timeout=2, sslmode="disable").close()
        except psycopg.OperationalError:
            return False
        return True


def unprivileged_user() -> dict[str, Any]:
    try:
        nobody = pwd.getpwnam("nobody")
    except KeyError:
        return {"user": NOBODY, "group": NOBODY, "extra_groups": []}
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


@contextmanager
def embedded_postgres(say: Callable[[str], None] = lambda _: None) -> Iterator[str]:
    """Gives the address of an empty database. `say` is told which PostgreSQL that is."""
    server = PostgresServer()
    try:
        if server.bundled:
            say("Found no installed PostgreSQL that can be used, so the copy in the `demo` extra stands in.")
        else:
            say(f"PostgreSQL is the one in {server.programs}.")
        server.start()
        yield server.url
    finally:
        server.close()
