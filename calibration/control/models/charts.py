from datetime import date
from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibration.control.models.common import FromRecord, Kind, analysis_methods, person
from calibration.instruments.models import Instrument
from labsys.laboratory.scope import local_date
from labsys.records.fields import ExactDecimalField, positive
from labsys.records.models import MAX_REASON_LENGTH, Audited, Record
from labsys.records.triggers import AppendOnly
from labsys.ui.badges import Badge
from labsys.ui.display import display, translate
from methods.charts.cusum import DEFAULT_H, DEFAULT_K
from methods.charts.judge import DEFAULT_MONOTONIC_POINTS, SIGNALS
from methods.charts.limits import Limits
from methods.charts.rules import LONGEST_PATTERN


def signal_choices() -> list[tuple[str, str]]:
    return [(signal, gettext(title)) for signal, title in SIGNALS.items()]


class Standing(models.TextChoices):
    SIGNAL = "signal", pgettext_lazy("chart", "Signal")
    WARNING = "warning", pgettext_lazy("chart", "Warning")
    STABLE = "stable", pgettext_lazy("chart", "Stable")


_TONES = {"signal": "bad", "warning": "warn", "stable": "good"}


class ChartQuerySet(models.QuerySet["Chart"]):
    def worst_first(self) -> "ChartQuerySet":
        return self.select_related("instrument").order_by("-concern", "-pk")

    def in_use(self) -> "ChartQuerySet":
        return self.exclude(instrument__retired_on__lte=local_date())


class Chart(Record):
    """Made by its first point."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, "+", verbose_name=_("instrument"))
    method = models.CharField(_("method"), max_length=30, choices=analysis_methods)
    kind = models.CharField(_("what is controlled"), max_length=20, choices=Kind)
    analyte = models.CharField(_("analyte"), max_length=100)
    # These two are English, and translated when shown.
    analyte_name = models.CharField(_("name of the analyte"), max_length=200)
    variant = models.CharField(_("variant"), max_length=200, blank=True)
    replicates = models.PositiveSmallIntegerField(_("injections in a range"), null=True)

    # A digest of the newest points, so that a page of small charts reads none of them.
    standing = models.CharField(pgettext_lazy("chart", "standing"), max_length=10, choices=Standing, default="stable")
    concern = models.FloatField(default=0)
    last_measured_at = models.DateTimeField(_("newest point"), null=True)
    recent = models.JSONField(default=list)

    objects = ChartQuerySet.as_manager()

    audit_ignored = ("standing", "concern", "last_measured_at", "recent")
    audit_unworded = ("analyte", "analyte_name", "variant")

    class Meta:
        verbose_name = _("control chart")
        constraints = [
            models.UniqueConstraint(
                name="one_chart_for_each_series",
                fields=["instrument", "method", "kind", "analyte", "variant", "replicates"],
                nulls_distinct=False,
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.subject}"

    def get_absolute_url(self) -> str:
        return reverse("chart", args=[self.pk])

    @property
    def subject(self) -> str:
        parts = [translate(self.analyte_name), *map(translate, translate(self.variant).split(", "))]
        return ", ".join(filter(None, [*parts, f"n\u00a0=\u00a0{self.replicates}" if self.replicates else ""]))

    @property
    def last_measured_on(self) -> date | None:
        return self.last_measured_at and local_date(self.last_measured_at)

    @property
    def is_range(self) -> bool:
        return self.replicates is not None

    @property
    def is_coefficient(self) -> bool:
        return self.kind == Kind.COEFFICIENT

    @property
    def unit(self) -> str:
        return "" if self.is_coefficient else "%"

    @property
    def value_label(self) -> str:
        if self.is_coefficient:
            return gettext("Coefficient")
        return gettext("Range, %") if self.is_range else gettext("Deviation, %")

    @property
    def badge(self) -> Badge:
        return Badge(self.get_standing_display(), _TONES[self.standing])


class Basis(models.TextChoices):
    NORM = "norm", _("The method's norm")
    DATA = "data", _("The laboratory's own points")
    ACCURACY = "accuracy", _("The accuracy figure, by РМГ 76")
    GIVEN = "given", _("Values typed in")


class LimitSet(Record):
    """A QA manager's choice of limits and rules. It judges the points that follow; earlier ones keep theirs."""

    chart = models.ForeignKey(Chart, models.PROTECT, "limit_sets", verbose_name=_("control chart"))
    basis = models.CharField(_("limits come from"), max_length=10, choices=Basis, default=Basis.NORM)
    center = ExactDecimalField(_("centre line"), null=True, blank=True)
    sigma = ExactDecimalField(_("standard deviation σ"), unit="%", null=True, blank=True, validators=[positive])
    laboratory_accuracy = ExactDecimalField(
        _("the laboratory's accuracy Δл"), unit="%", null=True, blank=True, validators=[positive]
    )
    data_from = models.DateField(_("points from"), null=True, blank=True)
    data_until = models.DateField(_("points until"), null=True, blank=True)
    data_count = models.PositiveIntegerField(_("points used"), null=True, editable=False)
    rules = ArrayField(models.CharField(max_length=30, choices=signal_choices), verbose_name=_("rules"), blank=True)
    cusum_k = ExactDecimalField(
        _("allowance k"), unit="σ", default=DEFAULT_K, validators=[MinValueValidator(0), MaxValueValidator(3)]
    )
    cusum_h = ExactDecimalField(
        _("decision interval h"), unit="σ", default=DEFAULT_H, validators=[positive, MaxValueValidator(20)]
    )
    monotonic_points = models.PositiveSmallIntegerField(
        _("points in a monotonic run"),
        default=DEFAULT_MONOTONIC_POINTS,
        validators=[MinValueValidator(3), MaxValueValidator(LONGEST_PATTERN)],
    )
    reason = models.TextField(_("reason"), max_length=MAX_REASON_LENGTH, blank=True)
    # The time of the chart's newest point when the choice was made.
    applies_after = models.DateTimeField(_("applies after"), editable=False)
    set_by = person(_("set by"))

    audit_parent = "chart"

    class Meta:
        verbose_name = _("limits of a chart")
        triggers = [AppendOnly()]

    def __str__(self) -> str:
        return self.get_basis_display()


