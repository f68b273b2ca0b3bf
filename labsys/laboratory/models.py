import zoneinfo

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labsys.records.fields import ExactJSONField
from labsys.records.models import Record
from methods.documents import DOCUMENTS


def known_time_zone(name: str) -> None:
    if name not in zoneinfo.available_timezones():
        raise ValidationError(_("There is no such time zone. Give one like Europe/Moscow."))


def method_choices() -> list[tuple[str, str]]:
    return [(key, f"{gettext(each.subject)}, {each.designation}") for key, each in DOCUMENTS.items()]


class Laboratory(Record):
    """One row, written when the details are first saved."""

    name = models.CharField(_("name of the laboratory"), max_length=300)
    organization = models.CharField(_("organization"), max_length=300, blank=True)
    address = models.CharField(_("address"), max_length=500)
    accreditation = models.CharField(
        _("accreditation record"), max_length=300, blank=True, help_text=_("Its number in the register, and its date.")
    )
    phone = models.CharField(_("phone"), max_length=100, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    time_zone = models.CharField(_("time zone"), max_length=60, default="Europe/Moscow", validators=[known_time_zone])
    public_url = models.URLField(
        _("address of this system"),
        blank=True,
        help_text=_("As others reach it, such as https://lab.example.org. QR codes on protocols lead there."),
    )

    class Meta:
        verbose_name = _("laboratory")
        constraints = [models.CheckConstraint(name="one_laboratory", condition=Q(id=1))]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("laboratory")

    @property
    def is_set_up(self) -> bool:
        return not self._state.adding


class Counter(models.Model):
    """A row rather than a sequence: it rolls back with its transaction, so no number is skipped."""

    series = models.CharField(max_length=100, primary_key=True)
    last = models.BigIntegerField()

    def __str__(self) -> str:
        return self.series


class SettingValue(Record):
    key = models.CharField(_("setting"), max_length=100, unique=True)
    value = ExactJSONField(_("value"), null=True, blank=True)
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("confirmed by"))

    audit_ignored = ("key",)

    class Meta:
        verbose_name = _("setting")

    def __str__(self) -> str:
        from labsys.laboratory.preferences import SETTINGS

        return str(SETTINGS[self.key].label) if self.key in SETTINGS else self.key

    def get_absolute_url(self) -> str:
        return reverse("setting", args=[self.key])


class MethodValidity(Record):
    """A period in which the laboratory may use a document. A method with no period on record is not restricted."""

    method = models.CharField(_("method"), max_length=30, choices=method_choices)
    valid_from = models.DateField(_("valid from"), null=True, blank=True)
    valid_until = models.DateField(
        _("valid until"), null=True, blank=True, help_text=_("Inclusive. Leave it empty if there is no end date.")
    )
    basis = models.CharField(_("basis"), max_length=300, help_text=_("The certificate, letter or order that says so."))

    class Meta:
        verbose_name = _("validity of a method")
        constraints = [
            models.CheckConstraint(
                name="validity_ends_after_start",
                condition=Q(valid_until__gte=F("valid_from")),
                violation_error_message=_("The period ends before it begins."),
            )
        ]

    def __str__(self) -> str:
        return self.get_method_display()

    def get_absolute_url(self) -> str:
        return reverse("method-validity")
