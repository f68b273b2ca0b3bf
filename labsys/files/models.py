from django.db import models
from django.utils.translation import gettext_lazy as _

from labsys.records.triggers import AppendOnly, NeverTruncated


class _WithoutContent(models.Manager["StoredFile"]):
    def get_queryset(self) -> models.QuerySet["StoredFile"]:
        return super().get_queryset().defer("content")


class StoredFile(models.Model):
    """Bytes only: a name belongs to the record that refers to them. A foreign key's own column is the hash."""

    sha256 = models.CharField("SHA-256", max_length=64, primary_key=True)
    size = models.BigIntegerField(_("size"))
    content = models.BinaryField()
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    objects = _WithoutContent()

    class Meta:
        verbose_name = _("file")
        base_manager_name = "objects"
        triggers = [AppendOnly(), NeverTruncated()]

    def __str__(self) -> str:
        return f"SHA-256 {self.sha256}"
