from typing import Any

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.instruments.models import Instrument
from labsys.records.models import Record
from samples.acts.fields import AreasField
from samples.customers.models import Site
from samples.tubes.models import Tube, method_choices

EQUIPMENT = ("aspirator", "barometer", "thermometer")


class DecisionRule(models.TextChoices):
    """The keys are those of the operation `air.conformity`."""

    SIMPLE = "simple", _("Simple: without the uncertainty")
    GUARDED = "guarded", _("Guarded: with the uncertainty")


def _equipment(label: Any) -> Any:
    return models.ForeignKey(Instrument, models.PROTECT, "+", verbose_name=label, null=True, blank=True, db_index=False)


class Act(Record):
    number = models.CharField(_("number"), max_length=20, unique=True, editable=False)
    site = models.ForeignKey(Site, models.PROTECT, "acts", verbose_name=_("site"))
    sampled_by = models.CharField(_("sampled by"), max_length=300, blank=True, help_text=_("Post and name."))
    witness = models.CharField(_("customer's representative"), max_length=300, blank=True)
    by_customer = models.BooleanField(_("the customer took the samples and gave the field readings"), default=False)
    aspirator = _equipment(_("aspirator"))
    barometer = _equipment(_("barometer"))
    thermometer = _equipment(_("thermometer"))
    received_at = models.DateTimeField(_("received in the laboratory"), null=True, blank=True)
    decision_rule = models.CharField(
        _("decision rule"),
        max_length=10,
        choices=DecisionRule,
        default=DecisionRule.SIMPLE,
        help_text=_("How results are compared with the limits."),
    )
    note = models.TextField(_("note"), max_length=1000, blank=True, help_text=_("Printed on the act only."))

    class Meta:
        verbose_name = _("sampling act")

    def __str__(self) -> str:
        return gettext("Sampling act № %(number)s") % {"number": self.number}

    def get_absolute_url(self) -> str:
        return reverse("act", args=[self.pk])

    @property
    def equipment(self) -> list[Instrument]:
        return [each for name in EQUIPMENT if (each := getattr(self, name))]


class Blank(Record):
    """An unexposed tube that travelled with the act's samples."""

    act = models.ForeignKey(Act, models.PROTECT, "blanks", verbose_name=_("sampling act"))
    method = models.CharField(_("method"), max_length=20, choices=method_choices)
    tube = models.ForeignKey(Tube, models.PROTECT, "blanks", verbose_name=_("sorbent tube"), null=True, blank=True)
    areas = AreasField(_("peak areas"), default=dict, blank=True)

    audit_parent = "act"

    class Meta:
        verbose_name = _("blank tube")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.get_method_display()

    def get_absolute_url(self) -> str:
        return reverse("act", args=[self.act_id])

    @property
    def barcode(self) -> str:
        return self.tube.barcode if self.tube else ""
