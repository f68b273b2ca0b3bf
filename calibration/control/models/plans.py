from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration.control.models.common import analysis_methods, person
from calibration.instruments.models import Instrument
from labsys.records.models import MAX_REASON_LENGTH, Record
from labsys.records.triggers import AppendOnly


class Interval(models.TextChoices):
    """From the shortest to the longest."""

    SAME_DAY = "same_day", _("On the day of each analysis")
    WEEK = "week", _("Once a week")
    TEN_DAYS = "ten_days", _("Once in 10 days")
    MONTH = "month", _("Once a month")
    QUARTER = "quarter", _("Once a quarter")


class CheckPlan(Record):
    """How often a calibration's stability is checked. Earlier decisions stay, to judge the work of their time."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, "+", verbose_name=_("instrument"))
    method = models.CharField(_("method"), max_length=30, choices=analysis_methods)
    interval = models.CharField(_("how often"), max_length=10, choices=Interval)
    reason = models.TextField(_("reason"), max_length=MAX_REASON_LENGTH)
    valid_from = models.DateField(_("valid from"), editable=False)
    set_by = person(_("set by"))

    audit_parent = "instrument"

    class Meta:
        verbose_name = _("interval of stability checks")
        triggers = [AppendOnly()]

    def __str__(self) -> str:
        return f"{self.get_method_display()}: {self.get_interval_display()}"

    def get_absolute_url(self) -> str:
        return reverse("schedule")
