from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration.instruments.models import Instrument, Kind
from calibration.mixtures.models import density_field
from labsys.calculations.models import Status
from labsys.records.fields import ExactDecimalField, ExactJSONField
from labsys.records.models import Audited, Record
from labsys.records.triggers import AppendOnly
from labsys.ui.display import display
from methods.condensate.inputs import MAX_NAME_LENGTH
from samples.condensate.models import CondensateAnalysis, heavy_coefficient_field, heavy_molar_mass_field
from samples.customers.models import Customer


class Stream(Record):
    name = models.CharField(_("place of sampling"), max_length=300)
    customer = models.ForeignKey(Customer, models.PROTECT, "streams", verbose_name=_("customer"), null=True, blank=True)
    instrument = models.ForeignKey(
        Instrument,
        models.PROTECT,
        "streams",
        verbose_name=_("process chromatograph"),
        limit_choices_to={"kind": Kind.PROCESS_CHROMATOGRAPH.value, "owner_name": ""},
    )
    heavy_molar_mass = heavy_molar_mass_field()
    heavy_valid_until = models.DateField(
        _("that molar mass holds until"), null=True, blank=True, help_text=_("Inclusive. Later cycles are flagged.")
    )
    heavy_coefficient = heavy_coefficient_field()
    # Every component ever computed here, in the order of first appearance: the places of a cycle's shares.
    components = ArrayField(models.CharField(max_length=MAX_NAME_LENGTH), default=list, editable=False)

    audit_ignored = ("components",)
    SEARCHED = ("name", "instrument__name", "instrument__serial_number")

    class Meta:
        verbose_name = _("stream")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("stream", args=[self.pk])


class Cycle(Audited):
    """One injection as it was posted, and its outcome in brief. A year has a hundred thousand of them.

    So no worksheet is stored: these inputs give it again under `rules_version`. The row can never change, so the trail
    notes only its arrival. The shares are floats for trends and are never reported.
    """

    stream = models.ForeignKey(Stream, models.PROTECT, "cycles", verbose_name=_("stream"), db_index=False)
    measured_at = models.DateTimeField(_("measured at"))
    areas = ExactJSONField(help_text="By channel, then by component.")
    density_g_cm3 = density_field("")
    received_at = models.DateTimeField(_("received at"), auto_now_add=True)
    posted_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("posted by"), db_index=False
    )

    calibration_ids = ArrayField(models.BigIntegerField())
    heavy_molar_mass = heavy_molar_mass_field()
    heavy_coefficient = heavy_coefficient_field()
    is_repeat = models.BooleanField(_("repeats a cycle whose sum failed"))
    rules_version = models.PositiveSmallIntegerField(_("version of the rules"))

    status = models.CharField(_("outcome"), max_length=10, choices=Status)
    flags = ArrayField(models.CharField(max_length=30), help_text="Ids of failed checks and codes of problems.")
    molar_mass = ExactDecimalField(_("molar mass"), unit=_("g/mol"), null=True)
    molar_percent = ArrayField(models.FloatField(null=True))
    mass_percent = ArrayField(models.FloatField(null=True))

    audit_ignored = (
        *("areas", "density_g_cm3", "received_at", "posted_by_id", "calibration_ids", "heavy_molar_mass"),
        *("heavy_coefficient", "is_repeat", "rules_version", "flags", "molar_mass", "molar_percent", "mass_percent"),
    )

    class Meta:
        verbose_name = _("cycle")
        triggers = [AppendOnly()]
        constraints = [models.UniqueConstraint(fields=["stream", "measured_at"], name="one_cycle_at_a_time")]
        indexes = [models.Index(fields=["stream", "measured_at"], condition=~Q(flags=[]), name="flagged_cycles")]

    def __str__(self) -> str:
        return display(self.measured_at)

    def get_absolute_url(self) -> str:
        return reverse("cycle", args=[self.pk])


class CycleAnalysis(Audited):
    """A cycle that was taken for approval becomes an analysis like any other."""

    cycle = models.ForeignKey(Cycle, models.PROTECT, "taken", verbose_name=_("cycle"))
    analysis = models.OneToOneField(CondensateAnalysis, models.PROTECT, related_name="of_cycle")

    audit_parent = "analysis"

    class Meta:
        verbose_name = _("cycle taken for approval")
        triggers = [AppendOnly()]

    def __str__(self) -> str:
        return str(self.cycle)
