from decimal import Decimal
from functools import cached_property
from typing import Any

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibration.chromatograms.receivers import AREA_UNIT_CHOICES, Origin
from calibration.instruments.models import Instrument
from calibration.mixtures.models import Mixture, NamesComponent, ShareBasis, component_change, component_label
from labsys.calculations.models import Calculation, Status
from labsys.records.fields import ExactDecimalField, ExactJSONField, positive
from labsys.records.models import Audited, Record
from labsys.records.triggers import FrozenOnceApproved, FrozenWith
from labsys.ui.display import display
from methods.condensate.inputs import MAX_INJECTIONS, MAX_NAME_LENGTH
from methods.condensate.triples import TRIPLE

METHOD = "condensate"
LETTERS = {"A": "А", "B": "Б", "C": "В"}


class Channel(models.TextChoices):
    A = "A", _("Channel А (TCD)")
    B = "B", _("Channel Б (FID)")
    C = "C", _("Channel В (FPD)")


class CoefficientMode(models.TextChoices):
    ABSOLUTE = "absolute", pgettext_lazy("coefficients", "Absolute")
    RELATIVE = "relative", pgettext_lazy("coefficients", "Relative")


class RunKind(models.TextChoices):
    CALIBRATION = "calibration", _("Calibration")
    CHECK = "check", _("Check of coefficients")


class RunState(models.TextChoices):
    DRAFT = "draft", pgettext_lazy("state", "Draft")
    FINISHED = "finished", pgettext_lazy("state", "Finished")
    CANCELLED = "cancelled", pgettext_lazy("state", "Cancelled")


def areas_field() -> Any:
    """A place for each injection. An empty one has not been entered; no peak is 0."""
    return ArrayField(
        ExactDecimalField(null=True), size=MAX_INJECTIONS, verbose_name=_("areas"), default=list, blank=True
    )


def chromatograph_field(related_name: str) -> Any:
    own = Q(owner_name="", kind__in=["chromatograph", "process_chromatograph"])
    return models.ForeignKey(
        Instrument, models.PROTECT, related_name, verbose_name=_("chromatograph"), limit_choices_to=own
    )


class ChannelRun(Record):
    """Injections of certified mixtures on one channel: a calibration, or a check of one."""

    kind = models.CharField(_("kind"), max_length=12, choices=RunKind, default=RunKind.CALIBRATION)
    instrument = chromatograph_field("channel_runs")
    channel = models.CharField(_("channel"), max_length=1, choices=Channel)
    performed_at = models.DateTimeField(_("performed at"))
    calibration = models.ForeignKey(
        "self", models.PROTECT, "checks", verbose_name=_("calibration"), null=True, editable=False
    )
    mixture_ids = ArrayField(models.BigIntegerField(), verbose_name=_("certified mixtures"), editable=False)
    basis = models.CharField(_("basis of shares"), max_length=5, choices=ShareBasis, editable=False)
    mode = models.CharField(
        _("coefficients"),
        max_length=8,
        choices=CoefficientMode,
        default=CoefficientMode.ABSOLUTE,
        help_text=_("Relative ones are for channel Б only."),
    )
    reference_component = models.CharField(_("reference component"), max_length=MAX_NAME_LENGTH, blank=True)
    reference_uncertainty_percent = ExactDecimalField(
        _("relative uncertainty of the reference component"), unit="%", null=True, editable=False
    )
    area_unit = models.CharField(_("unit of area"), max_length=40, blank=True, choices=AREA_UNIT_CHOICES)
    area_origin = models.CharField(
        _("origin of the areas"), max_length=10, choices=Origin.choices, default="vendor", editable=False
    )
    note = models.TextField(_("note"), max_length=2000, blank=True)

    state = models.CharField(_("state"), max_length=10, choices=RunState, default=RunState.DRAFT, editable=False)
    state_reason = models.TextField(_("reason"), blank=True, editable=False)
    status = models.CharField(_("outcome"), max_length=10, choices=Status, blank=True, editable=False)
    performer = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("performer"), null=True, editable=False
    )
    # Written when the run is finished. `curves` is what an analysis needs, by component: `coefficient`, or `segments`
    # with the `calculation_ids` that gave them; `retention_min`; for an added compound `molar_mass`.
    calculation_ids = ArrayField(models.BigIntegerField(), default=list, editable=False)
    curves = ExactJSONField(default=dict, editable=False)

    audit_ignored = ("calculation_ids", "curves")

    class Meta:
        verbose_name = _("calibration of a channel")
        ordering = ["-performed_at", "-id"]
        indexes = [models.Index(fields=["instrument", "channel", "-performed_at"], name="channel_run_by_time")]
        triggers = [FrozenOnceApproved()]
        constraints = [
            models.CheckConstraint(
                name="only_a_check_has_a_calibration",
                condition=Q(kind="check", calibration__isnull=False) | Q(kind="calibration", calibration__isnull=True),
            )
        ]

    def __str__(self) -> str:
        words = {"kind": self.get_kind_display(), "number": self.pk, "channel": LETTERS.get(self.channel, "")}
        return gettext("%(kind)s No. %(number)s, channel %(channel)s") % words

    def get_absolute_url(self) -> str:
        return reverse("condensate-calibration", args=[self.pk])

    def describe_reference_component(self, old: str | None, new: str | None) -> list[tuple[str, str, str]]:
        return component_change(_("Reference component"), old, new)

    @property
    def is_draft(self) -> bool:
        return self.state == RunState.DRAFT

    @property
    def is_check(self) -> bool:
        return self.kind == RunKind.CHECK

    @property
    def usual_injections(self) -> int:
        return 1 if self.is_check else TRIPLE

    @property
    def is_accepted(self) -> bool:
        return self.status == Status.ACCEPTED

    @property
    def reference_label(self) -> str:
        return component_label(self.reference_component) if self.reference_component else ""

    @cached_property
    def mixtures(self) -> list[Mixture]:
        found = Mixture.objects.select_related("material", "calculation").prefetch_related("shares")
        return list(found.filter(pk__in=self.mixture_ids).order_by("pk"))

    @cached_property
    def calculations(self) -> list[Calculation]:
        return list(Calculation.objects.filter(pk__in=self.calculation_ids).order_by("pk"))

    def retention_min(self, component: str) -> Decimal | None:
        return self.curves.get(component, {}).get("retention_min")


