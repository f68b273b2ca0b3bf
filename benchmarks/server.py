"""`labsys serve` on a benchmark's data folder."""

import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from benchmarks.build import LANDMARKS
from benchmarks.clients import Browser, Program, wait_until


def _variables(folder: Path) -> dict[str, str]:
    """Never a real laboratory's services. Compiled modules are kept, as they are in an installation."""
    dropped = ("LABSYS_", "DATABASE_URL", "REDIS_URL", "PYTHONDONTWRITEBYTECODE")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
    return {
        **kept,
        "LABSYS_DATA_DIR": str(folder),
        "LABSYS_BACKUPS_KEPT": "0",
        "LABSYS_API_REQUESTS_PER_MINUTE": "60000",
    }


def prepare(folder: Path, samples: int, cycles: int, acts: int) -> Path:
    if not (folder / LANDMARKS).exists():
        if folder.exists():
            sys.exit(f"{folder} holds an unfinished build or something else. Remove it, or name another folder.")
        command = [sys.executable, "-m", "benchmarks.build", *map(str, (samples, cycles, acts))]
        subprocess.run(command, env=_variables(folder), check=True)
    return folder


@dataclass
class Server:
    port: int
    process: psutil.Process
    landmarks: dict[str, Any]
    start_s: float = 0

    def program(self, username: str) -> Program:
        return Program(self.port, self.landmarks["tokens"][username])

    def browser(self, username: str) -> Browser:
        return Browser(self.port).sign_in(username, self.landmarks["password"])

    def rest(self) -> None:
        """Until the workers have nothing to do."""
        api = self.program("admin")
        wait_until(
            lambda: not any(api.get(f"jobs/?state={state}").json["results"] for state in ("waiting", "running")), 0.2
        )

    def memory_mib(self) -> float:
        family = [self.process, *self.process.children(recursive=True)]
        assert {"postgres", "valkey-server"} <= {each.name() for each in family}
        return sum(each.memory_full_info().pss for each in family) / 2**20


@contextmanager
def serving(folder: Path, workers: int = 1) -> Iterator[Server]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "labsys", "serve", "--port", str(port), "--workers", str(workers)]
    started = time.perf_counter()
    with subprocess.Popen(command, env=_variables(folder), stdout=subprocess.DEVNULL) as process:

        def answers() -> bool:
            if process.poll() is not None:
                sys.exit("The server did not start.")
            with suppress(OSError):
                return bool(Browser(port).get("/sign-in/"))
            return False

        try:
            wait_until(answers, 0.05)
            landmarks = json.loads((folder / LANDMARKS).read_bytes())
            yield Server(port, psutil.Process(process.pid), landmarks, time.perf_counter() - started)
        finally:
            process.terminate()
