from decimal import Decimal

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.materials.models import Material
from labsys.calculations.models import Calculation
from labsys.records.models import Record
from labsys.records.triggers import AppendOnly
from labsys.ui.display import display, number


class ControlSolution(Record):
    """A weighed stock and the way it is diluted. Dilutions do not keep, so they are made anew on each day of use."""

    material = models.ForeignKey(Material, models.PROTECT, "+", verbose_name=_("control substance"))
    solvent = models.ForeignKey(Material, models.PROTECT, "+", verbose_name=_("solvent"))
    prepared_at = models.DateTimeField(_("stock solution prepared"))
    prepared_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("prepared by"), editable=False
    )
    calculation = models.ForeignKey(Calculation, models.PROTECT, "+", verbose_name=_("calculation"), editable=False)

    class Meta:
        verbose_name = _("control solution")
        ordering = ["-id"]
        triggers = [AppendOnly()]

    def __str__(self) -> str:
        return gettext("Solution %(number)s: %(substance)s, %(value)s mg/cm³, of %(day)s") % {
            "number": self.pk,
            "substance": self.material.get_substance_display().lower(),
            "value": number(self.concentration_mg_cm3),
            "day": display(self.prepared_at),
        }

    def get_absolute_url(self) -> str:
        return reverse("control-solution", args=[self.pk])

    @property
    def concentration_mg_cm3(self) -> Decimal:
        return Decimal(self.calculation.values["concentration_mg_cm3"])