class RunReading(NamesComponent, Audited):
    run = models.ForeignKey(ChannelRun, models.PROTECT, "readings", verbose_name=_("calibration of a channel"))
    mixture = models.ForeignKey(Mixture, models.PROTECT, "+", verbose_name=_("certified mixture"))
    component = models.CharField(_("component"), max_length=MAX_NAME_LENGTH)
    retention_min = ExactDecimalField(_("retention time"), unit=_("min"), null=True, blank=True, validators=[positive])
    areas = areas_field()

    audit_parent = "run"

    class Meta:
        verbose_name = _("areas of a component")
        ordering = ["id"]
        triggers = [FrozenWith("run")]
        constraints = [models.UniqueConstraint(fields=["run", "mixture", "component"], name="run_reads_component_once")]

    def __str__(self) -> str:
        return component_label(self.component)


def _measured(label: Any, unit: Any = "", *, optional: bool = False, help_text: Any = "") -> ExactDecimalField:
    return ExactDecimalField(
        label, unit=unit, null=optional, blank=optional, validators=[positive], help_text=help_text
    )


class ColumnCheck(Record):
    """Resolution of two neighbouring peaks (11.1.6), and the noise (11.1.5, 12.2)."""

    instrument = chromatograph_field("column_checks")
    channel = models.CharField(_("channel"), max_length=1, choices=Channel)
    performed_at = models.DateTimeField(_("performed at"))
    norm = _measured(_("norm of resolution"), help_text=_("Left empty, the last one set for this pair holds."))
    first_component = models.CharField(_("first peak"), max_length=MAX_NAME_LENGTH)
    first_retention_s = _measured(_("retention time of the first peak"), _("s"))
    first_half_width_s = _measured(_("width of the first peak at half height"), _("s"))
    first_height = _measured(_("height of the first peak"), optional=True)
    second_component = models.CharField(_("second peak"), max_length=MAX_NAME_LENGTH)
    second_retention_s = _measured(_("retention time of the second peak"), _("s"))
    second_half_width_s = _measured(_("width of the second peak at half height"), _("s"))
    second_height = _measured(_("height of the second peak"), optional=True)
    noise = _measured(_("noise"), optional=True, help_text=_("In the unit of the heights."))
    verified_noise = _measured(_("noise given in the verification procedure"), optional=True)
    performer = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("performer"), editable=False
    )
    calculation = models.ForeignKey(
        Calculation, models.PROTECT, "+", verbose_name=_("calculation"), editable=False, db_index=False
    )
    void_reason = models.TextField(_("reason for voiding"), blank=True, editable=False)

    audit_ignored = ("calculation_id",)

    class Meta:
        verbose_name = _("check of a column")
        ordering = ["-performed_at", "-id"]

    def __str__(self) -> str:
        words = {"channel": LETTERS.get(self.channel, ""), "time": display(self.performed_at)}
        return gettext("Check of the column of channel %(channel)s, %(time)s") % words

    def get_absolute_url(self) -> str:
        return reverse("column-check", args=[self.pk])

    def describe_first_component(self, old: str | None, new: str | None) -> list[tuple[str, str, str]]:
        return component_change(_("First peak"), old, new)

    def describe_second_component(self, old: str | None, new: str | None) -> list[tuple[str, str, str]]:
        return component_change(_("Second peak"), old, new)

    @property
    def pair(self) -> str:
        return f"{component_label(self.first_component)} — {component_label(self.second_component)}"
