from decimal import Decimal
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibration.instruments.models import Instrument
from calibration.materials.models import Material
from calibration.series.models import Series
from labsys.calculations.models import Calculation, Status
from labsys.records.fields import ExactDecimalField, ExactJSONField, positive
from labsys.records.models import MAX_REASON_LENGTH, Audited, Reviewed, State
from labsys.records.triggers import FrozenWith, NeverTruncated
from labsys.records.word_search import beginning_with, word_index
from methods.sorbent.declaration import SorbentMethod
from methods.sorbent.registry import SORBENT_METHODS
from samples.acts.fields import Areas, AreasField, analyte_name
from samples.acts.models import Act
from samples.customers.models import Point, analyte_choices
from samples.tubes.models import Tube, method_choices

ZONES = ("areas", "backup_areas")


class Progress(models.TextChoices):
    """The worst outcome of the analytes' calculations, or why there is none."""

    AWAITING = "awaiting", pgettext_lazy("result", "No injections yet")
    PENDING = "pending", pgettext_lazy("result", "Being computed")
    ACCEPTED = "accepted", pgettext_lazy("result", "Accepted")
    INCOMPLETE = "incomplete", pgettext_lazy("result", "Incomplete")
    REJECTED = "rejected", pgettext_lazy("result", "Rejected")
    INVALID = "invalid", pgettext_lazy("result", "Cannot be computed")


def _reading(label: Any, unit: Any, low: int | None = None, high: int | None = None, **options: Any) -> Any:
    """The bounds only catch a wrong unit or a slip of the hand. Without them the value must be positive."""
    bounds = [positive] if low is None or high is None else [MinValueValidator(low), MaxValueValidator(high)]
    return ExactDecimalField(label, unit=unit, null=True, blank=True, validators=bounds, **options)


def _used(model: type[models.Model], label: Any, **options: Any) -> Any:
    options = {"null": True, "blank": True, "db_index": False, **options}
    return models.ForeignKey(model, models.PROTECT, "+", verbose_name=label, **options)


class AnalysisQuerySet(models.QuerySet["Analysis"]):
    def matching(self, text: str) -> "AnalysisQuerySet":
        prefixes = beginning_with(text)
        return self.filter(search_index=prefixes) if prefixes else self.filter(name__contains=text)

    def current(self) -> "AnalysisQuerySet":
        return self.exclude(state__in=[State.CANCELLED, State.SUPERSEDED])

    def most_urgent_first(self) -> "AnalysisQuerySet":
        """Drafts: first those whose storage clock still runs, nearest its end."""
        return self.filter(state=State.DRAFT).order_by("expires_at", "pk")


