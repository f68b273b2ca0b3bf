"""The three long-running parts. Each function returns when its process is told to stop."""

import gc
import os
import signal
import threading
import time
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from django.conf import settings
from django.db import connections
from django.urls import get_resolver
from django.utils import translation

from labsys.celery import app
from labsys.embedded.processes import end_with_parent
from labsys.operations import job_limits, memory, pulse
from labsys.operations.backups import automatic

# Each holds a database connection. More would only wait for the interpreter's lock.
WEB_THREADS = 8
WEB_STOP_PATIENCE_S = 3
YOUNG_OBJECTS = 30_000
PRELOADED = [
    "labsys.wsgi",
    "granian",
    "celery.apps.beat",
    "celery.apps.worker",
    "celery.worker.components",
    "celery.worker.consumer",
    "celery.worker.strategy",
    "celery.app.amqp",
    "kombu.transport.redis",
]


def preload() -> None:
    """Load once what every fork would load for itself."""
    memory.share_one_arena()
    for module in PRELOADED:
        import_module(module)
    with translation.override(settings.LANGUAGE_CODE):
        get_resolver().reverse_dict  # noqa: B018
    _skip_checks()
    app.loader.import_default_modules()
    app.finalize()
    connections.close_all()
    gc.collect()
    gc.freeze()
    # A page or a PDF makes tens of thousands of objects, and by default every 700 of them start a collection.
    gc.set_threshold(YOUNG_OBJECTS)


def _load_application() -> Any:
    end_with_parent(signal.SIGKILL)
    memory.release_when_quiet()
    return import_module("labsys.wsgi").application


def run_web(host: str, port: int, processes: int) -> None:
    from granian import Granian
    from granian.constants import HTTPModes, Interfaces
    from granian.log import LogLevels

    Granian(
        "labsys.wsgi:application",
        address=host,
        port=port,
        interface=Interfaces.WSGI,
        http=HTTPModes.http1,
        websockets=False,
        workers=processes,
        blocking_threads=WEB_THREADS,
        respawn_failed_workers=True,
        respawn_interval=0,
        workers_kill_timeout=WEB_STOP_PATIENCE_S,
        # Its warnings are advice on tuning.
        log_level=LogLevels.error,
        log_dictconfig=settings.LOGGING,
    ).serve(target_loader=_load_application, wrap_loader=False)


def _skip_checks() -> None:
    """`labsys migrate` has run Django's checks, and they would touch, and so copy, most of a fork's shared memory."""
    os.environ["CELERY_SKIP_CHECKS"] = "1"


def run_worker(queues: Sequence[str], processes: int = 0) -> None:
    """With no `processes`, jobs run in this one: under the supervisor, a pool above it would only cost memory."""
    if not processes:
        job_limits.enforce()
        memory.release_when_quiet()
    # A warning against running as root: that is the choice of whoever started labsys.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    # This one is about tasks that are acknowledged late, and ours are not.
    warnings.filterwarnings("ignore", category=CPendingDeprecationWarning)
    # Celery announces its shutdown there in plain text, which would break a stream of JSON lines.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    app.Worker(
        hostname=f"{'+'.join(queues)}-{os.getpid()}@{os.uname().nodename}",
        queues=list(queues),
        pool_cls="prefork" if processes else "solo",
        concurrency=processes or 1,
        soft_time_limit=job_limits.TIME_LIMIT_S,
        time_limit=job_limits.HARD_TIME_LIMIT_S,
        max_memory_per_child=job_limits.MEMORY_LIMIT_BYTES // 1024,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
        redirect_stdouts=False,
        quiet=True,
    ).start()


def _keep_beating() -> None:
    while True:
        pulse.beat("scheduler", disk=pulse.Disk.of("backups", automatic.folder()))
        time.sleep(pulse.INTERVAL_S)


def run_scheduler() -> None:
    _skip_checks()
    # Backups are written here, not by a job: a worker may be on any machine, and has no folder to keep them in.
    for duty in (_keep_beating, automatic.keep_backing_up):
        threading.Thread(target=duty, daemon=True).start()
    try:
        # The schedule needs no memory between starts: the database knows what has been done today.
        app.Beat(scheduler_cls="celery.beat:Scheduler", max_interval=1, redirect_stdouts=False, quiet=True).run()
    finally:
        pulse.stop()
