from django.conf import settings
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.verification.models import Verification
from labsys.files.models import StoredFile
from labsys.records.models import VALID_STATES, Record
from labsys.records.triggers import AppendOnly


class RegisterBatch(Record):
    """One file for the portal, kept as it was handed out."""

    file = models.ForeignKey(StoredFile, models.PROTECT, "+", verbose_name=_("file"), editable=False)
    made_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("exported by"), editable=False
    )

    class Meta:
        verbose_name = _("file for ФГИС «Аршин»")
        triggers = [AppendOnly()]

    def __str__(self) -> str:
        return self.filename

    def get_absolute_url(self) -> str:
        return reverse("register-batch", args=[self.pk])

    @property
    def filename(self) -> str:
        return f"arshin-{self.pk}.xml"


class RegisterEntryQuerySet(models.QuerySet["RegisterEntry"]):
    def in_force(self) -> "RegisterEntryQuerySet":
        return self.filter(verification__state__in=VALID_STATES)

    def awaited(self) -> "RegisterEntryQuerySet":
        """The duty ends when the register has given its number, not when a file has been made."""
        return self.in_force().filter(record_number="")


class RegisterEntry(Record):
    """What follows a verification's approval, and so cannot be part of the frozen verification itself."""

    verification = models.OneToOneField(
        Verification, models.PROTECT, related_name="register_entry", verbose_name=_("verification"), editable=False
    )
    mark_in_passport = models.BooleanField(
        _("the verification mark is put in the instrument's passport"), default=False
    )
    mark_on_instrument = models.BooleanField(_("the verification mark is put on the instrument"), default=False)
    sticker_number = models.CharField(
        _("number of the sticker"),
        max_length=11,
        blank=True,
        validators=[RegexValidator(r"\A[0-9]{11}\Z", _("A sticker's number has 11 digits."))],
    )
    batch = models.ForeignKey(
        RegisterBatch, models.PROTECT, "entries", verbose_name=_("exported in"), null=True, editable=False
    )
    record_number = models.CharField(
        _("record number in ФГИС «Аршин»"),
        max_length=100,
        blank=True,
        help_text=_("The number that the portal gives once it has accepted the result."),
    )

    objects = RegisterEntryQuerySet.as_manager()

    audit_parent = "verification"

    class Meta:
        verbose_name = _("entry for ФГИС «Аршин»")
        constraints = [
            models.UniqueConstraint(
                name="register_number_given_once",
                fields=["record_number"],
                condition=~Q(record_number=""),
                violation_error_message=_("Another verification already has this record number."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.verification}: {gettext('ФГИС «Аршин»')}"

    def get_absolute_url(self) -> str:
        return self.verification.get_absolute_url()
