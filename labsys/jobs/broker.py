"""The little that is asked of the broker. No failure of it reaches a person's request: the sweep makes up for it."""

import logging
import threading
import time
from collections.abc import Iterable
from typing import Any

from django.conf import settings

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 1
PAUSE_AFTER_FAILURE_SECONDS = 3

_local = threading.local()


def _connection() -> Any:
    from labsys.celery import app

    if getattr(_local, "connection", None) is None:
        options = {"max_retries": 0, "socket_timeout": TIMEOUT_SECONDS, "socket_connect_timeout": TIMEOUT_SECONDS}
        _local.connection = app.connection_for_write(settings.CELERY_BROKER_URL, transport_options=options)
    return _local.connection


def _give_up(error: Exception) -> None:
    logger.warning("The broker does not answer: %s", error)
    _local.connection = None
    _local.paused_until = time.monotonic() + PAUSE_AFTER_FAILURE_SECONDS


def send(jobs: Iterable[tuple[int, str]]) -> None:
    if not settings.SEND_JOBS or time.monotonic() < getattr(_local, "paused_until", 0):
        return
    from labsys.celery import app

    try:
        for job_id, queue in jobs:
            app.send_task("labsys.run_job", [job_id], queue=queue, connection=_connection(), ignore_result=True)
    except Exception as error:  # kombu, redis and the socket layer each raise their own kinds
        _give_up(error)


def queue_length(queue: str) -> int | None:
    """None when the broker does not answer."""
    try:
        return int(_connection().default_channel.client.llen(queue))
    except Exception as error:
        _give_up(error)
        return None


def is_down() -> bool:
    return bool(settings.SEND_JOBS) and queue_length("compute") is None
