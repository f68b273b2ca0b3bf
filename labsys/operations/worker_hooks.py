"""What every Celery worker does beside its tasks, however it was started."""

import threading
from typing import Any

from celery import Celery, bootsteps, signals
from django.db import close_old_connections

from labsys.operations import logs, pulse


class Pulse(bootsteps.StartStopStep):
    """Beats while the worker is connected to its queues. A thread does it, since a long job may hold the main one."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    stopping: threading.Event | None = None

    def start(self, consumer: Any) -> None:
        self.stopping = threading.Event()
        queues = [queue.name for queue in consumer.task_consumer.queues]
        threading.Thread(target=self._beat, args=(queues, self.stopping), daemon=True).start()

    @staticmethod
    def _beat(queues: list[str], stopping: threading.Event) -> None:
        while not stopping.is_set():
            pulse.beat("worker", queues)
            stopping.wait(pulse.INTERVAL_S)

    def stop(self, consumer: Any) -> None:
        if self.stopping and not self.stopping.is_set():
            self.stopping.set()
            pulse.stop()

    shutdown = stop


def _send_request_id(headers: dict[str, Any], **_: Any) -> None:
    headers["labsys_request_id"] = logs.request_id.get()


def _before_task(task: Any, **_: Any) -> None:
    logs.request_id.set(task.request.get("labsys_request_id") or "")
    # As before a request: the connection is kept between tasks, and replaced if the database has restarted.
    close_old_connections()


def _after_task(**_: Any) -> None:
    logs.request_id.set("")


def _keep_own_logging(**_: Any) -> None:
    """Celery leaves the loggers alone when anything listens to this signal."""


def install(app: Celery) -> None:
    app.steps["consumer"].add(Pulse)
    signals.before_task_publish.connect(_send_request_id)
    signals.task_prerun.connect(_before_task)
    signals.task_postrun.connect(_after_task)
    signals.setup_logging.connect(_keep_own_logging)