class Analysis(Reviewed):
    """One sample, from its field readings to its results. Its revisions share its number."""

    number = models.CharField(_("number"), max_length=20, editable=False)
    act = models.ForeignKey(Act, models.PROTECT, "analyses", verbose_name=_("sampling act"))
    point = models.ForeignKey(Point, models.PROTECT, "air_analyses", verbose_name=_("sampling point"), db_index=False)
    method = models.CharField(_("method"), max_length=20, choices=method_choices)
    analytes = ArrayField(
        models.CharField(max_length=40, choices=analyte_choices), verbose_name=_("analytes"), default=list, blank=True
    )
    name = models.CharField(_("sample's name"), max_length=200, blank=True)

    sampled_at = models.DateTimeField(_("sampling began"))
    expected_mg_m3 = _reading(_("expected concentration"), _("mg/m³"))
    duct_temperature_c = _reading(
        _("gas temperature in the duct"), "°C", -80, 1500, help_text=_("A condition only: it is not in the result.")
    )
    humidity_percent = _reading(_("relative humidity"), "%", 0, 100)
    gas_flow_m3_s = _reading(
        _("dry gas flow at normal conditions"), _("m³/s"), help_text=_("Gives the mass emission in g/s.")
    )
    sorbent_lot = _used(Material, _("sorbent lot"))
    storage_breached = models.BooleanField(_("not cooled or stored as the method requires"), default=False)
    # Null once the tubes are extracted, which stops the storage clock.
    expires_at = models.DateTimeField(_("keeps until"), null=True, editable=False)

    extracted_at = models.DateTimeField(_("extraction began"), null=True, blank=True)
    analysed_at = models.DateTimeField(
        _("analysed at"), null=True, blank=True, help_text=_("Left empty, it is when the first areas are saved.")
    )
    instrument = _used(Instrument, _("chromatograph"))
    syringe = _used(Instrument, _("microsyringe"))
    solvent_lot = _used(Material, _("solvent lot"))
    # Null until areas are entered; the empty text means arbitrary units.
    area_unit = models.CharField(_("unit of the areas"), max_length=20, null=True, blank=True)
    deviation_reason = models.TextField(
        _("reason for the deviations"),
        max_length=MAX_REASON_LENGTH,
        blank=True,
        help_text=_("Printed on the protocol. Describe here any other departure from the method too."),
    )
    correction_reason = models.TextField(_("reason for the correction"), blank=True, editable=False)

    status = models.CharField(_("outcome"), max_length=10, choices=Progress, default=Progress.AWAITING, editable=False)
    calibration = _used(Series, _("calibration"), editable=False, db_index=True)
    desorption = _used(Series, _("desorption factor"), editable=False, db_index=True)
    needed_more_injections = models.BooleanField(_("more injections were needed"), default=False, editable=False)
    search_text = models.TextField(editable=False, blank=True)
    search_index = word_index("search_text")

    objects = AnalysisQuerySet.as_manager()

    audit_ignored = (*Reviewed.audit_ignored, "search_text")

    class Meta:
        verbose_name = _("air analysis")
        indexes = [
            models.Index(fields=["number"], name="air_by_number"),
            models.Index(fields=["state", "-id"], name="air_by_state"),
            models.Index(fields=["point", "-sampled_at"], name="air_by_point"),
            models.Index(fields=["sampled_at"], name="air_by_sampling"),
            models.Index(fields=["instrument", "method", "analysed_at"], name="air_by_instrument"),
            models.Index(fields=["expires_at"], name="air_worklist", condition=Q(state="draft")),
            models.Index(fields=["status", "-id"], name="air_not_accepted", condition=~Q(status="accepted")),
            GinIndex(fields=["search_index"], name="air_by_words"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["number"], condition=Q(revision=1), name="air_number_given_once"),
            models.CheckConstraint(
                name="air_signed_only_if_accepted",
                condition=Q(state__in=["draft", "cancelled"]) | Q(status="accepted"),
            ),
        ]

    def __str__(self) -> str:
        if self.revision > 1:
            return gettext("Sample %(number)s, revision %(revision)d") % vars(self)
        return gettext("Sample %(number)s") % {"number": self.number}

    def get_absolute_url(self) -> str:
        return reverse("air-analysis", args=[self.pk])

    @property
    def label(self) -> str:
        return self.number if self.revision == 1 else f"{self.number}/{self.revision}"

    @property
    def place(self) -> str:
        return f"{self.point}, {self.name}" if self.name else self.point.name

    @property
    def declaration(self) -> SorbentMethod:
        return SORBENT_METHODS[self.method]

    @property
    def signed_particulars(self) -> dict[str, Any] | None:
        """A returned analysis has no performer, and its copy no longer counts."""
        return self.particulars.content if self.performer_id else None

    @property
    def has_current_results(self) -> bool:
        """None of the stored ones counts once an input has changed."""
        return self.status not in (Progress.AWAITING, Progress.PENDING)

    @property
    def current_results(self) -> list["Result"]:
        if not self.has_current_results:
            return []
        stored = {result.analyte: result for result in self.results.all()}
        return [stored[key] for key in self.analytes if key in stored]


