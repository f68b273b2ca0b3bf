from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from labsys.jobs.kinds import KINDS
from labsys.records.fields import ExactJSONField


class JobState(models.TextChoices):
    WAITING = "waiting", pgettext_lazy("job", "Waiting")
    RUNNING = "running", pgettext_lazy("job", "Running")
    DONE = "done", pgettext_lazy("job", "Done")
    FAILED = "failed", pgettext_lazy("job", "Failed")


UNFINISHED = (JobState.WAITING, JobState.RUNNING)


class Job(models.Model):
    kind = models.CharField(max_length=80)
    queue = models.CharField(max_length=20)
    arguments = ExactJSONField(default=dict)
    # Set for work that must be started only once, such as one day's digest.
    once_key = models.CharField(max_length=120, null=True, unique=True)
    subject_type = models.CharField(max_length=80, blank=True)
    subject_id = models.BigIntegerField(null=True)
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, db_index=False)
    state = models.CharField(_("state"), max_length=10, choices=JobState, default=JobState.WAITING)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    error = models.TextField(_("error"), blank=True)
    result = ExactJSONField(null=True)
    created_at = models.DateTimeField(_("created"))
    # When it was last put on the queue; after a failed attempt, when it may be put there again.
    sent_at = models.DateTimeField()
    finished_at = models.DateTimeField(_("finished"), null=True)

    class Meta:
        verbose_name = _("job")
        indexes = [
            models.Index(fields=["subject_id", "subject_type"], name="job_by_subject"),
            models.Index(fields=["state", "sent_at"], name="job_not_done", condition=~Q(state="done")),
        ]

    def __str__(self) -> str:
        return str(KINDS[self.kind].title) if self.kind in KINDS else self.kind

    @property
    def is_unfinished(self) -> bool:
        return self.state in UNFINISHED
