"""The folder that `--data` names, and who may use it at once."""

import fcntl
import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from urllib.parse import quote

from taphole.cli.embedded.postgres import unprivileged_user
from taphole.disk import make_folder
from taphole.model.errors import InputError

PORT = 5432
"""It only names the socket."""
SOCKET = f".s.PGSQL.{PORT}"
LONGEST_SOCKET_PATH = 103
HAS_PROC = sys.platform == "linux"


class DataFolder(ExitStack):
    """`database/` is closed to everyone else. In it, `server/` belongs to the user that PostgreSQL runs as.

    Under root that is another user, who cannot enter the folders above. So PostgreSQL is handed an open descriptor
    of `server/`, and finds its files through that. A path that will not do for a socket is shortened in the same way.
    """

    def __init__(self, path: Path, *, create: bool) -> None:
        super().__init__()
        self.path, self.private = path, path.absolute() / "database"
        self.server, self.log = self.private / "server", self.private / "postgres.log"
        self.data = self.server / "data"
        try:
            if not (create or self.data.is_dir()):
                raise InputError(f"{path} holds no database; check the path, or make one with `taphole serve --data`")
            self._make()
            self.descriptor = self._open(self.server)
            self._locks = {"daemon": self._open(self.private), "server": self._open(self.server)}
        except OSError as error:
            raise InputError(
                f"{self.private}: cannot be used ({error.strerror}); run this as its owner, or name another folder"
            ) from None
        owner = self.server.stat()
        self.run_as: dict[str, Any] = (
            {"user": owner.st_uid, "group": owner.st_gid, "extra_groups": []} if os.geteuid() == 0 else {}
        )
        self._short = f"/proc/self/fd/{self.descriptor}" if HAS_PROC else str(self.server)
        self.as_server_sees_it = self._short if self.run_as else str(self.server)
        self.socket_folder = str(self.server) if _will_do_for_a_socket(str(self.server)) else self._short
        if not _will_do_for_a_socket(self.socket_folder):
            raise InputError(f"{self.server}: too long for a socket's path, or has a comma; name another folder")

    @property
    def url(self) -> str:
        return f"postgresql://taphole@/postgres?host={quote(self.socket_folder)}&port={PORT}"

    def version(self) -> int | None:
        """The major version of PostgreSQL that made the database, if there is one yet."""
        if not self.data.exists():
            return None
        try:
            return int((self.data / "PG_VERSION").read_text())
        except (OSError, ValueError):
            raise InputError(f"{self.data}: PG_VERSION cannot be read; restore the folder from a backup") from None

    def lock(self, what: str) -> bool:
        """Become the one `daemon`, or the one who runs the `server`. However the process ends, its locks end too."""
        try:
            fcntl.flock(self._locks[what], fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be locked ({error.strerror}); name a folder on a local disk"
            ) from None
        return True

    def _make(self) -> None:
        make_folder(self.path)
        if self.private.is_dir() and not self.server.exists() and any(self.private.iterdir()):
            raise InputError(f"{self.private} holds files that are not Taphole's; move them, or name another folder")
        for folder in (self.private, self.server):
            folder.mkdir(0o700, exist_ok=True)
            # A copy may have opened it up. A share from Windows may ignore the change.
            folder.chmod(0o700)
            if folder.stat().st_mode & 0o077:
                raise InputError(f"{folder}: cannot be closed to other users; name a folder on a local disk")
        if os.geteuid() == 0 and self.server.stat().st_uid == 0:
            # PostgreSQL refuses to run as root. The folder itself comes last, so that a run cut short is repeated.
            user = unprivileged_user()
            for path in [*self.server.rglob("*"), self.server]:
                os.chown(path, user["user"], user["group"], follow_symlinks=False)

    def _open(self, folder: Path) -> int:
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        self.callback(os.close, descriptor)
        return descriptor


def _will_do_for_a_socket(folder: str) -> bool:
    """To libpq, a comma separates hosts."""
    fits = len(os.fsencode(f"{folder}/{SOCKET}")) <= LONGEST_SOCKET_PATH
    return fits and "," not in folder and folder.isprintable()
