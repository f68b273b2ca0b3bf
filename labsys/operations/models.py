from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy


class BackupKind(models.TextChoices):
    MANUAL = "manual", pgettext_lazy("backup", "By command")
    DAILY = "daily", pgettext_lazy("backup", "Daily")
    BEFORE_UPGRADE = "before_upgrade", pgettext_lazy("backup", "Before an upgrade")
    BEFORE_RESTORE = "before_restore", pgettext_lazy("backup", "Before a restore")


class Backup(models.Model):
    """One attempt. With neither `finished_at` nor `error`, it is being written or was broken off."""

    kind = models.CharField(_("kind"), max_length=20, choices=BackupKind)
    started_at = models.DateTimeField(_("started"))
    finished_at = models.DateTimeField(_("finished"), null=True)
    host = models.CharField(_("machine"), max_length=255)
    path = models.TextField(_("file"))
    size_bytes = models.BigIntegerField(_("size"), null=True)
    error = models.TextField(_("error"), blank=True)

    class Meta:
        verbose_name = _("backup")

    def __str__(self) -> str:
        return self.path
