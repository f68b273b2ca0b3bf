from django.conf import settings

from labsys.jobs.runner import run_waiting_jobs
from tests.support.live import STACK


def finish_jobs():
    """In this process, unless real workers have been sent them: those may be half way through already."""
    if STACK.server and settings.SEND_JOBS:
        STACK.wait_for_workers()
    else:
        run_waiting_jobs()