class Point(FromRecord, Record):
    chart = models.ForeignKey(Chart, models.PROTECT, "points", verbose_name=_("control chart"), db_index=False)
    part = models.CharField(_("part of the record"), max_length=100, blank=True)
    measured_at = models.DateTimeField(_("when"))
    value = ExactDecimalField(_("value"))
    norm = ExactDecimalField(_("the method's norm"), null=True)
    passed = models.BooleanField(_("the norm is met"))

    limit_set = models.ForeignKey(
        LimitSet, models.PROTECT, "+", verbose_name=_("limits of a chart"), null=True, db_index=False
    )
    center = ExactDecimalField(_("centre line"))
    warning_limit = ExactDecimalField(_("warning limit"))
    action_limit = ExactDecimalField(_("action limit"))

    signals = ArrayField(
        models.CharField(max_length=30, choices=signal_choices), verbose_name=_("signals"), default=list, blank=True
    )
    # No pattern and no sum reaches back past such a point: a recalibration or new limits came just before it.
    starts_run = models.BooleanField(default=False)
    upper_sum = ExactDecimalField(default=Decimal(0))
    lower_sum = ExactDecimalField(default=Decimal(0))
    nonconformity = models.ForeignKey(
        "Nonconformity", models.PROTECT, "points", verbose_name=_("nonconformity"), null=True, db_index=False
    )

    exclusion_reason = models.TextField(_("reason for exclusion"), blank=True)
    is_withdrawn = models.BooleanField(_("its record no longer counts"), default=False)

    audit_parent = "chart"
    audit_ignored = ("starts_run", "upper_sum", "lower_sum", "record_type", "record_id")

    class Meta:
        verbose_name = _("point of a chart")
        indexes = [
            models.Index(name="point_in_time", fields=["chart", "measured_at", "id"]),
            models.Index(name="point_signalled", fields=["nonconformity"], condition=Q(nonconformity__isnull=False)),
        ]
        constraints = [
            models.UniqueConstraint(name="point_charted_once", fields=["record_type", "record_id", "chart", "part"]),
            models.CheckConstraint(
                name="point_limits_in_order",
                condition=Q(center__lt=F("warning_limit"), warning_limit__lte=F("action_limit")),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.record_number}, {display(self.measured_at)}"

    def get_absolute_url(self) -> str:
        return reverse("chart", args=[self.chart_id])

    @property
    def limits(self) -> Limits:
        return Limits(self.center, self.warning_limit, self.action_limit)

    @property
    def signal_titles(self) -> list[str]:
        return [gettext(SIGNALS[signal]) for signal in self.signals]


class MarkKind(models.TextChoices):
    CALIBRATION = "calibration", _("Calibration")
    COLUMN = "column", _("New column")
    LOT = "lot", _("New lot")
    MAINTENANCE = "maintenance", _("Servicing")


class Mark(FromRecord, Audited):
    """A moment on the time axis. With no instrument, method or analytes, it is on the charts of all of them."""

    kind = models.CharField(_("kind"), max_length=20, choices=MarkKind)
    occurred_at = models.DateTimeField(_("when"))
    instrument = models.ForeignKey(Instrument, models.PROTECT, "+", verbose_name=_("instrument"), null=True)
    method = models.CharField(_("method"), max_length=30, choices=analysis_methods, blank=True)
    analytes = ArrayField(models.CharField(max_length=100), verbose_name=_("analytes"), default=list)
    note = models.CharField(_("note"), max_length=300, blank=True)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    audit_ignored = ("record_type", "record_id")
    audit_unworded = ("analytes",)

    class Meta:
        verbose_name = _("mark on the charts")
        constraints = [
            models.UniqueConstraint(name="marked_once", fields=["record_type", "record_id", "kind", "method"])
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {display(self.occurred_at)}"

    def is_on(self, chart: Chart) -> bool:
        is_its_method = self.instrument_id in (chart.instrument_id, None) and self.method in (chart.method, "")
        return is_its_method and (not self.analytes or chart.analyte in self.analytes)
