from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labsys.records.fields import ExactDecimalField, positive
from labsys.records.models import Record


class Kind(models.TextChoices):
    REFERENCE = "reference", _("Reference material")
    REAGENT = "reagent", _("Reagent")
    SOLVENT = "solvent", _("Solvent")
    SORBENT = "sorbent", _("Sorbent or tubes")


class Substance(models.TextChoices):
    """The control substances of МП-242-1896-2015."""

    PROPANE = "propane", _("Propane")
    HYDROGEN_SULFIDE = "hydrogen_sulfide", _("Hydrogen sulfide")
    HYDROGEN_SULFIDE_WITH_MERCAPTANS = "hydrogen_sulfide_with_mercaptans", _("Hydrogen sulfide in a mercaptan mixture")
    BENZENE = "benzene", _("Benzene")
    MERCAPTAN_SULFUR = "mercaptan_sulfur", _("Mercaptan sulfur")


class Unit(models.TextChoices):
    PPM = "ppm", _("ppm by volume")
    PERCENT = "percent", "%"
    MG_CM3 = "mg_cm3", _("mg/cm³")


class Material(Record):
    """One lot."""

    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    name = models.CharField(_("name"), max_length=200)
    lot_number = models.CharField(_("lot or cylinder number"), max_length=128)
    manufacturer = models.CharField(_("manufacturer"), max_length=200, blank=True)
    made_on = models.DateField(_("date of manufacture"), null=True, blank=True)
    expires_on = models.DateField(_("use until"), help_text=_("Inclusive."))
    withdrawn_on = models.DateField(
        _("out of use from"), null=True, blank=True, help_text=_("If it was used up or found bad before its date.")
    )
    type_number = models.CharField(
        _("approved type"), max_length=128, blank=True, help_text=_("For a reference material: its ГСО number.")
    )
    substance = models.CharField(
        _("control substance"),
        max_length=40,
        choices=Substance,
        blank=True,
        help_text=_("For a standard with which chromatographs are verified."),
    )
    value = ExactDecimalField(_("certified value"), null=True, blank=True, validators=[positive])
    unit = models.CharField(_("unit"), max_length=10, choices=Unit, blank=True)
    error_percent = ExactDecimalField(
        _("relative error"), unit="%", null=True, blank=True, validators=[MinValueValidator(0), MaxValueValidator(100)]
    )
    note = models.TextField(_("note"), max_length=1000, blank=True)

    SEARCHED = ("name", "lot_number", "manufacturer", "type_number")

    class Meta:
        verbose_name = _("standard or reagent")
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["name", "lot_number"],
                name="lot_registered_once",
                violation_error_message=_("This lot is already registered."),
            ),
            models.CheckConstraint(
                name="material_expires_after_made",
                condition=Q(expires_on__gte=F("made_on")),
                violation_error_message=_("The lot expires before it was made."),
            ),
        ]

    def __str__(self) -> str:
        return gettext("%(name)s, lot %(lot)s") % {"name": self.name, "lot": self.lot_number}

    def get_absolute_url(self) -> str:
        return reverse("material", args=[self.pk])
