from django.conf import settings

from labsys.jobs.models import UNFINISHED, Job
from labsys.jobs.runner import run_waiting_jobs
from tests.support.live import STACK
from tests.support.processes import eventually


def finish_jobs():
    """In this process, unless real workers have been sent them: those may be half way through already."""
    if STACK.server and settings.SEND_JOBS:
        eventually(lambda: not Job.objects.filter(state__in=UNFINISHED).exists(), "the workers")
    else:
        run_waiting_jobs()
