from decimal import Decimal
from functools import cached_property

from django.core.validators import MaxValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration.materials.models import Material
from labsys.calculations.models import Calculation
from labsys.records.fields import ExactDecimalField, positive
from labsys.records.models import Audited, Record
from labsys.ui.display import translate
from methods.condensate import components
from methods.condensate.inputs import MAX_NAME_LENGTH

PERCENT = [positive, MaxValueValidator(100)]


class ShareBasis(models.TextChoices):
    MOLAR = "molar", _("Molar shares")
    MASS = "mass", _("Mass shares")


def component_label(name: str) -> str:
    return translate(components.label(name))


def component_change(label: object, old: str | None, new: str | None) -> list[tuple[str, str, str]]:
    """For the history, which would otherwise show the component's key."""
    return [(str(label), component_label(old) if old else "", component_label(new) if new else "")]


class NamesComponent:
    def describe_component(self, old: str | None, new: str | None) -> list[tuple[str, str, str]]:
        return component_change(_("Component"), old, new)


def density_field(help_text: object) -> ExactDecimalField:
    bounds = [positive, MaxValueValidator(2)]
    return ExactDecimalField(
        _("density"), unit=_("g/cm³"), null=True, blank=True, validators=bounds, help_text=help_text
    )


class Mixture(Record):
    """The passport of a lot of reference material, which itself stands in the register with its dates."""

    material = models.OneToOneField(Material, models.PROTECT, related_name="mixture", verbose_name=_("lot"))
    basis = models.CharField(_("certified in"), max_length=5, choices=ShareBasis, default=ShareBasis.MOLAR)
    density_g_cm3 = density_field(_("As certified. Needed for mass shares."))
    calculation = models.ForeignKey(
        Calculation, models.PROTECT, "+", verbose_name=_("calculation"), editable=False, db_index=False
    )

    audit_ignored = ("calculation_id",)
    SEARCHED = ("material__name", "material__lot_number", "material__type_number")

    class Meta:
        verbose_name = _("certified mixture")
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.material)

    def get_absolute_url(self) -> str:
        return reverse("mixture", args=[self.pk])

    @cached_property
    def passport(self) -> dict[str, "CertifiedShare"]:
        """By component, in the order of annex Е."""
        ordered = sorted(self.shares.all(), key=lambda share: components.order(share.component))
        return {share.component: share for share in ordered}


class CertifiedShare(NamesComponent, Audited):
    mixture = models.ForeignKey(Mixture, models.PROTECT, "shares", verbose_name=_("certified mixture"))
    component = models.CharField(_("component"), max_length=MAX_NAME_LENGTH)
    certified_percent = ExactDecimalField(_("certified share"), unit="%", validators=PERCENT)
    error_percent = ExactDecimalField(_("absolute error"), unit="%", validators=PERCENT)
    molar_mass = ExactDecimalField(_("molar mass"), unit=_("g/mol"), null=True, blank=True, validators=[positive])

    audit_parent = "mixture"

    class Meta:
        verbose_name = _("certified share")
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["mixture", "component"], name="component_certified_once")]

    def __str__(self) -> str:
        return component_label(self.component)

    @property
    def relative_error_percent(self) -> Decimal:
        """For an error at P = 0.95 this is the expanded uncertainty that (5.1) and (5.2) ask for."""
        return self.error_percent / self.certified_percent * 100
