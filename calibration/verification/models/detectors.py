from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.materials.models import Material
from calibration.verification.models.procedure import Verification
from calibration.verification.models.solutions import ControlSolution
from labsys.calculations.models import Calculation, Status
from labsys.records.fields import ExactDecimalField, ExactJSONField, positive
from labsys.records.models import Audited
from labsys.records.triggers import FrozenWith


class Detector(models.TextChoices):
    TCD = "tcd", _("TCD")
    FID = "fid", _("FID")
    FPD = "fpd", _("FPD")


class SignalUnit(models.TextChoices):
    VOLT = "V", _("V")
    MILLIVOLT = "mV", _("mV")
    MICROVOLT = "µV", _("µV")


class TimeUnit(models.TextChoices):
    SECOND = "s", _("s")
    MINUTE = "min", _("min")


class VolumeUnit(models.TextChoices):
    CM3 = "cm3", _("cm³")
    MM3 = "mm3", _("mm³ (µl)")


class FlowUnit(models.TextChoices):
    CM3_MIN = "cm3_min", _("cm³/min")
    CM3_S = "cm3_s", _("cm³/s")


def _optional(label: Any, *validators: Any, **options: Any) -> ExactDecimalField:
    return ExactDecimalField(label, null=True, blank=True, validators=validators, **options)


def _share(label: Any, help_text: Any) -> ExactDecimalField:
    return ExactDecimalField(
        label, default=Decimal(1), validators=[positive, MaxValueValidator(1)], help_text=help_text
    )


