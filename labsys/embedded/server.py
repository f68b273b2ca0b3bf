"""What the two embedded servers have in common."""

import signal
import subprocess
from abc import ABC, abstractmethod
from functools import partial
from pathlib import Path

import psutil

from labsys.embedded import processes
from labsys.environment import SetupError, make_private_folder

MAX_LOG_BYTES = 10 * 2**20
# Replaying the write-ahead log after a power cut can take minutes on a slow disk.
START_PATIENCE_S = 600
STOP_PATIENCE_S = 60


class Server(ABC):
    """A server in a data folder. A `disposable` one gives up durability for speed, and ends with its starter."""

    name: str
    program: str
    stop_signal: int
    folder: Path

    def __init__(self, data_folder: Path, *, disposable: bool = False) -> None:
        self.data_folder = data_folder
        self.disposable = disposable
        self.log = data_folder / "logs" / f"{self.name}.log"
        self._child: subprocess.Popen[bytes] | None = None

    @abstractmethod
    def answers(self) -> bool:
        """Whether a client is served now."""

    @abstractmethod
    def _launch(self) -> None:
        """Prepare the folder and call `_spawn`."""

    def process(self) -> psutil.Process | None:
        """The main process, whoever started it."""
        try:
            process = psutil.Process(int(self._pid_file().read_text().split()[0]))
        except (OSError, ValueError, IndexError, psutil.Error):
            return None
        return process if processes.works_in(process, self.folder, self.program) else None

    def _pid_file(self) -> Path:
        return self.folder / "pid"

    def start(self) -> None:
        """Return once the server answers. One that is running already is taken over."""
        self.reap()
        processes.wait_until(lambda: not self.process() or self.answers(), START_PATIENCE_S)
        if not self.process():
            self._launch()
            processes.wait_until(lambda: self.reap() or self.answers(), START_PATIENCE_S)
        if not self.answers():
            reason = processes.last_lines(self.log)
            raise SetupError(f"The embedded {self.name} did not start. From {self.log}:\n{reason}")

    def stop(self) -> None:
        if process := self.process():
            processes.end([process], self.stop_signal, STOP_PATIENCE_S)
        self.reap()

    def reap(self) -> bool:
        """Whether the server that this process started has ended."""
        return self._child is not None and self._child.poll() is not None

    def _spawn(self, command: list[str], **options: object) -> None:
        make_private_folder(self.log.parent)
        if self.log.exists() and self.log.stat().st_size > MAX_LOG_BYTES:
            self.log.replace(self.log.with_suffix(".old.log"))
        with self.log.open("ab") as log:
            self._child = subprocess.Popen(  # type: ignore[call-overload]
                command,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                # Ctrl-C must not reach the server before its clients have finished.
                start_new_session=True,
                preexec_fn=partial(processes.end_with_parent, signal.SIGINT) if self.disposable else None,
                **options,
            )
