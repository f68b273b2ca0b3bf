"""What an administrator needs to know about the installation, for the page and the API alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from importlib.metadata import version
from typing import Any

from django.conf import settings
from django.db.models import Count, Min, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from labsys import environment
from labsys.jobs.models import Job, JobState
from labsys.operations import pulse
from labsys.operations.database import ask
from labsys.operations.models import Backup
from labsys.operations.pulse import Disk
from labsys.records.errors import Problem

LOW_DISK_BYTES = 2 * 2**30
LONG_WAIT = timedelta(minutes=5)
# A day, and some hours for the backup itself and for a retry.
OLD_BACKUP = timedelta(hours=28)


@dataclass(frozen=True)
class QueueStatus:
    name: str
    workers: int
    waiting: int = 0
    running: int = 0
    failed: int = 0
    waiting_since: datetime | None = None

    @property
    def title(self) -> str:
        return _("Calculations") if self.name == "compute" else _("Documents")


@dataclass(frozen=True)
class Status:
    version: str
    database_version: str
    database_bytes: int
    database_is_embedded: bool
    broker_answers: bool
    processes: list[pulse.Process]
    queues: list[QueueStatus]
    disks: list[Disk]
    last_backup: Backup | None
    last_backup_attempt: Backup | None

    @property
    def problems(self) -> list[Problem]:
        return [*_work_problems(self), *_storage_problems(self)]


def current_status() -> Status:
    living = pulse.living()
    backups = Backup.objects.order_by("-started_at")
    return Status(
        version=version("labsys"),
        database_version=ask("SHOW server_version").split()[0],
        database_bytes=ask("SELECT pg_database_size(current_database())"),
        database_is_embedded=environment.database_is_embedded(),
        broker_answers=living is not None,
        processes=living or [],
        queues=_queues(living or []),
        disks=_disks(living or []),
        last_backup=backups.exclude(finished_at=None).first(),
        last_backup_attempt=backups.first(),
    )


def _queues(living: list[pulse.Process]) -> list[QueueStatus]:
    counts = {state: Count("id", filter=Q(state=state)) for state in ("waiting", "running", "failed")}
    since = Min("created_at", filter=Q(state=JobState.WAITING))
    rows = Job.objects.exclude(state=JobState.DONE).values("queue").annotate(waiting_since=since, **counts)
    by_name: dict[Any, dict[str, Any]] = {row.pop("queue"): row for row in map(dict, rows)}
    return [
        QueueStatus(name, sum(name in process.queues for process in living), **by_name.get(name, {}))
        for name in environment.QUEUES
    ]


def _disks(living: list[pulse.Process]) -> list[Disk]:
    """The disk of an external database is out of sight. That of the backups is reported by the scheduler."""
    own = Disk.of("database", environment.data_folder()) if environment.database_is_embedded() else None
    return [disk for disk in (own, *(process.disk for process in living)) if disk]


def _work_problems(status: Status) -> Iterator[Problem]:
    if not status.broker_answers:
        message = _("The broker does not answer. Data entry goes on; results and documents wait until it is back.")
        yield Problem(message, code="broker_down")
    elif not any(process.part == "scheduler" for process in status.processes):
        message = _("The scheduler is not running: lost jobs are not sent again, and no daily backup is made.")
        yield Problem(message, code="no_scheduler")
    for queue in status.queues:
        if status.broker_answers and not queue.workers:
            yield Problem(_("No worker serves the queue “%(queue)s”.") % {"queue": queue.title}, code="no_worker")
        elif queue.waiting_since and timezone.now() - queue.waiting_since > LONG_WAIT:
            message = _("Jobs in the queue “%(queue)s” have waited for more than five minutes.")
            yield Problem(message % {"queue": queue.title}, code="long_wait")
    if failed := sum(queue.failed for queue in status.queues):
        yield Problem(_("Failed jobs: %(count)d.") % {"count": failed}, code="failed_jobs")


def _storage_problems(status: Status) -> Iterator[Problem]:
    for disk in status.disks:
        if disk.free_bytes < max(LOW_DISK_BYTES, status.database_bytes):
            yield Problem(_("The disk of %(path)s is nearly full.") % {"path": disk.path}, code="low_disk")
    if status.last_backup_attempt and status.last_backup_attempt.error:
        message = _("The last backup failed: %(error)s") % {"error": status.last_backup_attempt.error}
        yield Problem(message, code="backup_failed")
    if not status.last_backup:
        yield Problem(_("No backup has been made yet."), code="no_backup")
    elif settings.BACKUPS_KEPT and timezone.now() - status.last_backup.started_at > OLD_BACKUP:
        yield Problem(_("The last backup is more than a day old."), code="old_backup")
