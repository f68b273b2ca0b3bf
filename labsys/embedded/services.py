"""The embedded servers of a data folder, shared by all commands: the first starts them and the last stops them."""

import fcntl
import os
import stat
from pathlib import Path
from typing import Self

from labsys import environment
from labsys.embedded.broker import Broker
from labsys.embedded.postgres import Postgres
from labsys.embedded.processes import locked
from labsys.embedded.server import Server
from labsys.environment import SetupError


class EmbeddedServices:
    """`with EmbeddedServices():` has running those servers that DATABASE_URL and REDIS_URL do not replace."""

    def __init__(self, *, disposable: bool = False) -> None:
        self.folder = environment.data_folder()
        self.servers: list[Server] = []
        if environment.database_is_embedded():
            self.servers.append(Postgres(self.folder, disposable=disposable))
        if environment.broker_is_embedded():
            self.servers.append(Broker(self.folder, disposable=disposable))

    def __enter__(self) -> Self:
        if not self.servers:
            return self
        environment.make_private_folder(self.folder)
        environment.require_own_folder(self.folder)
        # Each user of the servers holds a shared lock, which the kernel gives back however the process ends.
        self._users = (self.folder / "users.lock").open("a")
        try:
            with locked(self.folder / "control.lock"):
                fcntl.flock(self._users, fcntl.LOCK_SH)
            self.start_missing()
        except BaseException:
            self.__exit__()
            raise
        return self

    def start_missing(self) -> None:
        with locked(self.folder / "control.lock"):
            link_socket_folder(self.folder)
            for server in self.servers:
                server.start()

    def __exit__(self, *exception: object) -> None:
        if not self.servers:
            return
        with locked(self.folder / "control.lock"), self._users:
            try:
                fcntl.flock(self._users, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return
            for server in reversed(self.servers):
                server.stop()
            if (link := environment.socket_folder(self.folder)) != self.folder:
                link.unlink(missing_ok=True)

    def forget(self) -> None:
        """For a forked child, which must not count as a user."""
        if self.servers:
            self._users.close()


def link_socket_folder(folder: Path) -> None:
    link = environment.socket_folder(folder)
    if link == folder:
        return
    status = environment.make_private_folder(link.parent).lstat()
    if status.st_uid != os.geteuid() or not stat.S_ISDIR(status.st_mode) or status.st_mode & 0o077:
        raise SetupError(f"{link.parent} is open to other users. Remove it, or choose a shorter LABSYS_DATA_DIR.")
    if not link.is_symlink():
        link.symlink_to(folder)
