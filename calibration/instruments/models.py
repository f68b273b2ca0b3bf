from decimal import Decimal

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labsys.laboratory.inn import validate_inn
from labsys.records.fields import ExactDecimalField
from labsys.records.models import Record
from labsys.ui.display import display


class Kind(models.TextChoices):
    CHROMATOGRAPH = "chromatograph", _("Chromatograph")
    PROCESS_CHROMATOGRAPH = "process_chromatograph", _("Process chromatograph")
    ASPIRATOR = "aspirator", _("Aspirator")
    BALANCE = "balance", _("Balance")
    BAROMETER = "barometer", _("Barometer")
    THERMOMETER = "thermometer", _("Thermometer or hygrometer")
    SYRINGE = "syringe", _("Microsyringe")
    OTHER = "other", _("Other equipment")


CHROMATOGRAPHS = (Kind.CHROMATOGRAPH, Kind.PROCESS_CHROMATOGRAPH)


class InstrumentQuerySet(models.QuerySet["Instrument"]):
    def own(self) -> "InstrumentQuerySet":
        """Not a customer's instrument that is here only to be verified."""
        return self.filter(owner_name="")

    def chromatographs(self) -> "InstrumentQuerySet":
        return self.filter(kind__in=CHROMATOGRAPHS)

    def auxiliary(self) -> "InstrumentQuerySet":
        return self.exclude(kind__in=CHROMATOGRAPHS)


class Instrument(Record):
    kind = models.CharField(_("kind"), max_length=30, choices=Kind, default=Kind.CHROMATOGRAPH)
    name = models.CharField(_("name and type"), max_length=200, help_text=_("As protocols should print it."))
    modification = models.CharField(_("modification"), max_length=128, blank=True)
    serial_number = models.CharField(_("serial number"), max_length=128)
    register_number = models.CharField(_("number in the state register"), max_length=32, blank=True)
    manufacture_year = models.PositiveSmallIntegerField(
        _("year of manufacture"), null=True, blank=True, validators=[MinValueValidator(1950), MaxValueValidator(2200)]
    )
    owner_name = models.CharField(
        _("owner"), max_length=512, blank=True, help_text=_("Only for a customer's instrument that you verify.")
    )
    owner_inn = models.CharField(_("owner's taxpayer number"), max_length=12, blank=True, validators=[validate_inn])
    retired_on = models.DateField(_("out of use from"), null=True, blank=True)

    objects = InstrumentQuerySet.as_manager()

    SEARCHED = ("name", "serial_number", "register_number", "owner_name")

    class Meta:
        verbose_name = _("instrument")
        ordering = ["name", "serial_number"]
        constraints = [
            models.UniqueConstraint(
                fields=["name", "serial_number"],
                name="instrument_registered_once",
                violation_error_message=_("An instrument with this name and serial number is already registered."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} № {self.serial_number}"

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.pk])

    @property
    def is_chromatograph(self) -> bool:
        return self.kind in CHROMATOGRAPHS


class Certificate(Record):
    """The outcome of one verification (поверка), whoever performed it: a certificate, or a notice of unfitness."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, "certificates", verbose_name=_("instrument"))
    verified_on = models.DateField(_("date of verification"))
    is_fit = models.BooleanField(_("found fit"), default=True)
    valid_until = models.DateField(
        _("valid until"), null=True, blank=True, help_text=_("Inclusive. Left empty, it is a year less a day.")
    )
    number = models.CharField(_("number of the certificate or notice"), max_length=100, blank=True)
    issued_by = models.CharField(_("verified by"), max_length=300, blank=True)
    # The page of the procedure, when the verification was done in this system.
    source_url = models.CharField(_("page of the verification"), max_length=200, blank=True, editable=False)
    void_reason = models.TextField(_("reason for voiding"), blank=True, editable=False)

    audit_parent = "instrument"

    class Meta:
        verbose_name = _("outcome of a verification")
        ordering = ["-verified_on", "-id"]
        constraints = [
            models.CheckConstraint(
                name="certificate_ends_after_start",
                condition=Q(valid_until__gte=F("verified_on")),
                violation_error_message=_("The period ends before it begins."),
            )
        ]

    def __str__(self) -> str:
        words = gettext("Verification of %(day)s") % {"day": display(self.verified_on)}
        return f"{words}, № {self.number}" if self.number else words

    def get_absolute_url(self) -> str:
        return self.source_url or reverse("instrument", args=[self.instrument_id])


class EventKind(models.TextChoices):
    COLUMN_CHANGED = "column_changed", _("Column changed")
    PART_REPLACED = "part_replaced", _("Another part replaced")
    REPAIR = "repair", _("Repair")
    DETECTOR_WASHED = "detector_washed", _("Detector washed")
    CONDITIONS_CHANGED = "conditions_changed", _("Operating conditions changed")
    OTHER = "other", _("Other servicing")


class Event(Record):
    """Something done to an instrument. Each method decides what it means for a calibration."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, "events", verbose_name=_("instrument"))
    kind = models.CharField(_("what was done"), max_length=30, choices=EventKind)
    occurred_at = models.DateTimeField(_("when"))
    note = models.TextField(_("note"), max_length=2000, blank=True)
    void_reason = models.TextField(_("reason for voiding"), blank=True, editable=False)

    audit_parent = "instrument"

    class Meta:
        verbose_name = _("servicing")
        ordering = ["-occurred_at"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {display(self.occurred_at)}"

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.instrument_id])


def _reading(label: object, unit: object, low: int, high: int, **options: bool) -> ExactDecimalField:
    bounds = [MinValueValidator(Decimal(low)), MaxValueValidator(Decimal(high))]
    return ExactDecimalField(label, unit=unit, validators=bounds, **options)


class RoomReading(Record):
    """The bounds only catch a wrong unit or a slip of the hand. Each method judges the values itself."""

    measured_at = models.DateTimeField(_("when"), db_index=True)
    room = models.CharField(_("room"), max_length=100, blank=True)
    temperature_c = _reading(_("air temperature"), "°C", -50, 60)
    pressure_kpa = _reading(_("atmospheric pressure"), _("kPa"), 50, 120)
    humidity_percent = _reading(_("relative humidity"), "%", 0, 100)
    voltage_v = _reading(_("mains voltage"), _("V"), 0, 500, null=True, blank=True)
    frequency_hz = _reading(_("mains frequency"), _("Hz"), 0, 100, null=True, blank=True)
    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("recorded by"), editable=False
    )

    class Meta:
        verbose_name = _("room conditions")

    def __str__(self) -> str:
        return gettext("Room conditions of %(time)s") % {"time": display(self.measured_at)}

    def get_absolute_url(self) -> str:
        return reverse("room-reading", args=[self.pk])
