from collections.abc import Sequence
from typing import Any

from django.db import models, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import STAFF, Role
from labsys.audit.context import acting
from labsys.jobs import broker
from labsys.jobs.kinds import KINDS, JobKind
from labsys.jobs.models import Job, JobState
from labsys.records.errors import conflict
from labsys.records.services import service

RETRY_ROLES = (*STAFF, Role.ADMINISTRATOR)


def enqueue(kind: JobKind | str, subject: models.Model | None = None, /, **arguments: Any) -> Job:
    """Write the job in the caller's transaction and send it when that commits. A name avoids an import cycle."""
    job = new_job(KINDS[kind] if isinstance(kind, str) else kind, subject, arguments)
    job.save()
    transaction.on_commit(lambda: broker.send([(job.pk, job.queue)]))
    return job


def enqueue_each(name: str, subjects: Sequence[tuple[models.Model, dict[str, Any]]]) -> None:
    """A job for each subject with its arguments, in one write."""
    if jobs := Job.objects.bulk_create(new_job(KINDS[name], subject, arguments) for subject, arguments in subjects):
        transaction.on_commit(lambda: broker.send([(job.pk, job.queue) for job in jobs]))


def new_job(kind: JobKind, subject: models.Model | None, arguments: dict[str, Any]) -> Job:
    now = timezone.now()
    return Job(
        kind=kind.name,
        queue=kind.queue,
        arguments=arguments,
        subject_type=subject._meta.label_lower if subject else "",
        subject_id=subject.pk if subject else None,
        requested_by_id=acting().actor_id,
        created_at=now,
        sent_at=now,
    )


def latest_job(subject: models.Model) -> Job | None:
    return Job.objects.filter(subject_type=subject._meta.label_lower, subject_id=subject.pk).order_by("-id").first()


@service(*RETRY_ROLES)
def retry_job(user: User, job: Job) -> Job:
    failed = Job.objects.filter(pk=job.pk, state=JobState.FAILED)
    if not failed.update(state=JobState.WAITING, attempts=0, sent_at=timezone.now(), finished_at=None):
        raise conflict(_("Only a failed job can be retried."), code="wrong_state")
    transaction.on_commit(lambda: broker.send([(job.pk, job.queue)]))
    job.refresh_from_db()
    return job
