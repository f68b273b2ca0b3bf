from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibration.materials.models import Material
from labsys.records.models import Audited, Record
from methods.sorbent.registry import SORBENT_METHODS

MAX_BARCODE_LENGTH = 30


def method_choices() -> list[tuple[str, str]]:
    return [(key, gettext(method.name)) for key, method in SORBENT_METHODS.items()]


class Stage(models.TextChoices):
    """In the order in which a tube passes them."""

    PREPARED = "prepared", pgettext_lazy("tube", "Prepared")
    SAMPLED = "sampled", pgettext_lazy("tube", "Sampled")
    RECEIVED = "received", pgettext_lazy("tube", "Received")
    EXTRACTED = "extracted", pgettext_lazy("tube", "Extracted")
    SPENT = "spent", pgettext_lazy("tube", "Spent")


class Tube(Record):
    barcode = models.CharField(_("barcode"), max_length=MAX_BARCODE_LENGTH, unique=True)
    method = models.CharField(_("method"), max_length=20, choices=method_choices)
    lot = models.ForeignKey(Material, models.PROTECT, "tubes", verbose_name=_("sorbent lot"), null=True, blank=True)
    stage = models.CharField(_("stage"), max_length=12, choices=Stage, default=Stage.PREPARED, editable=False)
    # Rises each time that a reusable tube is filled again.
    filling = models.PositiveSmallIntegerField(_("filling"), default=1, editable=False)
    # The number of the sample, or of the act whose blank it is. Not a key, since a sample's revisions share the tube.
    used_for = models.CharField(_("used for"), max_length=30, blank=True, editable=False)

    class Meta:
        verbose_name = _("sorbent tube")
        indexes = [models.Index(fields=["stage", "-id"], name="tubes_by_stage")]

    def __str__(self) -> str:
        return self.barcode

    def get_absolute_url(self) -> str:
        return reverse("tube", args=[self.pk])

    @property
    def is_single_use(self) -> bool:
        return SORBENT_METHODS[self.method].single_use_tubes


class Custody(Audited):
    """When one filling of a tube reached a stage, and who recorded that."""

    tube = models.ForeignKey(Tube, models.PROTECT, "custody", verbose_name=_("sorbent tube"), db_index=False)
    filling = models.PositiveSmallIntegerField(_("filling"))
    stage = models.CharField(_("stage"), max_length=12, choices=Stage)
    at = models.DateTimeField(_("when"))
    used_for = models.CharField(_("used for"), max_length=30, blank=True)
    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("recorded by"), db_index=False
    )

    audit_parent = "tube"

    class Meta:
        verbose_name = _("step of custody")
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["tube", "filling", "stage"], name="each_stage_once")]

    def __str__(self) -> str:
        return self.get_stage_display()
