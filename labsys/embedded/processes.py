"""Starting, finding and ending the processes that belong to a data folder."""

import contextlib
import ctypes
import fcntl
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import psutil

from labsys.environment import SetupError

PR_SET_PDEATHSIG = 1


def package_folder(name: str) -> Path:
    """Found without importing the package, whose Python part is slow to load and is not used."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise SetupError(f"The package {name} is not installed. Install it, or set DATABASE_URL and REDIS_URL.")
    return Path(spec.origin).parent


def end_with_parent(signal_number: int) -> None:
    """Have the kernel signal this process when its parent dies, even by kill -9. Only Linux can."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal_number))


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def works_in(process: psutil.Process, folder: Path, program: str) -> bool:
    """After a crash, the number in a pid file may belong to a stranger."""
    try:
        if not is_alive(process) or not process.name().startswith(program):
            return False
        return os.path.samefile(process.cwd(), folder)
    except psutil.AccessDenied:
        # Root in a container may not look into another user's process; the folder's owner is the next best sign.
        return process.uids().real == folder.stat().st_uid
    except (psutil.Error, OSError):
        return False


def wait_until(condition: Callable[[], object], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True


def end(processes: list[psutil.Process], signal_number: int, patience_s: float) -> None:
    """Ask the processes to end; kill those that have not in time, and whatever they had started."""
    family = list(processes)
    for process in processes:
        with contextlib.suppress(psutil.Error):
            family += process.children(recursive=True)
            process.send_signal(signal_number)
    wait_until(lambda: not any(map(is_alive, processes)), patience_s)
    for process in family:
        with contextlib.suppress(psutil.Error):
            process.send_signal(signal.SIGKILL)
    wait_until(lambda: not any(map(is_alive, family)), 10)


@contextlib.contextmanager
def locked(file: Path) -> Iterator[None]:
    with file.open("a") as stream:
        fcntl.flock(stream, fcntl.LOCK_EX)
        yield


def last_lines(log: Path, count: int = 8) -> str:
    return "\n".join(log.read_text(errors="replace").splitlines()[-count:])
