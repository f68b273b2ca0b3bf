from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.control.models import Chart
from calibration.control.models.common import analysis_methods
from calibration.instruments.models import Instrument
from labsys.calculations.models import Calculation
from labsys.files.models import StoredFile
from labsys.records.fields import ExactJSONField
from labsys.records.models import Audited, Reviewed
from labsys.records.triggers import FrozenWith
from labsys.ui.display import display


class QualityReport(Reviewed):
    """Holds its own copy of the period's data, so that what is approved is what was seen."""

    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    instrument = models.ForeignKey(Instrument, models.PROTECT, "+", verbose_name=_("instrument"), null=True, blank=True)
    method = models.CharField(_("method"), max_length=30, choices=analysis_methods, blank=True)
    draws_every_chart = models.BooleanField(
        _("draw every chart"), default=True, help_text=_("Otherwise only those with signals. The table lists them all.")
    )
    conclusion = models.TextField(_("conclusion"), max_length=5000, blank=True)
    correction_reason = models.TextField(_("reason for the correction"), blank=True, editable=False)

    compiled_at = models.DateTimeField(_("data as of"), null=True, editable=False)
    # The nonconformities and exclusions, as they are printed.
    content = ExactJSONField(null=True, editable=False)
    workbook = models.ForeignKey(StoredFile, models.PROTECT, "+", verbose_name="XLSX", null=True, editable=False)

    audit_ignored = (*Reviewed.audit_ignored, "content")

    class Meta:
        verbose_name = _("quality-control report")
        constraints = [
            models.CheckConstraint(
                name="report_ends_after_start",
                condition=Q(last_day__gte=F("first_day")),
                violation_error_message=_("The period ends before it begins."),
            )
        ]

    def __str__(self) -> str:
        return gettext("Quality control, %(period)s") % {"period": self.period}

    def get_absolute_url(self) -> str:
        return reverse("quality-report", args=[self.pk])

    @property
    def period(self) -> str:
        return f"{display(self.first_day)} – {display(self.last_day)}"

    @property
    def workbook_name(self) -> str:
        return f"quality-control-{self.first_day}-{self.last_day}.xlsx"


class ReportedChart(Audited):
    report = models.ForeignKey(QualityReport, models.PROTECT, "charts", verbose_name=_("quality-control report"))
    chart = models.ForeignKey(Chart, models.PROTECT, "+", verbose_name=_("control chart"), db_index=False)
    calculation = models.ForeignKey(Calculation, models.PROTECT, "+", verbose_name=_("calculation"), db_index=False)
    # Its plots, and the time and record of each point that signalled, as they are printed.
    content = ExactJSONField()

    audit_parent = "report"
    audit_ignored = ("content", "calculation_id")

    class Meta:
        verbose_name = _("chart in a report")
        ordering = ["pk"]
        triggers = [FrozenWith("report")]

    def __str__(self) -> str:
        return str(self.chart)
