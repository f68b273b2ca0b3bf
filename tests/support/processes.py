"""labsys as real processes, for the tests that need them."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import psutil

from labsys.embedded import processes
from labsys.operations import pulse

LABSYS = [sys.executable, "-m", "labsys"]
# Generous, because a loaded machine is slow: only a failing test waits this long.
PATIENCE_S = 300


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, what, seconds=PATIENCE_S, pause=0.05):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Waited {seconds} s for {what}"
        time.sleep(pause)
    return value


def variables(**changed):
    """This process's environment, changed. None removes a variable."""
    return {name: str(value) for name, value in (os.environ | changed).items() if value is not None}


def labsys(*arguments, env=None, stdin="", cwd=None):
    command = [*LABSYS, *map(str, arguments)]
    return subprocess.run(command, env=env, cwd=cwd, input=stdin, capture_output=True, text=True, timeout=PATIENCE_S)


class Running:
    """A long-running command. It ends with the test run at the latest."""

    def __init__(self, *arguments, env=None, program=LABSYS, **options):
        self._output = tempfile.NamedTemporaryFile(prefix="labsys-output-")  # noqa: SIM115
        self.popen = subprocess.Popen(
            [*program, *map(str, arguments)],
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=self._output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            preexec_fn=partial(processes.end_with_parent, signal.SIGTERM),
            **options,
        )
        self.process = psutil.Process(self.popen.pid)

    @property
    def output(self):
        return Path(self._output.name).read_text(errors="replace")

    def wait_for(self, condition, what):
        try:
            eventually(lambda: self.popen.poll() is not None or condition(), what)
        except AssertionError as error:
            raise AssertionError(f"{error}:\n{self.output}") from None
        assert self.popen.poll() is None, f"It ended before {what}:\n{self.output}"
        return self

    def wait_until_serving(self):
        return self.wait_for(lambda: "labsys is running at" in self.output, "the start")

    def family(self):
        return [self.process, *self.process.children(recursive=True)]

    def stop(self):
        if self.popen.poll() is None:
            processes.end([self.process], signal.SIGTERM, 30)
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.popen.pid, signal.SIGKILL)
        return self.popen.wait()


def is_healthy(port):
    return pulse.web_status("127.0.0.1", port) == 200
