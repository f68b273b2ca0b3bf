from datetime import UTC, datetime

from django.conf import settings
from django.db import models
from django.db.models import Q, Value
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from labsys.records.models import Record
from labsys.records.triggers import FrozenExcept


class Purpose(models.TextChoices):
    AUTHORITY = "authority", _("Certificate authority")
    PERSONAL = "personal", _("Personal key")
    # Signs for a person who confirmed their work by password and left before its protocol was issued.
    SEAL = "seal", _("The laboratory's key")


class KeyStatus(models.TextChoices):
    CURRENT = "current", pgettext_lazy("key", "In use")
    RETIRED = "retired", pgettext_lazy("key", "Replaced")
    EXPIRED = "expired", pgettext_lazy("key", "Expired")
    REVOKED = "revoked", pgettext_lazy("key", "Revoked")


IN_USE = Q(retired_at__isnull=True, revoked_at__isnull=True)


class SigningKey(Record):
    """A certificate and its encrypted private key. A person's private key is erased when it goes out of use."""

    purpose = models.CharField(_("purpose"), max_length=10, choices=Purpose)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("user"), null=True)
    holder = models.CharField(_("issued to"), max_length=300)
    issuer = models.ForeignKey("self", models.PROTECT, "issued", verbose_name=_("issued by"), null=True)
    serial = models.CharField(_("certificate's serial number"), max_length=64)
    fingerprint = models.CharField("SHA-256", max_length=64, unique=True)
    valid_from = models.DateTimeField(_("valid from"))
    valid_until = models.DateTimeField(_("valid until"))
    # PEM: its own, then those above it.
    certificates = models.TextField()
    locked_key = models.BinaryField(null=True)
    retired_at = models.DateTimeField(pgettext_lazy("key", "replaced on"), null=True)
    revoked_at = models.DateTimeField(_("revoked"), null=True)
    revocation_reason = models.TextField(_("reason"), null=True)

    audit_ignored = ("certificates", "locked_key")

    class Meta:
        verbose_name = _("signing key")
        triggers = [FrozenExcept(once=["retired_at", "revoked_at", "revocation_reason"], free=["locked_key"])]
        constraints = [
            models.UniqueConstraint(
                "purpose",
                Coalesce("user", Value(0), output_field=models.BigIntegerField()),
                condition=IN_USE,
                name="one_key_in_use",
            )
        ]

    def __str__(self) -> str:
        return gettext("Key of %(holder)s") % {"holder": self.holder}

    def get_absolute_url(self) -> str:
        return reverse("signing-key", args=[self.pk])

    @property
    def status(self) -> KeyStatus:
        if self.revoked_at:
            return KeyStatus.REVOKED
        if self.retired_at:
            return KeyStatus.RETIRED
        return KeyStatus.EXPIRED if self.valid_until < datetime.now(UTC) else KeyStatus.CURRENT