class SampleTube(Audited):
    """The gas drawn through one tube of a sample, and the injections of its extract."""

    analysis = models.ForeignKey(Analysis, models.PROTECT, "tubes", verbose_name=_("air analysis"), db_index=False)
    position = models.PositiveSmallIntegerField(_("number"), editable=False)
    tube = models.ForeignKey(Tube, models.PROTECT, "uses", verbose_name=_("sorbent tube"), null=True, blank=True)
    start_min = _reading(_("started after the first tube"), _("min"), 0, 1440)
    flow_dm3_min = _reading(_("sampling flow"), _("dm³/min"))
    duration_min = _reading(_("sampling time"), _("min"))
    volume_dm3 = _reading(_("volume by the meter"), _("dm³"))
    gas_temperature_c = _reading(_("gas temperature at the meter or sampler inlet"), "°C", -80, 300)
    pressure_kpa = _reading(_("atmospheric pressure"), _("kPa"), 50, 120)
    pressure_mmhg = _reading(_("atmospheric pressure"), _("mm Hg"), 375, 900)
    gauge_pressure_kpa = _reading(_("gauge pressure"), _("kPa"), -120, 1000)
    gauge_pressure_mmhg = _reading(_("gauge pressure"), _("mm Hg"), -900, 7500)
    extract_volume_cm3 = _reading(_("volume of the extract"), _("cm³"))
    dose_mm3 = _reading(_("injected volume"), _("mm³"))
    scale = _reading(_("recording scale"), "")
    backup_scale = _reading(_("recording scale of the control zone"), "")
    areas = AreasField(_("peak areas"), default=dict, blank=True)
    backup_areas = AreasField(_("peak areas of the control zone"), default=dict, blank=True)

    audit_parent = "analysis"

    class Meta:
        verbose_name = _("tube of a sample")
        ordering = ["position"]
        triggers = [FrozenWith("analysis")]
        constraints = [models.UniqueConstraint(fields=["analysis", "position"], name="one_tube_at_a_position")]

    def __str__(self) -> str:
        return gettext("Tube {number}").format(number=self.position)

    @property
    def barcode(self) -> str:
        return self.tube.barcode if self.tube else ""

    @property
    def has_areas(self) -> bool:
        return bool(self.areas or self.backup_areas)

    def zone(self, name: str) -> Areas:
        """A whole number comes back from JSON as an int."""
        stored = getattr(self, name)
        return {key: [None if area is None else Decimal(area) for area in series] for key, series in stored.items()}


class Result(Audited):
    """The latest calculation for one analyte. Its main values are copied here for lists and plots."""

    analysis = models.ForeignKey(Analysis, models.PROTECT, "results", verbose_name=_("air analysis"), db_index=False)
    analyte = models.CharField(_("analyte"), max_length=40, choices=analyte_choices)
    calculation = models.ForeignKey(Calculation, models.PROTECT, "+", verbose_name=_("calculation"), db_index=False)
    status = models.CharField(_("outcome"), max_length=10, choices=Status)
    reported = models.CharField(_("result"), max_length=200, blank=True)
    concentration_mg_m3 = ExactDecimalField(_("mass concentration"), unit=_("mg/m³"), null=True)
    uncertainty_mg_m3 = ExactDecimalField(_("expanded uncertainty"), unit=_("mg/m³"), null=True)

    audit_parent = "analysis"
    audit_ignored = ("concentration_mg_m3", "uncertainty_mg_m3")

    class Meta:
        verbose_name = _("result")
        triggers = [FrozenWith("analysis")]
        constraints = [models.UniqueConstraint(fields=["analysis", "analyte"], name="one_result_for_an_analyte")]

    def __str__(self) -> str:
        return analyte_name(self.analyte)


class Particulars(models.Model):
    """What the protocol takes from records that may change later, as it stood when the performer signed."""

    analysis = models.OneToOneField(Analysis, models.PROTECT, related_name="particulars")
    content = ExactJSONField()

    class Meta:
        triggers = [FrozenWith("analysis"), NeverTruncated()]

    def __str__(self) -> str:
        return str(self.analysis)
