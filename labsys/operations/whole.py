"""All the parts under one supervisor: the body of `labsys serve` and `labsys demo`."""

import contextlib
import io
import logging
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from django.core.management import CommandError, call_command
from django.db import OperationalError

from labsys import environment
from labsys.cli.django_commands import database_failure
from labsys.cli.options import Address
from labsys.embedded.services import EmbeddedServices
from labsys.embedded.supervisor import Part, Supervisor
from labsys.environment import SetupError
from labsys.operations import database, logs, parts, pulse

logger = logging.getLogger(__name__)

START_PATIENCE_S = 90
WATCH_INTERVAL_S = 0.5
RETRY_INTERVAL_S = 5


def run(
    address: Address,
    web_processes: int,
    workers: int,
    first_command: list[str],
    services: EmbeddedServices,
    after_fork: Callable[[], object],
) -> None:
    """Ends only by an exception, which the handler of the stop signals raises."""
    if pulse.living() is None:
        raise SetupError("The broker at REDIS_URL does not answer.")
    try:
        _prepare(first_command)
    except OperationalError as error:
        raise database_failure(error) from error
    parts.preload()
    address.require_free()
    supervisor = Supervisor(
        [
            Part("web", partial(parts.run_web, address.host, address.port, web_processes)),
            *(Part(queue, partial(parts.run_worker, [queue])) for queue in environment.QUEUES * workers),
            Part("scheduler", parts.run_scheduler),
        ],
        after_fork,
    )
    try:
        _wait_until_healthy(supervisor, address)
        print(f"\nlabsys is running at {address.url}", flush=True)
        print(f"Its data is in {environment.data_folder()}. Ctrl-C stops it.", flush=True)
        while True:
            time.sleep(WATCH_INTERVAL_S)
            _watch(supervisor, services)
    finally:
        supervisor.stop()


def _prepare(first_command: list[str]) -> None:
    database.require_suitable()
    if database.pending_migrations():
        print("Preparing the database…", file=sys.stderr)
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True, stdout=io.StringIO())
    try:
        call_command(*first_command)
        call_command("prepare_signing", verbosity=0)
    except CommandError as error:
        raise SetupError(str(error)) from error
    # A fork would print again what is still in the buffer.
    sys.stdout.flush()


def _wait_until_healthy(supervisor: Supervisor, address: Address) -> None:
    deadline = time.monotonic() + START_PATIENCE_S
    supervisor.tend()
    while pulse.web_status(address.local_host, address.port) != 200:
        if time.monotonic() > deadline:
            raise SetupError(f"The laboratory did not start. See {os.environ['LABSYS_LOG_FILE']}.")
        time.sleep(0.1)
        supervisor.tend()


def _watch(supervisor: Supervisor, services: EmbeddedServices) -> None:
    supervisor.tend()
    with contextlib.suppress(OSError):
        logs.rotate(Path(os.environ["LABSYS_LOG_FILE"]))
    if stopped := [server.name for server in services.servers if not server.process()]:
        logger.error("The embedded %s stopped; starting it again", " and ".join(stopped))
        try:
            services.start_missing()
        except (SetupError, OSError) as error:
            # On a full disk, say. It will start once there is room.
            logger.error("%s", error)
            time.sleep(RETRY_INTERVAL_S)
