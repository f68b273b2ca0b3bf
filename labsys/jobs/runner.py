"""The worker's side: run a job once, and find the jobs that were lost."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection, transaction
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from labsys.audit.context import auditing
from labsys.audit.models import Source
from labsys.jobs import broker
from labsys.jobs.kinds import KINDS, QUEUES
from labsys.jobs.models import UNFINISHED, Job, JobState
from labsys.jobs.services import new_job
from labsys.laboratory.scope import laboratory_scope
from labsys.records.errors import Refusal

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 5
RETRY_PAUSE = timedelta(seconds=2)
LOST_AFTER = timedelta(seconds=3)
# A queue that is never empty cannot show that a message is missing from it; by this age the job is sent regardless.
LOST_IN_A_BUSY_QUEUE_AFTER = timedelta(minutes=5)
MAX_RESENT = 1000
KEEP_DONE_FOR = timedelta(days=30)
_LOCK_CLASS = 1
_RECENT = 2**31


@contextmanager
def _sole_runner(job_id: int) -> Iterator[bool]:
    """A session lock, so the database frees it the moment its worker dies."""
    key = [_LOCK_CLASS, job_id % _RECENT]
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s, %s)", key)
        (taken,) = cursor.fetchone()
    try:
        yield taken
    finally:
        if taken:
            with suppress(DatabaseError, InterfaceError), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", key)


def run_job(job_id: int) -> None:
    with _sole_runner(job_id) as sole, translation.override(settings.LANGUAGE_CODE):
        job = Job.objects.filter(pk=job_id, state__in=UNFINISHED).first() if sole else None
        if job is None:
            return
        if job.attempts >= MAX_ATTEMPTS:
            _fail(job, _("The worker stopped each time that it ran this job."), final=True)
            return
        # Committed apart, so that a job which kills its worker still runs out of attempts.
        job.state, job.attempts = JobState.RUNNING, job.attempts + 1
        job.save(update_fields=["state", "attempts"])
        try:
            _perform(job)
            logger.info("Job %s (%s) is done", job.pk, job.kind)
        except Refusal as refusal:
            _fail(job, str(refusal), final=True)
        except Exception as error:
            logger.exception("Job %s (%s) failed", job.pk, job.kind)
            _fail(job, f"{type(error).__name__}: {error}", final=job.attempts >= MAX_ATTEMPTS)


def run_waiting_jobs() -> int:
    """Run every waiting job in this process, and those that they start. A failure is raised."""
    count = 0
    with translation.override(settings.LANGUAGE_CODE):
        while job := Job.objects.filter(state=JobState.WAITING).order_by("id").first():
            _perform(job)
            count += 1
    return count


def _perform(job: Job) -> None:
    with auditing(actor_id=job.requested_by_id, source=Source.WORKER), laboratory_scope(), transaction.atomic():
        job.result = KINDS[job.kind].run(**job.arguments)
        job.state, job.error, job.finished_at = JobState.DONE, "", timezone.now()
        job.save(update_fields=["result", "state", "error", "finished_at"])


def _fail(job: Job, error: str, *, final: bool) -> None:
    now = timezone.now()
    Job.objects.filter(pk=job.pk).exclude(state=JobState.DONE).update(
        state=JobState.FAILED if final else JobState.WAITING,
        error=error.replace("\0", "")[:2000],
        sent_at=now + RETRY_PAUSE * job.attempts,
        finished_at=now if final else None,
    )


def sweep() -> None:
    """Send again what the broker lost, what a dead worker held, and what is due another attempt."""
    now = timezone.now()
    stalled = Job.objects.filter(sent_at__lt=now - LOST_AFTER).order_by("id").values_list("id", "queue")
    lost = []
    for job_id, queue in stalled.filter(state=JobState.RUNNING):
        with _sole_runner(job_id) as abandoned:
            if abandoned:
                lost.append((job_id, queue))
    for queue in QUEUES:
        waiting = stalled.filter(state=JobState.WAITING, queue=queue)
        if broker.queue_length(queue):
            waiting = waiting.filter(sent_at__lt=now - LOST_IN_A_BUSY_QUEUE_AFTER)
        lost += waiting[:MAX_RESENT]
    if lost:
        Job.objects.filter(pk__in=[job_id for job_id, _queue in lost], state=JobState.WAITING).update(sent_at=now)
        broker.send(lost)


def start_daily_jobs() -> None:
    """Write today's jobs whose hour has come; the sweep sends them. A day's job is written once."""
    with laboratory_scope():
        now = timezone.localtime()
    for kind in KINDS.values():
        key = f"{kind.name} {now.date()}"
        if kind.daily_at is not None and kind.daily_at <= now.hour and not Job.objects.filter(once_key=key).exists():
            job = new_job(kind, None, {})
            job.once_key = key
            Job.objects.bulk_create([job], ignore_conflicts=True)


def forget_old_jobs() -> None:
    Job.objects.filter(state=JobState.DONE, finished_at__lt=timezone.now() - KEEP_DONE_FOR).delete()