class DetectorTest(Audited):
    """One detector's measurements, in the units that the instrument shows."""

    verification = models.ForeignKey(Verification, models.PROTECT, "detectors", verbose_name=_("verification"))
    position = models.PositiveSmallIntegerField(_("number"), editable=False)
    detector = models.CharField(_("type of detector"), max_length=3, choices=Detector)
    name = models.CharField(
        _("channel"), max_length=60, blank=True, help_text=_("As the instrument names it, to tell detectors apart.")
    )
    signal_unit = models.CharField(_("unit of the signal"), max_length=2, choices=SignalUnit, default="mV")
    time_unit = models.CharField(_("unit of the retention time"), max_length=3, choices=TimeUnit, default="s")
    area_time_unit = models.CharField(_("area is the signal times"), max_length=3, choices=TimeUnit, default="s")

    noise = _optional(_("noise, from peak to peak"), MinValueValidator(0))
    drift = _optional(_("drift in a minute"), help_text=_("The shift over 20 min, divided by 20."))
    working_noise = _optional(
        _("noise of the working chromatogram"),
        MinValueValidator(0),
        help_text=_("For the detection limit. Left empty, it is the zero line's."),
    )
    zero_line_start_min = ExactDecimalField(
        _("measure the zero line from"),
        unit=_("min"),
        default=Decimal(0),
        validators=[MinValueValidator(0), MaxValueValidator(1440)],
        help_text=_("To leave out the warm-up."),
    )
    # What was measured from the uploaded zero line: noise_v, drift_mv_min, their stretches, and the excursions.
    zero_line = ExactJSONField(_("measured from the zero line"), null=True, editable=False)

    standard = models.ForeignKey(
        Material, models.PROTECT, "+", verbose_name=_("ready-made standard"), null=True, blank=True
    )
    solution = models.ForeignKey(
        ControlSolution, models.PROTECT, "+", verbose_name=_("prepared solution"), null=True, blank=True
    )
    volume = _optional(_("volume injected"), positive)
    volume_unit = models.CharField(_("unit of the volume"), max_length=3, choices=VolumeUnit, default="cm3")
    carrier_flow = _optional(_("carrier gas flow"), positive)
    flow_unit = models.CharField(_("unit of the flow"), max_length=7, choices=FlowUnit, default="cm3_min")
    split_share = _share(_("share that enters the column"), _("1 without a split; 0.02 if a fiftieth enters."))
    sulfur_share = _share(_("share of sulfur k"), _("For a liquid standard; 1 if its value is stated as sulfur."))

    series_at = models.DateTimeField(_("series 1 made at"), null=True, blank=True)
    series_48h_at = models.DateTimeField(_("series 2 made at"), null=True, blank=True)
    removal_reason = models.TextField(_("reason for removal"), blank=True, editable=False)
    calculation = models.ForeignKey(
        Calculation, models.PROTECT, "+", verbose_name=_("calculation"), null=True, editable=False, db_index=False
    )

    audit_parent = "verification"
    audit_ignored = ("calculation_id", "zero_line")

    class Meta:
        verbose_name = _("detector")
        ordering = ["position"]
        triggers = [FrozenWith("verification")]
        constraints = [
            models.UniqueConstraint(name="detector_numbered_once", fields=["verification", "position"]),
            models.CheckConstraint(
                name="detector_has_one_standard",
                condition=Q(standard__isnull=True) | Q(solution__isnull=True),
                violation_error_message=_("Choose a ready-made standard or a prepared solution, not both."),
            ),
        ]

    def __str__(self) -> str:
        title = gettext("Detector {number}, {kind}").format(number=self.position, kind=self.get_detector_display())
        return f"{title} ({self.name})" if self.name else title

    def get_absolute_url(self) -> str:
        return f"{reverse('verification', args=[self.verification_id])}#detector-{self.position}"

    @property
    def edit_url(self) -> str:
        return reverse("verification-detector", args=[self.pk])

    @property
    def version(self) -> int:
        return self.verification.version

    @property
    def area_unit(self) -> str:
        return f"{self.signal_unit}·{self.area_time_unit}"

    @property
    def area_unit_name(self) -> str:
        return f"{self.get_signal_unit_display()}·{self.get_area_time_unit_display()}"

    @property
    def material(self) -> Material | None:
        return self.solution.material if self.solution else self.standard

    @property
    def is_gas(self) -> bool:
        return self.standard is not None and self.standard.unit != "mg_cm3"

    @property
    def status(self) -> str:
        """A zero signal within its limits is only a beginning."""
        if self.calculation and (self.calculation.operation == "maxum.detector" or not self.calculation.is_accepted):
            return self.calculation.status
        return Status.INCOMPLETE.value

    def rows(self, series: int) -> list["Injection"]:
        return [each for each in self.injections.all() if each.series == series]

    @property
    def series(self) -> list["Injection"]:
        return self.rows(1)

    @property
    def series_48h(self) -> list["Injection"]:
        return self.rows(2)

    def slot(self, series: int, number: int) -> str:
        return f"{self.position}.{series}.{number}"

    @property
    def zero_line_slot(self) -> str:
        return f"{self.position}.zero"


class Injection(Audited):
    test = models.ForeignKey(DetectorTest, models.PROTECT, "injections", verbose_name=_("detector"))
    # Repeats the detector's, so that a change shows in the verification's own history.
    verification = models.ForeignKey(Verification, models.PROTECT, "+", verbose_name=_("verification"))
    series = models.PositiveSmallIntegerField(_("series of measurements"), choices=[(1, "1"), (2, "2")])
    number = models.PositiveSmallIntegerField(_("number"))
    retention = ExactDecimalField(_("retention time"), validators=[positive])
    area = ExactDecimalField(_("peak area"), validators=[positive])
    height = ExactDecimalField(_("peak height"), validators=[positive])
    exclusion_reason = models.CharField(_("reason for exclusion"), max_length=300, blank=True)

    audit_parent = "verification"

    class Meta:
        verbose_name = _("injection")
        ordering = ["series", "number"]
        triggers = [FrozenWith("verification")]
        constraints = [models.UniqueConstraint(name="injection_numbered_once", fields=["test", "series", "number"])]

    def __str__(self) -> str:
        return f"{self.test}: {injection_name(self.series, self.number)}"


def injection_name(series: int, number: int) -> str:
    return gettext("series %(series)d, injection %(number)d") % {"series": series, "number": number}
