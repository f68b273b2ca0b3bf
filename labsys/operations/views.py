import os

from django.apps import apps
from django.conf import settings
from django.db import models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from labsys.accounts.roles import Role, allow
from labsys.jobs.models import Job, JobState
from labsys.operations.backups import automatic
from labsys.operations.models import Backup
from labsys.operations.status import current_status

ROWS_SHOWN = 20


def _failed_jobs() -> list[tuple[Job, models.Model | None]]:
    """Each with the record that it was for."""
    jobs = list(Job.objects.filter(state=JobState.FAILED).order_by("-id")[:ROWS_SHOWN])
    subjects = {
        label: apps.get_model(label)._base_manager.in_bulk(
            [job.subject_id for job in jobs if job.subject_type == label]
        )
        for label in {job.subject_type for job in jobs if job.subject_type}
    }
    return [(job, subjects.get(job.subject_type, {}).get(job.subject_id)) for job in jobs]


@allow(Role.ADMINISTRATOR)
def system(request: HttpRequest) -> HttpResponse:
    context = {
        "status": current_status(),
        "failed_jobs": _failed_jobs(),
        "backups": Backup.objects.order_by("-started_at")[: ROWS_SHOWN // 2],
        "backup_hour": settings.BACKUP_HOUR,
        "backups_kept": settings.BACKUPS_KEPT,
        "passphrase_file": None if os.environ.get("LABSYS_BACKUP_PASSPHRASE") else automatic.passphrase_file(),
    }
    return render(request, "labsys/operations/system.html", context)
