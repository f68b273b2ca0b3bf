"""Runs the parts of a laboratory as forks of one loaded process, and starts again whichever dies.

Forks share the memory of everything imported before them, and start in milliseconds.
"""

import contextlib
import gc
import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

import psutil

from labsys.embedded import processes

logger = logging.getLogger(__name__)

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
# Work that is cut short is rolled back and done again after the next start.
STOP_PATIENCE_S = 5
# A part that dies sooner than this waits twice as long as last time before its next start.
STEADY_AFTER_S = 10
MAX_PAUSE_S = 30


@dataclass
class Part:
    name: str
    run: Callable[[], object]
    pid: int | None = None
    starts_at: float = 0
    pause_s: float = 0


class Supervisor:
    def __init__(self, parts: list[Part], after_fork: Callable[[], object]) -> None:
        self.parts = parts
        self._after_fork = after_fork
        # Nothing is ever written to it. The parts see its end when this process dies, even by kill -9.
        self._lifeline, self._lifeline_holder = os.pipe()

    def tend(self) -> None:
        """Start each part that is not running."""
        now = time.monotonic()
        for part in self.parts:
            if part.pid and (ended := os.waitpid(part.pid, os.WNOHANG))[0]:
                logger.error(
                    "%s ended with status %s; starting it again", part.name, os.waitstatus_to_exitcode(ended[1])
                )
                _kill_group(part.pid)
                steady = now - part.starts_at > STEADY_AFTER_S
                part.pause_s = 0 if steady else min(2 * part.pause_s or 0.5, MAX_PAUSE_S)
                part.pid, part.starts_at = None, now + part.pause_s
            if part.pid is None and part.starts_at <= now:
                # The collector would touch every object, and so give each fork a copy of its own.
                gc.freeze()
                part.starts_at = now
                part.pid = os.fork() or self._become(part)
                logger.info("Started %s", part.name, extra={"details": {"part": part.name, "part_pid": part.pid}})

    def stop(self) -> None:
        pids = [part.pid for part in self.parts if part.pid]
        running = []
        for pid in pids:
            with contextlib.suppress(psutil.NoSuchProcess):
                running.append(psutil.Process(pid))
        processes.end(running, signal.SIGTERM, STOP_PATIENCE_S)
        for pid in pids:
            _kill_group(pid)
            with contextlib.suppress(ChildProcessError):
                os.waitpid(pid, 0)

    def _become(self, part: Part) -> NoReturn:
        status = 1
        try:
            os.setsid()
            for number in STOP_SIGNALS:
                signal.signal(number, signal.SIG_DFL)
            os.close(self._lifeline_holder)
            self._after_fork()
            threading.Thread(target=self._follow_supervisor, daemon=True).start()
            part.run()
            status = 0
        except SystemExit as leaving:
            status = 1 if leaving.code else 0
        except BaseException:
            logger.exception("%s failed", part.name)
        finally:
            # Returning would run the supervisor's own clean-up in this copy of it.
            os._exit(status)

    def _follow_supervisor(self) -> None:
        os.read(self._lifeline, 1)
        _kill_group(os.getpid())


def _kill_group(leader: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)
