"""What every Celery worker does beside its tasks, however it was started."""

from typing import Any

from celery import Celery, bootsteps, signals
from django.db import close_old_connections

from labsys.operations import logs, pulse


class Pulse(bootsteps.StartStopStep):
    """Beats from the loop that takes messages, so a worker that has stopped taking them does not count as alive."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    timer: Any = None

    def start(self, consumer: Any) -> None:
        arguments = ("worker", [queue.name for queue in consumer.task_consumer.queues])
        pulse.beat(*arguments)
        self.timer = consumer.timer.call_repeatedly(pulse.INTERVAL_S, pulse.beat, arguments)

    def stop(self, consumer: Any) -> None:
        if self.timer:
            self.timer.cancel()
            self.timer = None
            pulse.stop()

    shutdown = stop


def _send_request_id(headers: dict[str, Any], **_: Any) -> None:
    headers["labsys_request_id"] = logs.request_id.get()


def _before_task(task: Any, **_: Any) -> None:
    logs.request_id.set(task.request.get("labsys_request_id") or "")
    # As before a request: the connection is kept between tasks, and replaced if the database has restarted.
    close_old_connections()


def _keep_own_logging(**_: Any) -> None:
    """Celery leaves the loggers alone when anything listens to this signal."""


def install(app: Celery) -> None:
    app.steps["consumer"].add(Pulse)
    signals.before_task_publish.connect(_send_request_id)
    signals.task_prerun.connect(_before_task)
    signals.setup_logging.connect(_keep_own_logging)
