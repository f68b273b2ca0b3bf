from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from methods.documents import DOCUMENTS


class Kind(models.TextChoices):
    STABILITY = "stability", _("Stability of the calibration")
    TRUENESS = "trueness", _("Trueness")
    DESORPTION = "desorption", _("Desorption factor")
    CONTROL_SAMPLE = "control_sample", _("Control sample")
    REPLICATES = "replicates", _("Range of replicate injections")
    COEFFICIENT = "coefficient", _("Calibration coefficient")


def method_name(key: str) -> str:
    return gettext(DOCUMENTS[key].subject)


def analysis_methods() -> list[tuple[str, str]]:
    """A verification procedure has no internal control."""
    return [(key, method_name(key)) for key in DOCUMENTS if key != "maxum"]


def person(label: Any, **options: Any) -> Any:
    return models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=label, editable=False, db_index=False, **options
    )


class FromRecord(models.Model):
    """Refers to a check or an analysis by name, since those belong to packages above this one."""

    record_type = models.CharField(_("kind of record"), max_length=100, editable=False)
    record_id = models.BigIntegerField(_("record"), editable=False)
    record_number = models.CharField(_("number of the record"), max_length=100, editable=False)

    class Meta:
        abstract = True

    @staticmethod
    def key_of(record: models.Model) -> dict[str, Any]:
        return {"record_type": record._meta.label_lower, "record_id": record.pk}

    @staticmethod
    def number_of(record: models.Model) -> str:
        return str(getattr(record, "number", None) or record.pk)

    @property
    def record_model(self) -> Any:
        return apps.get_model(self.record_type)

    @property
    def record_name(self) -> str:
        return f"{capfirst(self.record_model._meta.verbose_name)} {self.record_number}"

    @property
    def record_url(self) -> str:
        return reverse("control-record", args=[self.record_type, self.record_id])
