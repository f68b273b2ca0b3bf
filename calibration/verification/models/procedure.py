from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibration.instruments.models import Instrument
from labsys.calculations.models import Calculation
from labsys.records.fields import ExactDecimalField
from labsys.records.models import OPEN_STATES, Audited, Reviewed
from labsys.records.triggers import FrozenWith
from labsys.ui.badges import Badge
from labsys.ui.display import display
from methods.maxum.limits import CONDITIONS

if TYPE_CHECKING:
    from calibration.verification.models.detectors import DetectorTest

CONDITION_FIELDS = tuple(CONDITIONS)
LATER_CONDITION_FIELDS = tuple(f"later_{name}" for name in CONDITIONS)
INSPECTION_FIELDS = ("housing_intact", "indicators_intact", "marking_legible")


class Kind(models.TextChoices):
    PERIODIC = "periodic", pgettext_lazy("verification", "Periodic")
    PRIMARY = "primary", pgettext_lazy("verification", "Primary")


class Verdict(models.TextChoices):
    UNDECIDED = "undecided", _("Not yet decided")
    FIT = "fit", pgettext_lazy("instrument", "Fit")
    UNFIT = "unfit", pgettext_lazy("instrument", "Unfit")


def _condition(label: Any, unit: Any, low: int, high: int) -> ExactDecimalField:
    """The bounds only catch a wrong unit. A value outside clause 4 is kept, and makes the verification not valid."""
    bounds = [MinValueValidator(Decimal(low)), MaxValueValidator(Decimal(high))]
    return ExactDecimalField(label, unit=unit, validators=bounds, null=True, blank=True)


class Verification(Reviewed):
    number = models.CharField(_("number"), max_length=30, editable=False)
    instrument = models.ForeignKey(Instrument, models.PROTECT, "verifications", verbose_name=_("instrument"))
    kind = models.CharField(_("kind of verification"), max_length=10, choices=Kind, default=Kind.PERIODIC)
    attested_method = models.CharField(
        _("attested method in use"),
        max_length=300,
        blank=True,
        help_text=_(
            "Name it to rest a periodic verification on its accuracy control instead of testing the detectors."
        ),
    )
    started_at = models.DateTimeField(_("verification begun"))

    temperature_c = _condition(_("air temperature"), "°C", -50, 60)
    humidity_percent = _condition(_("relative humidity"), "%", 0, 100)
    pressure_kpa = _condition(_("atmospheric pressure"), _("kPa"), 50, 120)
    voltage_v = _condition(_("mains voltage"), _("V"), 0, 500)
    frequency_hz = _condition(_("mains frequency"), _("Hz"), 0, 100)
    leak_tight = models.BooleanField(_("the gas lines were tested and are leak-tight"), default=False)
    later_temperature_c = _condition(_("air temperature after 48 h"), "°C", -50, 60)
    later_humidity_percent = _condition(_("relative humidity after 48 h"), "%", 0, 100)
    later_pressure_kpa = _condition(_("atmospheric pressure after 48 h"), _("kPa"), 50, 120)
    later_voltage_v = _condition(_("mains voltage after 48 h"), _("V"), 0, 500)
    later_frequency_hz = _condition(_("mains frequency after 48 h"), _("Hz"), 0, 100)

    housing_intact = models.BooleanField(_("The housing is undamaged"), null=True, blank=True)
    indicators_intact = models.BooleanField(_("The indicators are intact"), null=True, blank=True)
    marking_legible = models.BooleanField(_("The marking is legible"), null=True, blank=True)
    inspection_note = models.TextField(_("what the inspection found"), max_length=500, blank=True)
    software_version = models.CharField(
        _("software version"),
        max_length=200,
        blank=True,
        help_text=_("The line “OS Version” under homepage → configure → system Setup. It must be 3.00.00 or higher."),
    )

    calculation = models.ForeignKey(
        Calculation, models.PROTECT, "+", verbose_name=_("calculation"), null=True, editable=False, db_index=False
    )
    verdict = models.CharField(_("verdict"), max_length=10, choices=Verdict, default=Verdict.UNDECIDED, editable=False)
    verified_on = models.DateField(_("date of verification"), editable=False)
    second_series_due_at = models.DateTimeField(_("series 2 is due"), null=True, editable=False)

    correction_reason = models.TextField(_("reason for the correction"), blank=True, editable=False)

    audit_ignored = (*Reviewed.audit_ignored, "calculation_id", "second_series_due_at")

    SEARCHED = ("number", "instrument__name", "instrument__serial_number", "instrument__owner_name")

    class Meta:
        verbose_name = _("verification")
        constraints = [
            models.UniqueConstraint(
                name="one_open_verification",
                fields=["instrument"],
                condition=Q(state__in=[state.value for state in OPEN_STATES], corrects__isnull=True),
            ),
            models.CheckConstraint(
                name="verification_signed_with_verdict",
                condition=Q(state__in=["draft", "cancelled"]) | ~Q(verdict="undecided"),
            ),
        ]

    def __str__(self) -> str:
        return gettext("Verification %(number)s") % {"number": self.full_number}

    def get_absolute_url(self) -> str:
        return reverse("verification", args=[self.pk])

    @property
    def full_number(self) -> str:
        return self.number if self.revision == 1 else f"{self.number}/{self.revision}"

    @cached_property
    def tests(self) -> list["DetectorTest"]:
        """The detectors that count, with all that judging them needs."""
        if self.attested_method:
            return []
        kept = self.detectors.filter(removal_reason="").select_related("standard", "solution__material", "calculation")
        return list(kept.prefetch_related("injections"))

    @property
    def valid_until(self) -> date | None:
        day = self.calculation.values.get("valid_until") if self.calculation else None
        return date.fromisoformat(day) if day else None

    @property
    def verdict_badge(self) -> Badge:
        return Badge(self.get_verdict_display(), {"fit": "good", "unfit": "bad"}.get(self.verdict, "plain"))

    def conditions(self, fields: tuple[str, ...] = CONDITION_FIELDS) -> dict[str, Decimal] | None:
        values = dict(zip(CONDITIONS, (getattr(self, field) for field in fields), strict=True))
        return None if None in values.values() else values


class Equipment(Audited):
    """A measuring instrument used in the verification: a thermometer, a barometer, a syringe."""

    verification = models.ForeignKey(Verification, models.PROTECT, "equipment", verbose_name=_("verification"))
    instrument = models.ForeignKey(Instrument, models.PROTECT, "+", verbose_name=_("instrument"))

    audit_parent = "verification"

    class Meta:
        verbose_name = _("means of verification")
        ordering = ["id"]
        triggers = [FrozenWith("verification")]
        constraints = [models.UniqueConstraint(name="equipment_listed_once", fields=["verification", "instrument"])]

    def __str__(self) -> str:
        return str(self.instrument)


class ControlRecord(Audited):
    """One accuracy control of the attested method: from the laboratory's own charts, or cited from the owner's log."""

    verification = models.ForeignKey(Verification, models.PROTECT, "control_records", verbose_name=_("verification"))
    point = models.ForeignKey(
        "control.Point", models.PROTECT, "+", verbose_name=_("point of a chart"), null=True, blank=True, db_index=False
    )
    performed_on = models.DateField(_("date of the control"))
    title = models.CharField(_("record and result of the control"), max_length=300)
    passed = models.BooleanField(_("the norm is met"))

    audit_parent = "verification"

    class Meta:
        verbose_name = _("cited control record")
        ordering = ["performed_on", "id"]
        triggers = [FrozenWith("verification")]

    def __str__(self) -> str:
        return f"{self.title}, {display(self.performed_on)}"
