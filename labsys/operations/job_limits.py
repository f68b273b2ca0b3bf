"""Limits on a job's time and a worker's memory, for a worker that has no pool process above it to enforce them."""

import faulthandler
import os
import signal
from typing import Any

import psutil
from celery import signals

# Past the first limit the attempt fails with a message; past the second, its process ends and is replaced.
TIME_LIMIT_S = 15 * 60
HARD_TIME_LIMIT_S = TIME_LIMIT_S + 60
MEMORY_LIMIT_BYTES = 700 * 2**20


def _interrupt(_number: int, _frame: object) -> None:
    raise TimeoutError(f"The job took more than {TIME_LIMIT_S // 60} minutes.")


def start_clock(**_: Any) -> None:
    signal.signal(signal.SIGALRM, _interrupt)
    signal.setitimer(signal.ITIMER_REAL, TIME_LIMIT_S)
    # This one also ends a job that is stuck inside a C library, and logs where.
    faulthandler.dump_traceback_later(HARD_TIME_LIMIT_S, exit=True)


def stop_clock(**_: Any) -> None:
    signal.setitimer(signal.ITIMER_REAL, 0)
    faulthandler.cancel_dump_traceback_later()
    if psutil.Process().memory_info().rss > MEMORY_LIMIT_BYTES:
        os.kill(os.getpid(), signal.SIGTERM)


def enforce() -> None:
    signals.task_prerun.connect(start_clock)
    signals.task_postrun.connect(stop_clock)
