from collections.abc import Iterator
from typing import Any

import pgtrigger
from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibration.chromatograms.models import Origin
from calibration.instruments.models import Instrument
from calibration.materials.models import Material
from calibration.series.readings import changed_rows
from labsys.calculations.models import Calculation, Status
from labsys.records.fields import ExactDecimalField, ExactJSONField
from labsys.records.models import MAX_REASON_LENGTH, Audited, Record
from labsys.records.triggers import AppendOnly, FrozenWith
from methods.sorbent.declaration import SorbentMethod
from methods.sorbent.registry import SORBENT_METHODS


class Kind(models.TextChoices):
    CALIBRATION = "calibration", _("Calibration")
    STABILITY = "stability", _("Stability check")
    TRUENESS = "trueness", _("Trueness check")
    RESOLUTION = "resolution", _("Resolution check")
    SOLVENT = "solvent", _("Check of a solvent lot")
    DESORPTION = "desorption", _("Desorption factor of a lot")
    DESORPTION_CHECK = "desorption_check", _("Check of a new sorbent lot")


SORBENT_KINDS = (Kind.DESORPTION, Kind.DESORPTION_CHECK)
# These are computed with the coefficient of the calibration that was in force.
CALIBRATED_KINDS = (Kind.STABILITY, *SORBENT_KINDS)


class State(models.TextChoices):
    DRAFT = "draft", pgettext_lazy("state", "Draft")
    SUBMITTED = "submitted", pgettext_lazy("state", "Being computed")
    RECORDED = "recorded", pgettext_lazy("state", "Recorded")
    SUPERSEDED = "superseded", pgettext_lazy("state", "Superseded")
    CANCELLED = "cancelled", pgettext_lazy("state", "Cancelled")


OPEN_STATES = (State.DRAFT, State.SUBMITTED)


def method_choices() -> list[tuple[str, Any]]:
    return [(key, _(method.name)) for key, method in SORBENT_METHODS.items()]


def kinds_of(method: SorbentMethod) -> list[Kind]:
    return [kind for kind in Kind if method.has_lot_desorption or kind not in SORBENT_KINDS]


def _optional(to: Any, label: Any, related_name: str = "+", **options: Any) -> Any:
    return models.ForeignKey(to, models.PROTECT, related_name, verbose_name=label, null=True, blank=True, **options)


_KEPT = "(to_jsonb({}) - '{{state, state_reason, version, updated_at}}'::text[])::text".format
_CHANGES_A_RECORDED_ROW = f"""
    OLD.state NOT IN ('draft', 'submitted') AND (
        {_KEPT("OLD")} <> {_KEPT("NEW")} OR OLD.state <> 'recorded' OR NEW.state NOT IN ('superseded', 'cancelled')
    )
"""


class SeriesQuerySet(models.QuerySet["Series"]):
    def recorded(self) -> "SeriesQuerySet":
        return self.filter(state=State.RECORDED)

    def accepted(self) -> "SeriesQuerySet":
        return self.recorded().filter(status=Status.ACCEPTED)


