"""Celery only carries job numbers. What to do, and whether it is done, is in the job's row."""

import os
from typing import Any

from celery import Celery

from labsys.operations import worker_hooks

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labsys.settings")

SWEEP_SECONDS = 5
CLOCK_SECONDS = 60

app = Celery("labsys")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.update(
    task_default_queue="compute",
    task_ignore_result=True,
    task_publish_retry=False,
    worker_prefetch_multiplier=1,
    worker_hijack_root_logger=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    beat_schedule={
        "sweep": {"task": "labsys.sweep", "schedule": SWEEP_SECONDS, "options": {"expires": SWEEP_SECONDS * 12}},
        "clock": {"task": "labsys.clock", "schedule": CLOCK_SECONDS, "options": {"expires": CLOCK_SECONDS * 10}},
    },
)
worker_hooks.install(app)


def _runner() -> Any:
    # Models can be imported only once Django is set up, which Celery does after importing this module.
    from labsys.jobs import runner

    return runner


@app.task(name="labsys.run_job")
def run_job(job_id: int) -> None:
    _runner().run_job(job_id)


@app.task(name="labsys.sweep")
def sweep() -> None:
    _runner().sweep()


@app.task(name="labsys.clock")
def clock() -> None:
    _runner().start_daily_jobs()
