from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labsys.laboratory.inn import validate_inn
from labsys.records.fields import ExactDecimalField, positive
from labsys.records.models import Audited, Record
from methods.sorbent.registry import SORBENT_METHODS


class Customer(Record):
    name = models.CharField(_("name"), max_length=300)
    inn = models.CharField(_("taxpayer number"), max_length=12, blank=True, validators=[validate_inn])
    address = models.CharField(_("address"), max_length=500, blank=True)
    contact = models.CharField(_("contact"), max_length=300, blank=True, help_text=_("A person, phone or e-mail."))

    SEARCHED = ("name", "inn", "address")

    class Meta:
        verbose_name = _("customer")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("customer", args=[self.pk])


class Site(Record):
    customer = models.ForeignKey(Customer, models.PROTECT, "sites", verbose_name=_("customer"))
    name = models.CharField(_("name"), max_length=300)
    address = models.CharField(_("address"), max_length=500, blank=True)

    audit_parent = "customer"

    class Meta:
        verbose_name = _("site")
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["customer", "name"],
                name="site_named_once",
                violation_error_message=_("The customer already has a site of this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("customer", args=[self.customer_id])


class Medium(models.TextChoices):
    """The keys are those of the methods' media."""

    EMISSION = "emission", _("Stack or other source of emissions")
    AMBIENT = "ambient", _("Boundary of the sanitary zone")
    WORKPLACE = "workplace", _("Workplace")


class Point(Record):
    site = models.ForeignKey(Site, models.PROTECT, "points", verbose_name=_("site"))
    name = models.CharField(_("name"), max_length=300)
    medium = models.CharField(_("kind of point"), max_length=20, choices=Medium, default=Medium.EMISSION)
    note = models.TextField(_("note"), max_length=1000, blank=True)

    class Meta:
        verbose_name = _("sampling point")
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["site", "name"],
                name="point_named_once",
                violation_error_message=_("The site already has a point of this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("point", args=[self.pk])


def analyte_choices(medium: str = "") -> list[tuple[str, str]]:
    methods = (method for method in SORBENT_METHODS.values() if not medium or medium in method.media)
    return [(analyte.key, gettext(analyte.name)) for method in methods for analyte in method.analytes]


class Limit(Audited):
    """Today's limit. A protocol keeps its own copy of the one that it was judged by."""

    point = models.ForeignKey(Point, models.PROTECT, "limits", verbose_name=_("sampling point"))
    analyte = models.CharField(_("analyte"), max_length=40, choices=analyte_choices)
    value_mg_m3 = ExactDecimalField(_("limit"), unit=_("mg/m³"), validators=[positive])
    source = models.CharField(_("source of the limit"), max_length=300)

    audit_parent = "point"

    class Meta:
        verbose_name = _("limit")
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["point", "analyte"], name="one_limit_for_an_analyte")]

    def __str__(self) -> str:
        return self.get_analyte_display()
