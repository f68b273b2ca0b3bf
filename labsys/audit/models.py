from django.conf import settings
from django.contrib.postgres.indexes import BrinIndex
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from labsys.records.fields import ExactJSONField
from labsys.records.triggers import AppendOnly, NeverTruncated


class Source(models.TextChoices):
    PAGE = "page", _("Page")
    API = "api", _("API")
    WORKER = "worker", _("Worker")
    COMMAND = "command", _("Command line")
    DATABASE = "database", _("Directly in the database")


class Action(models.TextChoices):
    CREATED = "created", pgettext_lazy("action", "Created")
    CHANGED = "changed", pgettext_lazy("action", "Changed")
    DELETED = "deleted", pgettext_lazy("action", "Deleted")
    SIGNED_IN = "signed_in", _("Signed in")
    SIGNED_OUT = "signed_out", _("Signed out")
    SIGN_IN_FAILED = "sign_in_failed", _("Failed to sign in")
    SIGNING_FAILED = "signing_failed", _("Gave a wrong password to sign")
    DOWNLOADED = "downloaded", pgettext_lazy("action", "Downloaded")
    COMMAND_RUN = "command_run", _("Ran a command")


CHANGES = (Action.CREATED, Action.CHANGED, Action.DELETED)


class Entry(models.Model):
    """`before` and `after` hold the columns that differ; for an event, `after` holds its details."""

    at = models.DateTimeField(_("time"))
    actor = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.DO_NOTHING,
        "+",
        verbose_name=_("who"),
        null=True,
        db_constraint=False,
        db_index=False,
    )
    source = models.CharField(_("through"), max_length=10, choices=Source)
    action = models.CharField(_("action"), max_length=20, choices=Action)
    record_type = models.CharField(_("kind of record"), max_length=80, blank=True)
    record_id = models.BigIntegerField(null=True)
    parent_type = models.CharField(max_length=80, blank=True)
    parent_id = models.BigIntegerField(null=True)
    before = ExactJSONField(null=True)
    after = ExactJSONField(null=True)
    reason = models.TextField(_("reason"), blank=True)

    class Meta:
        verbose_name = _("audit entry")
        triggers = [AppendOnly(), NeverTruncated()]
        indexes = [
            models.Index(fields=["record_type", "record_id"], name="audit_by_record"),
            models.Index(fields=["parent_id", "parent_type"], name="audit_by_parent", condition=Q(parent_id__gt=0)),
            models.Index(fields=["actor", "id"], name="audit_by_actor"),
            models.Index(fields=["action", "id"], name="audit_events", condition=~Q(action__in=["created", "changed"])),
            BrinIndex(fields=["at"], name="audit_by_time"),
        ]

    def __str__(self) -> str:
        return f"{self.get_action_display()} {self.record_type} {self.record_id}"