class Series(Record):
    """A calibration or a check: a series of injections and what follows from it.

    Once recorded it never changes. A correction is a new row that supersedes it when it is recorded in its turn.
    """

    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    method = models.CharField(_("method"), max_length=20, choices=method_choices)
    number = models.CharField(_("number"), max_length=20, editable=False)
    revision = models.PositiveSmallIntegerField(_("revision"), default=1, editable=False)
    corrects = _optional("self", _("corrects"), "corrections", editable=False)
    correction_reason = models.TextField(_("reason for the correction"), blank=True, editable=False)
    state = models.CharField(_("state"), max_length=12, choices=State, default=State.DRAFT, editable=False)
    state_reason = models.TextField(_("reason"), blank=True, editable=False)
    performer = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("performer"), editable=False
    )

    instrument = models.ForeignKey(Instrument, models.PROTECT, "+", verbose_name=_("chromatograph"))
    measured_at = models.DateTimeField(_("time of the measurements"))
    stock_prepared_at = models.DateTimeField(
        _("stock solution prepared"), null=True, blank=True, help_text=_("Leave empty if it was made just before.")
    )
    standards = models.ManyToManyField(Material, "+", through="UsedStandard", verbose_name=_("reference materials"))
    solvent_lot = _optional(Material, _("solvent lot"))
    sorbent_lot = _optional(Material, _("sorbent lot"))
    balance = _optional(Instrument, _("balance"))
    syringe = _optional(Instrument, _("microsyringe"))
    area_unit = models.CharField(_("unit of areas"), max_length=40, blank=True)
    area_origin = models.CharField(_("areas are measured by"), max_length=10, choices=Origin, default=Origin.VENDOR)
    # The numbers as entered, at the paths of the cells in `layouts`.
    readings = ExactJSONField(_("readings"), default=dict, blank=True)
    deviation_reason = models.TextField(_("reason for the deviation"), max_length=MAX_REASON_LENGTH, blank=True)
    note = models.TextField(_("note"), max_length=2000, blank=True)

    calibration = _optional("self", _("calibration"), "checks", editable=False)
    desorption = _optional("self", _("desorption factor compared with"), "lot_checks", editable=False)
    stock_calculation = _optional(Calculation, _("calculation of the stock solution"), editable=False)
    deviations = ExactJSONField(_("deviations"), default=list, editable=False)
    status = models.CharField(_("outcome"), max_length=10, choices=Status, blank=True, editable=False)

    objects = SeriesQuerySet.as_manager()

    audit_ignored = ("stock_calculation_id", "deviations")
    SEARCHED = ("number", "instrument__name", "instrument__serial_number", "note")

    class Meta:
        verbose_name = _("air calibration or check")
        ordering = ["-measured_at", "-id"]
        indexes = [models.Index(fields=["instrument", "method", "kind", "-measured_at"], name="series_in_force")]
        constraints = [
            models.CheckConstraint(name="series_known_state", condition=Q(state__in=State.values)),
            models.CheckConstraint(
                name="series_recorded_with_verdict",
                condition=~Q(state="recorded") | Q(status__in=["accepted", "rejected"]),
            ),
            models.UniqueConstraint(
                name="series_one_recorded_revision", fields=["number"], condition=Q(state="recorded")
            ),
        ]
        triggers = [
            AppendOnly(
                name="frozen_once_recorded",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(_CHANGES_A_RECORDED_ROW),
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.label}"

    def get_absolute_url(self) -> str:
        return reverse("air-calibration" if self.is_calibration else "air-check", args=[self.pk])

    @property
    def label(self) -> str:
        return self.number if self.revision == 1 else f"{self.number}/{self.revision}"

    @property
    def declaration(self) -> SorbentMethod:
        return SORBENT_METHODS[self.method]

    @property
    def is_calibration(self) -> bool:
        return self.kind == Kind.CALIBRATION

    @property
    def is_draft(self) -> bool:
        return self.state == State.DRAFT

    @property
    def is_recorded(self) -> bool:
        return self.state == State.RECORDED

    @property
    def is_accepted(self) -> bool:
        return self.status == Status.ACCEPTED

    def describe_readings(self, old: Any, new: Any) -> Iterator[tuple[str, str, str]]:
        """For the audit trail: each row of the grid that changed."""
        from calibration.series.layouts import tables_of  # which imports this module

        return changed_rows(tables_of(self.declaration, self.kind), old or {}, new or {})

    def result_of(self, analyte: str) -> "Result | None":
        """Uses prefetched results."""
        return next((each for each in self.results.all() if each.analyte == analyte), None)


class UsedStandard(Audited):
    series = models.ForeignKey(Series, models.PROTECT, "+")
    material = models.ForeignKey(Material, models.PROTECT, "+", verbose_name=_("reference material"))

    audit_parent = "series"

    class Meta:
        verbose_name = _("reference material used")
        constraints = [models.UniqueConstraint(name="series_standard_once", fields=["series", "material"])]
        triggers = [FrozenWith("series")]

    def __str__(self) -> str:
        return str(self.material)


class Result(Audited):
    """One analyte's calculation. `value` is its main figure: K, a factor, a resolution or the worst deviation."""

    series = models.ForeignKey(Series, models.PROTECT, "results")
    analyte = models.CharField(_("analyte"), max_length=30, blank=True)
    calculation = models.ForeignKey(Calculation, models.PROTECT, "+", verbose_name=_("calculation"))
    value = ExactDecimalField(_("value"), null=True)

    audit_parent = "series"
    # The trail names the row by its analyte.
    audit_ignored = ("analyte",)

    class Meta:
        verbose_name = _("result of a calibration or check")
        ordering = ["id"]
        constraints = [models.UniqueConstraint(name="series_one_result_an_analyte", fields=["series", "analyte"])]
        triggers = [FrozenWith("series")]

    def __str__(self) -> str:
        return gettext(self.series.declaration.analyte(self.analyte).name) if self.analyte else str(self.series)
